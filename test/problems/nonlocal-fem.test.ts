import assert from 'node:assert/strict';
import { test } from 'node:test';
import { uniformStream } from '../../src/core/random.js';
import { readEquation } from '../../src/problems/nonlocal-fem/equation.js';
import { loadOf } from '../../src/problems/nonlocal-fem/load/load.js';
import { Mesh } from '../../src/problems/nonlocal-fem/mesh.js';
import { stencilIndex, stiffnessOf } from '../../src/problems/nonlocal-fem/stiffness.js';
import { assertFigures, assertOrder, assertSameField, eachOf } from '../support/convergence.js';
import { solve } from '../support/solve.js';

const run = (problem, solver = {}, settings = {}) =>
  solve({ problem: { type: 'nonlocal-fem', ...problem }, solver }, settings);
const reportOf = async (problem, solver) => (await run(problem, solver)).report;

const CUBIC = { source: '-2*(1 + y)', boundary: 'x^2*y + y^2', exact: 'x^2*y + y^2' };
/** The manufactured problems of Klar and others. */
const PROBLEMS = {
  constant: { kernel: { type: 'constant' }, ...CUBIC },
  disc: { kernel: { type: 'constant', norm: 'euclidean' }, ...CUBIC },
  fractional: { kernel: { type: 'fractional', s: 0.4 }, ...CUBIC },
  peridynamic: {
    kernel: { type: 'peridynamic' },
    source: ['-pi/2*(1 + 2*x)', '-pi/2*y'],
    boundary: ['y^2', 'x^2*y'],
    exact: ['y^2', 'x^2*y'],
  },
};

test('the stencils match an independent integration', () => {
  for (const [name, channel, expected] of [
    ['constant', 0, [0.65625, 0.03515625, 0.03828125, -0.0859375, -0.00390625]],
    ['fractional', 0, [1.65549637, -0.21769178, 0.04015773, -0.16169539, -0.00164078]],
    ['peridynamic', 0, [1.53066711, -0.16607993, 0.06792578, -0.23138611, -0.0097977]],
    ['peridynamic', 1, [-0.11142291, 0.02294578, -0.16527389, 0.15106652, 0.00217898]],
  ]) {
    const stiffness = stiffnessOf(readEquation({ ...PROBLEMS[name], cells: 8, horizon: 0.25 }));
    const entries = [
      [0, 0],
      [1, 0],
      [1, 1],
      [1, -1],
      [3, 0],
    ].map(([dx, dy]) => stiffness.stencil[stencilIndex(stiffness, dx, dy) + channel]);
    assertSameField(entries, expected, 1e-7, name);
  }
});

test('a vanishing horizon leaves the five-point Laplacian', () => {
  for (const kernel of [{ type: 'constant' }, { type: 'fractional', s: 0.99 }]) {
    const stiffness = stiffnessOf(readEquation({ kernel, cells: 8, horizon: 1e-12 }));
    const entries = [
      [0, 0],
      [1, 0],
      [0, 1],
      [1, 1],
      [2, 0],
    ].map(([dx, dy]) => stiffness.stencil[stencilIndex(stiffness, dx, dy)]);
    assertSameField(entries, [4, -1, -1, 0, 0], 1e-9);
  }
});

test('a cubic is exact at the nodes, for every kernel, oblong cells and horizons off the grid', async () => {
  for (const [name, problem] of Object.entries(PROBLEMS)) {
    for (const [cells, horizon] of [
      [16, 0.125],
      [[6, 24], 0.21],
      [[9, 7], 0.03],
      [2, 1.3],
    ]) {
      const { errors } = await reportOf({ ...problem, cells, horizon }, { tolerance: 1e-13 });
      assert.ok(errors.max < 1e-8, `${name}, ${cells}, ${horizon}: ${errors.max}`);
    }
  }
});

test('under a fixed horizon a wave converges at the nodes at order 4', async () => {
  // The square ball takes sin(3x) to 6(1 − sin(3δ)/(3δ))/δ² times itself. Both sides of the discrete equation carry the
  // mass matrix's factor, so its error of order 2 cancels.
  const source = `${(6 * (1 - Math.sin(0.75) / 0.75)) / 0.25 ** 2}*sin(3*x)`;
  const problem = { kernel: { type: 'constant' }, horizon: 0.25, source, boundary: 'sin(3*x)', exact: 'sin(3*x)' };
  assertOrder(await eachOf([32, 64], async (cells) => (await reportOf({ ...problem, cells })).errors.max), 4);
});

test("Klar and others' Table 2: the counts of CG with Jacobi's preconditioner", async () => {
  const counts = await eachOf(
    ['constant', 'fractional'],
    async (name) =>
      (await reportOf({ ...PROBLEMS[name], cells: 250, horizon: 0.008 }, { method: 'cg', preconditioner: 'jacobi' }))
        .iterations,
  );
  assertFigures(counts.slice(0, 1), [343], 0.003);
  // The paper replaces the disc by a polygon.
  assertFigures(counts.slice(1), [527], 0.04);
});

test('iteration counts do not grow with the mesh, or with the number of subdomains', async () => {
  for (const [name, tau, feti] of [
    ['constant', 14, 26],
    ['fractional', 11, 27],
    ['peridynamic', 19, 50],
  ]) {
    for (const cells of [48, 96]) {
      const problem = { ...PROBLEMS[name], cells, horizon: 2 / cells };
      const counts = await eachOf(
        [{}, { method: 'feti', subdomains: cells / 16 }],
        async (solver) => (await reportOf(problem, solver)).iterations,
      );
      assert.ok(counts[0] <= tau && counts[1] <= feti, `${name}, ${cells}: ${counts}`);
    }
  }
});

test('with any free sides, all methods agree, and a rigid motion takes no force', async () => {
  const next = uniformStream(5);
  const upTo = (most) => 1 + Math.floor((most * (next() + 1)) / 2);
  for (let sides = 0; sides < 15; sides++) {
    const freeSides = ['left', 'right', 'bottom', 'top'].filter((_, bit) => sides & (1 << bit));
    const { kernel } = Object.values(PROBLEMS)[sides % 3 === 1 ? 3 : upTo(3) - 1];
    const body = {
      domain: [
        [-1, 1],
        [0, 1.5],
      ],
      cells: [14 + upTo(6), 14 + upTo(6)],
      horizon: 0.1 * upTo(3),
      kernel,
      freeSides,
    };
    const rigid = kernel.type === 'peridynamic' ? ['1 - y', '2 + x'] : 3;
    assert.ok(
      (await reportOf({ ...body, boundary: rigid, exact: rigid }, { tolerance: 1e-13 })).errors.max < 1e-9,
      `${freeSides}`,
    );
    const problem = { ...body, source: 'exp(x)*y', boundary: 'x*y' };
    const direct = await run(problem, { method: 'feti', subdomains: 1 });
    assert.equal(direct.report.iterations, 0);
    for (const solver of [
      ...['tau', 'jacobi', 'none'].map((preconditioner) => ({ preconditioner })),
      ...['dirichlet', 'none'].map((preconditioner) => ({ method: 'feti', preconditioner, subdomains: [upTo(3), 3] })),
    ]) {
      const { arrays, report } = await run(problem, { ...solver, tolerance: 1e-11 });
      assertSameField(arrays.u.data, direct.arrays.u.data, 1e-8, JSON.stringify([body, solver]));
      assert.ok(solver.preconditioner !== 'tau' || report.iterations < 50, `${report.iterations}`);
    }
  }
});

test('feti counts its constraints, and gives the same digits on any number of threads', async () => {
  const problem = { ...PROBLEMS.constant, cells: 128, horizon: 1 / 32 };
  const [one, two] = await eachOf([1, 2], (threads) => run(problem, { method: 'feti' }, { threads }));
  assert.deepEqual(two.arrays.u.data, one.arrays.u.data);
  assert.equal(one.report.floatingSubdomains, 4);
  assert.equal(one.report.multipliers, (127 + 3 * 5) ** 2 - 127 ** 2);
});

test('a tolerance below rounding ends in a warning, and a zero problem in zeros', async () => {
  const problem = { ...PROBLEMS.peridynamic, cells: 18, horizon: 0.1 };
  for (const solver of [{}, { method: 'feti', subdomains: 3 }, { method: 'feti', subdomains: 6 }]) {
    const { warnings } = await reportOf(problem, { ...solver, tolerance: 1e-30 });
    assert.deepEqual(
      warnings.map(({ code }) => code),
      ['ill-conditioned'],
    );
    assert.ok((await run({ ...problem, source: 0, boundary: 0 }, solver)).arrays.u.data.every((value) => value === 0));
  }
});

test('samples, a pair of numbers and a guess are read with the components last', async () => {
  const problem = { kernel: { type: 'peridynamic' }, cells: [4, 3], horizon: 0.4 };
  const { arrays } = await run({ ...problem, source: [1, -2] }, { tolerance: 1e-13 });
  const source = Array.from({ length: 5 }, () => Array.from({ length: 4 }, () => [1, -2]));
  const { report } = await run(
    { ...problem, source },
    { initialGuess: { shape: [5, 4, 2], data: [...arrays.u.data] } },
  );
  assert.equal(report.iterations, 0);
});

test('the default scale of a profile keeps the local limit, and a given one is used as it is', () => {
  for (const [kernel, scale] of [
    [{ type: 'constant' }, 5],
    [{ type: 'fractional', s: 0.4 }, 2.2],
    [{ type: 'peridynamic' }, 4],
  ]) {
    const [normalized, scaled] = [{}, { scale }].map((given) =>
      stiffnessOf(
        readEquation({ kernel: { ...kernel, ...given, profile: '1 - r/0.25' }, cells: [8, 6], horizon: 0.25 }),
      ),
    );
    assertSameField(normalized.pairs, scaled.pairs, 1e-8);
  }
});

test('under a Gaussian profile a wave converges at order 4, by either method', async () => {
  // The kernel has fallen to 1e-11 at the horizon, so its symbol is that on the whole plane.
  const source = `${400 * (1 - Math.exp(-13 / 400))}*cos(3*x + 2*y)`;
  const wave = { source, boundary: 'cos(3*x + 2*y)', exact: 'cos(3*x + 2*y)' };
  const problem = { kernel: { type: 'constant', profile: 'exp(-100*r^2)' }, horizon: 0.5, ...wave };
  const errors = await eachOf([12, 24], async (cells) => (await reportOf({ ...problem, cells })).errors.max);
  assertOrder(errors, 4, 0.4);
  assertFigures([(await reportOf({ ...problem, cells: 12 }, { method: 'feti' })).errors.max], errors.slice(0, 1), 1e-5);
});

/** The load on the unit square, its sum and its moment about x = 0 for each component, and its warnings. */
function weigh(source, cells = [7, 5], type = 'constant') {
  const equation = readEquation({ kernel: { type }, cells, horizon: 0.1, source });
  const warnings = [];
  const load = loadOf(equation.source, new Mesh(equation), { warn: (code) => warnings.push(code) });
  const { components } = equation;
  const sums = new Array(2 * components).fill(0);
  for (const [at, value] of load.entries()) {
    sums[2 * (at % components)] += value;
    sums[2 * (at % components) + 1] += (value * Math.floor(at / components / (cells[1] + 1))) / cells[0];
  }
  return { load, sums, warnings };
}

test('a load with jumps or kinks has its true force and moment', () => {
  for (const [source, force, centre, tolerance = 1e-9] of [
    ['x > 0.95 ? 20 : 0', 1, 0.975],
    ['x > 5/7 ? (x - 5/7)^2 : 0', 8 / 1029, 13 / 14],
    ['x + y > 1.7', 0.045, 0.9],
    ['abs(x - 0.512) < 1e-5', 2e-5, 0.512],
    ['(x - 0.512)^2 < 1e-10', 2e-5, 0.512],
    ['max(0, 1 - 100*abs(y - 0.3))', 0.01, 0.5],
    ['max(abs(x - 0.31), abs(y - 0.47)) < 0.003', 3.6e-5, 0.31],
    ['min(x, y)', 1 / 3, 5 / 8],
    ['x > 0 ? 1 : 0', 1, 0.5],
    ['(x - 0.5)^2 + (y - 0.5)^2 < 1e-6', Math.PI * 1e-6, 0.5, 2e-5],
  ]) {
    const { sums, warnings } = weigh(source);
    assertFigures(sums, [force, force * centre], tolerance);
    assert.deepEqual(warnings, []);
  }
  assertFigures(
    weigh(['x < 0.01', 'y > 0.9 ? -x : 0'], [7, 5], 'peridynamic').sums,
    [0.01, 5e-5, -0.05, -1 / 30],
    1e-9,
  );
  assert.deepEqual(weigh('sin(3000*x*y) > 0').warnings, ['rough-source']);
});

test('a load that does not switch within the rectangle is interpolated, as its samples are', () => {
  const samples = Float64Array.from({ length: 45 }, (_, at) => Math.exp(Math.floor(at / 5) / 8));
  const { load } = weigh({ dtype: 'float64', shape: [9, 5], data: samples }, [8, 4]);
  for (const source of ['exp(x)', 'exp(abs(x))', 'y > 2 ? 0 : exp(x)', 'x > 0 ? exp(x) : 1']) {
    assert.deepEqual(weigh(source, [8, 4]).load, load, source);
  }
});

test('a pull on a layer at a free side hardly depends on where the nodes fall', async () => {
  const bar = {
    kernel: { type: 'constant' },
    horizon: 0.05,
    freeSides: ['right', 'top', 'bottom'],
    source: 'x > 0.95 ? 20 : 0',
  };
  for (const [cells, method] of [
    [20, 'cg'],
    [22, 'feti'],
    [30, 'cg'],
  ]) {
    const { u } = (await run({ ...bar, cells }, { method })).arrays;
    assertFigures([u.data[(u.data.length - 1) / 2]], [0.5264], 0.02);
  }
});

test('bad input names its field', async () => {
  for (const [pointer, problem, solver, code = 'invalid-request'] of [
    ['/problem/domain', { domain: [0, 1] }],
    ['/problem/cells', { cells: [4, 17] }],
    ['/problem/horizon', { horizon: 4.1 }, {}, 'too-large'],
    ['/problem/kernel/s', { kernel: { type: 'fractional' } }],
    ['/problem/kernel/s', { kernel: { type: 'constant', s: 0.5 } }],
    ['/problem/kernel/norm', { kernel: { type: 'peridynamic', norm: 'max' } }],
    ['/problem/kernel/norm', { kernel: { type: 'constant', norm: 'max', profile: 1 } }],
    ...['0.1 - r', 'sqrt(0.1 - r)', 'r > 1', 0].map((profile) => [
      '/problem/kernel/profile',
      { kernel: { type: 'constant', profile } },
    ]),
    ['/problem/freeSides', { freeSides: ['left', 'right', 'bottom', 'top'] }],
    ['/problem/source', { source: [1, 2] }],
    ['/problem/source', { source: [[1, 2]] }],
    ['/problem/source/1', { kernel: { type: 'peridynamic' }, source: [1, 'z'] }],
    ['/problem/boundary', { boundary: 'sqrt(x)' }],
    ['/solver/preconditioner', {}, { preconditioner: 'dirichlet' }],
    ['/solver/preconditioner', {}, { method: 'feti', preconditioner: 'tau' }],
    ['/solver/subdomains', {}, { method: 'feti', subdomains: [2, 6] }],
    [undefined, { source: 1 }, { method: 'feti', subdomains: 3, maxIterations: 2 }, 'not-converged'],
  ]) {
    const request = { kernel: { type: 'constant' }, cells: 16, horizon: 0.125, ...problem };
    await assert.rejects(run(request, solver), { code, pointer }, JSON.stringify([problem, solver]));
  }
});
