import assert from 'node:assert/strict';
import { test } from 'node:test';
import { uniformStream } from '../../src/core/random.js';
import { Matrix } from '../../src/dense/matrix.js';
import { applied } from '../../src/operators/operator.js';
import { readEquation } from '../../src/problems/nonlocal-diffusion/equation.js';
import { LineScheme } from '../../src/problems/nonlocal-diffusion/line-scheme.js';
import { PlaneScheme } from '../../src/problems/nonlocal-diffusion/plane-scheme.js';
import { assertFigures, assertOrder, assertSameField, eachOf } from '../support/convergence.js';
import { solve } from '../support/solve.js';

const SQUARE = [
  [0, 1],
  [0, 1],
];
const run = (problem, solver = {}, threads = 1) =>
  solve({ problem: { type: 'nonlocal-diffusion', domain: [0, 1], ...problem }, solver }, { threads });
const reportOf = async (problem, solver) => (await run(problem, solver)).report;
const errorsOf = (values, problemOf, solver) =>
  eachOf(values, async (value) => (await reportOf(problemOf(value), solver)).errors.max);
const lineScheme = (problem) => new LineScheme(readEquation({ domain: [0, 1], ...problem }));

/** Polynomials are lists of coefficients. */
const text = (p, x = 'x') => `(${p.map((c, k) => `(${c})*${x}^${k}`).join(' + ')})`;
const taylor = (p, order) =>
  order === 0
    ? p
    : taylor(
        p.slice(1).map((c, k) => (c * (k + 1)) / order),
        order - 1,
      );
/** ∫ |x − y|^(−γ) (p(y) − p(x)) dy over [0, 1], by Taylor's series about x. */
const gain = (p, gamma, x = 'x') =>
  `(${p
    .slice(1)
    .map((_, i) => {
      const power = i + 2 - gamma;
      return `${text(taylor(p, i + 1), x)}*((1 - ${x})^${power} ${i % 2 === 0 ? '-' : '+'} ${x}^${power})/${power}`;
    })
    .join(' + ')})`;

/** u = eᵗp(x), where `gained` is −A p. */
function growing(p, gained, time) {
  const exact = `exp(t)*${text(p)}`;
  return { exact, boundary: exact, initial: text(p), source: `${text(p)} - ${gained}`, sourceFactor: 'exp(t)', time };
}
const SEXTIC = [1, 6, 15, 20, 15, 6, 1];
const bdf4 = (steps, start = 'exact') => ({ end: 1, steps, scheme: 'bdf4', start });

function sexticWithHorizon(cells, horizon, discretization, time = bdf4(cells)) {
  const gained = [2, 4, 6].map((k) => `${(6 * horizon ** (k - 2)) / (k + 1)}*${text(taylor(SEXTIC, k))}`).join(' + ');
  return { cells, horizon, discretization, ...growing(SEXTIC, `(${gained})`, time) };
}

function bar(cells, horizon) {
  const exact = '(x*(4 - x))^2';
  return {
    domain: [0, 4],
    cells,
    horizon,
    exact,
    boundary: exact,
    source: `48*x - 12*x^2 - ${32 + 1.2 * horizon ** 2}`,
  };
}

test("Chen and Deng's Tables 5.1 and 5.2: errors of the quadrature scheme by both coarsenings", async () => {
  const h = 4 / 1024;
  for (const solver of [{}, { coarsening: 'rediscretize' }, { cycle: 'full' }]) {
    const errors = await errorsOf([1, Math.sqrt(h), 5 * h, h], (horizon) => bar(1024, horizon), {
      method: 'multigrid',
      ...solver,
    });
    assertFigures(errors, [4.0638e-5, 3.101e-5, 3.0396e-5, 2.4416e-5], 2e-3);
  }
});

test("Chen, Cao and Serra-Capizzano's Tables 5.1 to 5.3: errors of the collocations with BDF4", async () => {
  const solver = { method: 'cross-multigrid', tolerance: 1e-13 };
  const whole = (exponent) => ({
    cells: 32,
    kernel: { exponent },
    ...growing(SEXTIC, gain(SEXTIC, exponent), bdf4(32)),
  });
  assertFigures(await errorsOf([0, 0.5, 0.9], whole, solver), [1.446e-5, 1.9587e-5, 3.4809e-5], 1e-3);
  const plain = (horizon) => sexticWithHorizon(64, horizon, 'collocation');
  assertFigures(await errorsOf([1 / 4, 1 / 8], plain, solver), [2.7166e-6, 9.3791e-6], 1e-3);
  const shifted = (horizon) => sexticWithHorizon(32, horizon, 'shifted-collocation');
  assertFigures(await errorsOf([1 / 4, 5 / 32], shifted, solver), [1.1628e-5, 2.5257e-5], 1e-3);
});

test("Cao, Chen, Ng and Wu's Table 5.1: Crank–Nicolson with CGS", async () => {
  const p = [Math.exp(-2), 0, 1, -2, 1];
  const problem = (exponent) => ({
    cells: 128,
    kernel: { exponent },
    ...growing(p, gain(p, exponent), { end: 1, steps: 128 }),
  });
  const errors = await errorsOf([0.2, 0.5, 0.8], problem, { method: 'cgs', tolerance: 1e-13 });
  assertFigures(errors, [1.1223e-6, 1.1728e-6, 1.2235e-6], 1e-3);
});

/** ∫ |P − Q|^(−γ) (u(P) − u(Q)) dQ over the unit square at all nodes, by Simpson's rule on triangles with their apex at P. */
function radialLoad(u, gamma, cells) {
  const corners = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ];
  const simpson = (n, f) => {
    let sum = f(0) + f(1);
    for (let i = 1; i < n; i++) {
      sum += (i % 2 === 1 ? 4 : 2) * f(i / n);
    }
    return sum / (3 * n);
  };
  const at = (x, y) =>
    corners.reduce((sum, [ax, ay], k) => {
      const [bx, by] = corners[(k + 1) % 4];
      const area = (ax - x) * (by - y) - (ay - y) * (bx - x);
      const ray = (v) => {
        const [dx, dy] = [ax + v * (bx - ax) - x, ay + v * (by - ay) - y];
        const along = (w) => 2 * w ** (3 - 2 * gamma) * (u(x, y) - u(x + w * w * dx, y + w * w * dy));
        return Math.hypot(dx, dy) ** -gamma * simpson(64, along);
      };
      return area > 0 ? sum + area * simpson(64, ray) : sum;
    }, 0);
  const nodes = Array.from({ length: 2 * cells + 1 }, (_, i) => i / (2 * cells));
  return nodes.map((x) => nodes.map((y) => u(x, y) + at(x, y)));
}

test("Cao, Chen, Ng and Wu's Table 5.6: the radial kernel on a square", async () => {
  const initial = '(x^4 - x^3 + x^2 + 1)*(y^4 - 2*y^3 + y^2 + 1)';
  const u = (x, y) => (1 + x * x * (1 + x * (x - 1))) * (1 + y * y * (y - 1) * (y - 1));
  const exact = `exp(t)*${initial}`;
  const problem = (exponent) => ({
    ...{ domain: SQUARE, cells: 8, kernel: { exponent }, time: { end: 1, steps: 8 }, initial, exact, boundary: exact },
    ...{ source: radialLoad(u, exponent, 8), sourceFactor: 'exp(t)' },
  });
  assertFigures(await errorsOf([0.2, 0.8], problem, { method: 'cgs' }), [3.7979e-3, 4.3137e-3], 1e-3);
});

test('the weights match values that are known in closed form', () => {
  const quadrature = lineScheme({ domain: [0, 10], cells: 10, horizon: 2.5 }).weights.vertex;
  assertFigures(quadrature.subarray(1), [0.192, 0.16, 0.056 / 3], 1e-13);
  const { vertex, midpoint } = lineScheme({
    domain: [0, 8],
    cells: 8,
    horizon: 2,
    discretization: 'collocation',
  }).weights;
  assertSameField(
    vertex,
    [2, 2, 2, 2.25, 1, -0.25].map((value) => value / 16),
    1e-13,
  );
  assertSameField(
    midpoint,
    [4, 4, 4, 4, 2, 0].map((value) => value / 16),
    1e-13,
  );
});

test('far weights do not cancel: they approach Simpson’s', () => {
  const cells = 100_000;
  const { vertex, midpoint } = lineScheme({ domain: [0, cells], cells, kernel: { exponent: 0.5 } }).weights;
  const k = 2 * cells - 4;
  assertFigures([vertex[k], midpoint[k]], [1 / 3 / Math.sqrt(k / 2), 2 / 3 / Math.sqrt(k / 2)], 1e-10);
});

test('the matrices of 2 × 2 cells match an independent integration', () => {
  const expected = {
    radial: [-0.1904076222, -0.1244696157, 1.6469212456],
    product: [-0.5688888889, -0.8533333333, 6.72],
  };
  for (const [form, row] of Object.entries(expected)) {
    const scheme = new PlaneScheme(readEquation({ domain: SQUARE, cells: 2, kernel: { exponent: 0.5, form } }));
    const a = applied(scheme.operator(0), Matrix.identity(9));
    assertFigures(
      [0, 1, 4].map((j) => a.re(4, j)),
      row,
      1e-9,
    );
  }
});

test('with any horizon, kernel and grid, each scheme is exact for a quadratic', async () => {
  const next = uniformStream(11);
  const between = (low, high) => low + ((high - low) * (next() + 1)) / 2;
  for (let trial = 0; trial < 45; trial++) {
    const discretization = ['quadrature', 'collocation', 'shifted-collocation'][trial % 3];
    const cells = Math.floor(between(2, 90));
    const horizon = trial < 3 ? 1 : between(discretization === 'quadrature' ? 0 : cells ** -0.5, 1) ** 2;
    const kernel = {
      exponent: between(0, discretization === 'quadrature' ? 3 : 1),
      profile: trial % 2 ? 1 : 'exp(-r)',
    };
    const problem = { cells, horizon, discretization, kernel, source: -6, boundary: '3*x^2 - x', exact: '3*x^2 - x' };
    const { errors } = await reportOf(problem, { tolerance: 1e-13 });
    assert.ok(errors.max < 1e-9, `${JSON.stringify(problem)}: ${errors.max}`);
  }
});

test('a given scale is the kernel’s own', async () => {
  for (const discretization of ['quadrature', 'collocation']) {
    const kernel = { exponent: 0.5, scale: 7 };
    const problem = { cells: 20, horizon: 0.33, discretization, kernel, source: (-14 * 0.33 ** 2.5) / 2.5 };
    assert.ok((await reportOf({ ...problem, boundary: 'x^2', exact: 'x^2' })).errors.max < 1e-9);
  }
});

test('the product kernel is exact for a biquadratic, on unequal cell counts', async () => {
  const [p, q, gamma] = [[1, -2, 3], [2, 1, -1], 0.6];
  const mass = (x) => `((${x}^${1 - gamma} + (1 - ${x})^${1 - gamma})/${1 - gamma})`;
  const whole = (r, x) => `(${mass(x)}*${text(r, x)} + ${gain(r, gamma, x)})`;
  const exact = `${text(p)}*${text(q, 'y')}`;
  const source = `2*(${mass('x')}*${mass('y')}*${exact} - ${whole(p, 'x')}*${whole(q, 'y')})`;
  const problem = {
    domain: SQUARE,
    cells: [7, 12],
    kernel: { exponent: gamma, form: 'product', scale: 2 },
    source,
    exact,
    boundary: exact,
  };
  for (const method of ['gmres', 'cgs', 'dense']) {
    assert.ok((await reportOf(problem, { method, tolerance: 1e-13 })).errors.max < 1e-10, method);
  }
});

test('a Gaussian profile gives one answer as a radial and as a product kernel', async () => {
  const problem = {
    domain: [
      [0, 1],
      [0, 3],
    ],
    cells: [40, 18],
    initial: 'x*y',
    boundary: 't*y',
    time: { end: 1, steps: 2 },
  };
  const [radial, product] = await eachOf(['radial', 'product'], (form) =>
    run({ ...problem, kernel: { form, profile: 'exp(-r^2)' } }),
  );
  assertSameField(radial.arrays.u.data, product.arrays.u.data, 1e-9);
});

test('the time schemes have the orders 1, 2 and 4, BDF4 from its own start', async () => {
  const p = [1, 2, 3];
  for (const [scheme, order] of [
    ['backward-euler', 1],
    ['crank-nicolson', 2],
    ['bdf4', 4],
  ]) {
    const problem = (steps) => ({ cells: 8, horizon: 0.3, ...growing(p, '6', { end: 1, steps, scheme }) });
    assertOrder(await errorsOf([32, 64], problem, { tolerance: 1e-14 }), order);
  }
});

test('the default scheme does not ring on a jump and keeps order 2, and on smooth data it is Crank–Nicolson', async () => {
  const fieldOf = async (data, steps, scheme) =>
    (await run({ cells: 40, horizon: 0.025, ...data, time: { end: 0.2, steps, scheme } })).arrays.u.data;
  const distance = (u, v) => Math.max(...u.map((value, i) => Math.abs(value - v[i])));
  for (const data of [{ initial: 1 }, { initial: 'abs(x - 0.5) < 0.21 ? 1 : 0' }, { boundary: 'x' }]) {
    const truth = await fieldOf(data, 100, 'bdf4');
    const errors = await eachOf([16, 32], async (steps) => distance(await fieldOf(data, steps), truth));
    assert.ok(errors[0] < 1e-3 && errors[1] < errors[0] / 3.5, `${errors}`);
    assert.ok(distance(await fieldOf(data, 8, 'crank-nicolson'), truth) > 0.1);
  }
  const quadratic = { initial: 'x^2', boundary: 'exp(t)*x^2', source: 'exp(t)*(x^2 - 2)' };
  for (const data of [{ initial: 'sin(pi*x)' }, quadratic]) {
    assertSameField(await fieldOf(data, 8), await fieldOf(data, 8, 'crank-nicolson'), 1e-9);
  }
});

test('without a horizon or a boundary no mass is lost: under a constant kernel u relaxes to its mean', async () => {
  const time = { end: 1, steps: 32, scheme: 'bdf4' };
  const relaxing = (initial, mean) => ({ initial, exact: `${mean} + (${initial} - ${mean})*exp(-t)`, time });
  const line = (cells) => ({ cells, ...relaxing('exp(x)', Math.E - 1) });
  for (const method of ['gmres', 'dense', 'cross-multigrid']) {
    assertOrder(await errorsOf([16, 32], line, { method }), 3);
  }
  const { errors } = await reportOf({ domain: SQUARE, cells: [3, 4], ...relaxing('x^2*y', 1 / 6) });
  assert.ok(errors.max < 1e-6, `${errors.max}`);
  const narrow = { cells: 4, kernel: { profile: 'exp(-(30*r)^2)', scale: 1e6 }, initial: 'x', exact: 0.5, time };
  assert.ok((await reportOf(narrow)).errors.max < 1e-6);
  assert.equal((await run({ ...line(4), boundary: 0 })).arrays.u.data[0], 0);
});

test('every method gives the dense answer', async () => {
  const problem = {
    cells: 24,
    horizon: 0.3,
    discretization: 'shifted-collocation',
    kernel: { exponent: 0.4 },
    source: 'sin(5*x)',
    boundary: 'x',
  };
  for (const time of [undefined, { end: 0.1, steps: 6, scheme: 'bdf4', saveEvery: 3 }]) {
    const { arrays } = await run({ ...problem, time }, { method: 'dense' });
    for (const solver of [
      ...['cg', 'gmres', 'cgs'].flatMap((method) => [{ method }, { method, preconditioner: 'none' }]),
      ...['multigrid', 'cross-multigrid'].flatMap((method) => [{ method }, { method, levels: 2, preSmooth: [] }]),
    ]) {
      const result = await run({ ...problem, time }, solver);
      assert.equal(result.report.method, solver.method);
      assertSameField(result.arrays.u.data, arrays.u.data, 1e-8, JSON.stringify(solver));
      assert.deepEqual(result.arrays.history?.shape, time && [3, 49]);
    }
  }
});

test('a long line, solved by its halves, is exact for a quadratic in few steps', async () => {
  const lopsided = { source: -6, boundary: '3*x^2 - x', exact: '3*x^2 - x' };
  const even = { source: -6, boundary: '3*(x - 0.5)^2', exact: '3*(x - 0.5)^2' };
  const odd = { boundary: 'x - 0.5', exact: 'x - 0.5' };
  // The collars reach the middle, stop a node short of it and pass it. The longer lines take threads, and τ's product.
  const lines = [
    ...[2047, 2048, 2049, 33, 32].map((depth) => ({ cells: 4096, horizon: depth / 4096 })),
    { cells: 4098, horizon: 0.3, kernel: { exponent: 1.5 } },
    { cells: 2500, horizon: 0.11, discretization: 'shifted-collocation' },
    { cells: 40_950, horizon: 0.5 },
    { cells: 102_400, horizon: 0.137, kernel: { exponent: 0.5, profile: 'exp(-r)' } },
  ];
  for (const line of lines) {
    for (const data of [lopsided, even, odd]) {
      const { report } = await run({ ...line, ...data }, { tolerance: 1e-12 }, 2);
      const name = JSON.stringify([line, data.exact, report]);
      assert.ok(report.errors.max < 1e-9 && report.iterations <= 20, name);
      assert.deepEqual([report.method, report.preconditioner], ['cg', 'tau'], name);
    }
  }
});

test('in time, the halves agree with an iteration on the assembled matrix', async () => {
  const problem = {
    cells: 102_400,
    horizon: 0.3,
    initial: 'x < 0.4 ? 1 : 0',
    boundary: 't*x',
    time: { end: 0.01, steps: 2 },
  };
  const { arrays } = await run(problem, { method: 'cg', preconditioner: 'none' });
  for (const [method, threads] of [
    ['cg', 1],
    ['cg', 2],
    ['gmres', 2],
  ]) {
    const result = await run(problem, { method, preconditioner: 'tau' }, threads);
    assertSameField(result.arrays.u.data, arrays.u.data, 1e-8, `${method} on ${threads}`);
  }
});

test('iteration counts do not grow with the mesh', async () => {
  const families = [
    [(n) => bar(n, 1), {}, 8],
    [(n) => bar(n, 20 / n), {}, 7],
    [(n) => bar(n, 1), { method: 'multigrid' }, 8],
    [(n) => bar(n, 20 / n), { method: 'multigrid' }, 12],
    [(n) => bar(n, 20 / n), { method: 'multigrid', coarsening: 'rediscretize' }, 14],
    [(n) => ({ ...bar(n, 1), discretization: 'collocation' }), {}, 9],
    [(n) => ({ ...bar(n, 1), discretization: 'collocation' }), { method: 'cross-multigrid' }, 9],
    [(n) => ({ domain: SQUARE, cells: Math.sqrt(n) / 2, kernel: { exponent: 0.2 }, boundary: 'x*y^2' }), {}, 9],
  ];
  for (const [problem, solver, most] of families) {
    const counts = await eachOf(
      [1024, 16_384],
      async (n) => (await reportOf(problem(n), { ...solver, tolerance: 1e-8 })).iterations,
    );
    assert.ok(counts[1] <= most && counts[1] <= counts[0] + 1, `${problem} by ${JSON.stringify(solver)}: ${counts}`);
  }
});

test('a solution as the guess takes no iteration, and only an unbalanced source is warned of', async () => {
  const { arrays, report } = await run({ cells: 16, source: 1 }, { tolerance: 1e-12 });
  assert.deepEqual(
    report.warnings.map(({ code }) => code),
    ['unbalanced-source'],
  );
  assert.equal((await reportOf({ cells: 16, source: 1 }, { initialGuess: [...arrays.u.data] })).iterations, 0);
  assert.deepEqual((await reportOf({ cells: 16, source: 'x - 0.5' })).warnings, []);
});

test('bad input names its field', async () => {
  const horizon = 0.25;
  const time = { end: 1, steps: 4, scheme: 'bdf4' };
  for (const [pointer, problem, solver, code = 'invalid-request'] of [
    ['/problem/horizon', { horizon: 1.1 }],
    ['/problem/horizon', { horizon: 0.01, discretization: 'collocation' }],
    ['/problem/horizon', { horizon, domain: SQUARE }],
    ['/problem/domain', { domain: [...SQUARE, [0, 1]] }],
    ['/problem/cells', { domain: SQUARE, cells: [2, 17] }],
    ['/problem/cells', { cells: 2 ** 22 }, {}, 'too-large'],
    ['/problem/discretization', { discretization: 'quadrature' }],
    ['/problem/kernel/exponent', { kernel: { exponent: 1 } }],
    ['/problem/kernel/profile', { kernel: { profile: '0.5 - r' } }],
    ['/problem/kernel/profile', { horizon, kernel: { profile: 'r > 2 ? 1 : 0' } }],
    ['/problem/kernel/profile', { domain: SQUARE, kernel: { profile: 'r > 2 ? 1 : 0' } }],
    ['/problem/boundary', { horizon, boundary: 'sqrt(x)' }],
    ['/problem/source', { source: [1, 2] }],
    ['/problem/sourceFactor', { sourceFactor: 'x' }],
    ['/problem/initial', { initial: 1 }],
    ['/problem/time/steps', { time: { ...time, steps: 3 } }],
    ['/problem/time/start', { time: { ...time, start: 'exact' } }],
    ['/solver/method', {}, { method: 'cg' }],
    ['/solver/method', { horizon }, { method: 'cross-multigrid' }],
    ['/solver/method', { horizon, cells: 8194 }, { method: 'multigrid' }],
    ['/solver/preconditioner', {}, { method: 'gmres', preconditioner: 'tau' }],
    [undefined, { horizon, source: 1 }, { method: 'gmres', maxIterations: 1 }, 'not-converged'],
  ]) {
    await assert.rejects(run({ cells: 16, ...problem }, solver), { code, pointer }, JSON.stringify([problem, solver]));
  }
});
