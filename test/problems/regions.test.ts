/** `fractional-laplacian`, and `region` in every type that has it. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gamma } from '../../src/equations/special.js';
import { setThreads } from '../../src/native/runtime.js';
import { readEquation } from '../../src/problems/fractional-laplacian/equation.js';
import { laplacianMatrix } from '../../src/problems/fractional-laplacian/weights.js';
import { assertFigures, assertOrder, assertSameField, eachOf } from '../support/convergence.js';
import { solve } from '../support/solve.js';

setThreads(1);

const box = (dimension, side = [-1, 1]) => new Array(dimension).fill(side);
const squares = (dimension) => `(${['x^2', 'y^2', 'z^2'].slice(0, dimension).join(' + ')})`;
const run = (problem, solver = {}) => solve({ problem: { type: 'fractional-laplacian', ...problem }, solver });
const matrixOf = (order, spacings, cells = 8) =>
  laplacianMatrix(readEquation({ order, cells, domain: spacings.map((h) => [0, cells * h]) }));

/** (−Δ)^s takes (1 − r²)^s on the unit ball to a constant (Getoor). */
function ball(dimension, order) {
  const [s, half, r2] = [order / 2, dimension / 2, squares(dimension)];
  const factor = (2 ** order * gamma(1 + s) * gamma(half + s)) / gamma(half);
  return { domain: box(dimension), order, region: `${r2} < 1`, source: 1, exact: `(1 - ${r2})^${s}/${factor}` };
}

test('the weights match integrals of Bessel functions, and on a thin cell those of a line', () => {
  for (const [order, spacings, offsets, expected] of [
    [1, [1, 1], ['0 0', '1 0', '-1 1', '5 -3'], [1.9161827974, -0.28018591146, -0.047013465726, -7.9450386694e-4]],
    [1.5, [1, 0.5], ['0 0', '1 0', '0 1'], [5.4038250845, -0.45941085707, -1.7571998362]],
    [0.5, [1, 1, 1], ['0 0 0', '0 -1 0', '1 1 1'], [1.5332815875, -0.075022148045, -0.0050023032728]],
  ]) {
    const matrix = matrixOf(order, spacings);
    assertFigures(
      offsets.map((at) => matrix.block(...at.split(' ').map(Number)).data[0]),
      expected,
      1e-10,
    );
  }
  for (const order of [0.01, 1.3, 1.999999]) {
    const [line, plane] = [matrixOf(order, [1], 40), matrixOf(order, [1e12, 1], 40)];
    const row = Array.from({ length: 77 }, (_, k) => plane.block(0, k - 38).data[0]);
    assertSameField(row, line.entries.data, 1e-11);
  }
});

test("Getoor's solution: the errors on a disc, and the orders on an interval", async () => {
  for (const [order, l2, max, iterations] of [
    [0.5, 2.2e-2, 0.14, 6],
    [1, 1.6e-2, 7.2e-2, 8],
    [1.5, 1.15e-2, 2.6e-2, 10],
  ]) {
    const { report } = await run({ ...ball(2, order), cells: 64 }, { tolerance: 1e-8 });
    assertFigures([report.errors.l2, report.errors.max], [l2, max], 0.04);
    assert.deepEqual([report.method, report.preconditioner, report.iterations], ['cg', 'tau', iterations]);
    const errors = await eachOf([256, 512], async (cells) => (await run({ ...ball(1, order), cells })).report.errors);
    assertOrder(
      errors.map((each) => each.max),
      order / 2,
      0.02,
    );
  }
});

test('a Gaussian converges at order 2, in one to three dimensions', async () => {
  for (const [dimension, order, counts] of [
    [1, 0.5, [32, 64]],
    [2, 1.2, [24, 48]],
    [3, 1.7, [16, 32]],
  ]) {
    // (−Δ)^s e^(−r²) is a multiple of Kummer's function e^(−r²) M(−s, d/2, r²), whose series is nested here.
    const [s, half, r2] = [order / 2, dimension / 2, squares(dimension)];
    let series = '1';
    for (let k = 89; k >= 0; k--) {
      series = `1 + ${(k - s) / ((k + half) * (k + 1))}*${r2}*(${series})`;
    }
    const source = `${(2 ** order * gamma(half + s)) / gamma(half)}*exp(-${r2})*(${series})`;
    const problem = { domain: box(dimension, [-4, 4]), order, source, exact: `exp(-${r2})` };
    assertOrder(await eachOf(counts, async (cells) => (await run({ ...problem, cells })).report.errors.max), 2, 0.12);
  }
});

test('in time, with an absorption that changes, the schemes have the orders 1 and 2', async () => {
  // A sine is an eigenvector of the three-point Laplacian, so the grid adds no error.
  const decay = 0.1 * (16 * Math.sin(Math.PI / 16)) ** 2;
  const exact = `exp(-${decay}*t - t^2)*sin(pi*x)`;
  const problem = {
    domain: [-1, 1],
    cells: 16,
    region: 'x',
    order: 2,
    diffusivity: 0.1,
    absorption: '2*t',
    initial: exact,
    exact,
  };
  for (const [scheme, order] of [
    ['backward-euler', 1],
    ['crank-nicolson', 2],
  ]) {
    const errorOf = async (steps) => (await run({ ...problem, time: { end: 1, steps, scheme } })).report.errors.max;
    assertOrder(await eachOf([32, 64], errorOf), order);
  }
});

test('all methods agree on a region of samples, and a solution is its own guess', async () => {
  const region = Array.from({ length: 13 }, (_, i) =>
    Array.from({ length: 10 }, (_, j) => Math.sin(i * i + 3 * j) + 0.5),
  );
  const problem = { domain: box(2), cells: [12, 9], order: 0.8, region, absorption: '1 + x', source: 'exp(y)' };
  const { arrays, report } = await run(problem, { method: 'dense' });
  const kept = region.flatMap((row, i) => row.map((value, j) => Number(value > 0 && i % 12 > 0 && j % 9 > 0)));
  assert.deepEqual([...arrays.region.data], kept);
  assert.deepEqual([...arrays.u.data].map(Math.sign), kept);
  assert.equal(report.unknowns, kept.filter(Boolean).length);
  for (const preconditioner of ['tau', 'none']) {
    assertSameField((await run(problem, { preconditioner })).arrays.u.data, arrays.u.data, 1e-9);
  }
  const initialGuess = { shape: [13, 10], data: [...arrays.u.data] };
  assert.equal((await run(problem, { method: 'cg', initialGuess })).report.iterations, 0);
});

const BAR = { type: 'nonlocal-diffusion', domain: [-1, 1], cells: 48, horizon: 0.2 };
const PLATE = { type: 'nonlocal-fem', domain: box(2), cells: 16, horizon: 0.3, kernel: { type: 'constant' } };
const DISC = { type: 'fractional-laplacian', domain: box(2), cells: 16, order: 1 };

test('a region of whole cells gives what that domain gives', async () => {
  const data = { source: 'exp(x - t)', boundary: 'cos(3*x + t)' };
  const moving = (scheme) => ({ ...data, initial: 'x^2', time: { end: 0.1, steps: 5, saveEvery: 5, scheme } });
  for (const [problem, method] of [
    [{ ...BAR, ...data }, 'cg'],
    [{ ...BAR, ...data, cells: 4800 }, 'cg'],
    [{ ...BAR, ...moving(undefined) }, 'cg'],
    [{ ...BAR, ...moving('bdf4'), discretization: 'collocation' }, 'cgs'],
    [{ ...BAR, ...moving('crank-nicolson'), discretization: 'collocation' }, 'gmres'],
    [{ ...BAR, ...moving('backward-euler'), discretization: 'shifted-collocation' }, 'dense'],
    [{ ...PLATE, source: 'exp(x)', boundary: 'x*y' }, 'cg'],
    [
      {
        ...PLATE,
        kernel: { type: 'peridynamic' },
        source: [1, 'x'],
        boundary: ['y', 'x^2'],
        freeSides: ['left', 'top'],
      },
      'cg',
    ],
  ]) {
    const solver = { method, tolerance: 1e-13 };
    const cut = await solve({ problem: { ...problem, region: 'x < 0.49999' }, solver });
    const narrow = problem.kernel
      ? {
          domain: [
            [-1, 0.5],
            [-1, 1],
          ],
          cells: [12, 16],
        }
      : { domain: [-1, 0.5], cells: 0.75 * problem.cells };
    const { arrays, report } = await solve({ problem: { ...problem, ...narrow }, solver });
    assert.equal(cut.report.unknowns, report.unknowns);
    assertSameField(cut.arrays.u.data.subarray(0, arrays.u.data.length), arrays.u.data, 1e-9, JSON.stringify(problem));
  }
});

test('around a hole the nonlocal types keep their orders, and the hole holds the boundary value', async () => {
  const wave = { boundary: 'sin(3*x)', exact: 'sin(3*x)', horizon: 0.25 };
  // The constant kernels take sin(3x) to this multiple of itself.
  const source = `${(6 * (1 - Math.sin(0.75) / 0.75)) / 0.25 ** 2}*sin(3*x)`;
  for (const [problem, counts, order] of [
    [{ ...BAR, region: 'abs(x) > 0.251' }, [128, 256], 2],
    [{ ...PLATE, domain: box(2, [0, 1]), region: 'x^2 + y^2 > 0.1' }, [32, 64], 4],
  ]) {
    const results = await eachOf(counts, (cells) => solve({ problem: { ...problem, ...wave, source, cells } }));
    assertOrder(
      results.map(({ report }) => report.errors.max),
      order,
      0.2,
    );
    const { u, x, region } = results[0].arrays;
    const exact = u.data.map((_, at) => Math.sin(3 * x.data[Math.floor((at * x.data.length) / u.data.length)]));
    assert.ok(u.data.every((value, at) => region.data[at] === 1 || value === exact[at]));
  }
  const plane = { type: 'nonlocal-diffusion', domain: box(2), cells: 4, source: 1 };
  for (const [region, warnings] of [
    ['x^2 + y^2 > 0.1', []],
    [1, ['unbalanced-source']],
  ]) {
    const { report } = await solve({ problem: { ...plane, region } });
    assert.deepEqual(
      report.warnings.map(({ code }) => code).filter((code) => code === 'unbalanced-source'),
      warnings,
    );
  }
});

test('a function is checked only at the nodes where it is used', async () => {
  const [inside, outside] = ['sqrt(0.3 - x^2)', 'sqrt(x^2 - 0.3)'];
  const stepping = { time: { end: 1, steps: 4, saveEvery: 2 } };
  for (const [problem, used] of [
    [
      { ...DISC, ...stepping },
      { source: inside, initial: inside, exact: inside, absorption: '0.3 - x^2' },
    ],
    [
      { ...BAR, ...stepping },
      { source: inside, initial: inside, exact: inside, boundary: outside },
    ],
    [
      { ...PLATE, freeSides: ['bottom', 'top'] },
      { exact: inside, boundary: outside },
    ],
  ]) {
    const valid = { ...problem, ...used, region: '0.3 - x^2' };
    assert.ok((await solve({ problem: valid })).report.errors.max > 0);
    for (const name of Object.keys(used)) {
      const wrong = { ...valid, [name]: name === 'boundary' ? inside : outside };
      await assert.rejects(solve({ problem: wrong }), { code: 'invalid-request', pointer: `/problem/${name}` });
    }
  }
  await assert.rejects(run({ ...DISC, region: 'x > 0.3 && y > 0', source: '1/(x - 0.5)' }), /x = 0.5, y = 0.125/);
});

test('bad input names its field', async () => {
  const regions = ['x*t', 'sqrt(x)', 'x > 1', 0, [[1, 1]]];
  for (const [pointer, problem, solver, code = 'invalid-request'] of [
    ...[DISC, BAR, PLATE].flatMap((problem) => regions.map((region) => ['/problem/region', { ...problem, region }])),
    ['/solver/method', { ...BAR, region: 'x' }, { method: 'multigrid' }],
    ['/solver/method', { ...BAR, region: 'x', discretization: 'collocation' }, { method: 'cross-multigrid' }],
    ['/solver/method', { ...PLATE, region: 'x' }, { method: 'feti' }],
    ['/problem/order', { ...DISC, order: 2.1 }],
    ['/problem/absorption', { ...DISC, absorption: 'x' }],
    ['/problem/initial', { ...DISC, initial: 1 }],
    ['/problem/diffusivity', { ...DISC, diffusivity: 1e300 }],
    ['/problem/cells', { ...DISC, cells: [2, 2 ** 14 + 1] }, {}, 'too-large'],
  ]) {
    await assert.rejects(solve({ problem, solver }), { code, pointer }, JSON.stringify([problem, solver]));
  }
});
