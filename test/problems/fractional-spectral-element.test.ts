import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { gamma } from '../../src/equations/special.js';
import { addProduct, rankOf } from '../../src/methods/hierarchical/block.js';
import { hierarchicalLu } from '../../src/methods/hierarchical/lu.js';
import { applied } from '../../src/operators/operator.js';
import { Basis } from '../../src/problems/fractional-spectral-element/basis.js';
import { HierarchicalAssembly } from '../../src/problems/fractional-spectral-element/h-matrix.js';
import { KernelIntegrals } from '../../src/problems/fractional-spectral-element/kernel.js';
import { Mesh } from '../../src/problems/fractional-spectral-element/mesh.js';
import { readEquation } from '../../src/problems/fractional-spectral-element/setup.js';
import { ElementSystem } from '../../src/problems/fractional-spectral-element/system.js';
import { toeplitzProduct } from '../../src/problems/fractional-spectral-element/toeplitz-product.js';
import { assertFigures, assertOrder, assertSameField, eachOf } from '../support/convergence.js';
import { assertClose, relativeDistance } from '../support/matrices.js';
import { plan, solve } from '../support/solve.js';

/** The examples are those of Li, Mao, Song, Wang and Karniadakis. */

const BASE = { type: 'fractional-spectral-element', domain: [0, 10], order: 1.6 };
const run = (problem, solver = {}) => solve({ problem: { ...BASE, ...problem }, solver });

const EXAMPLE_1 = {
  diffusivity: { left: 1, right: 0 },
  source: '10^0.2*gamma(1.8)/gamma(0.2)*x^-0.8 - x^-0.6/gamma(0.4)',
  exact: 'x - 10^0.2*x^0.8',
  mesh: { kind: 'graded', left: 5 },
};
/** m solves sin πm = l·(sin πm + sin π(α − m)). */
const EXAMPLE_2 = {
  diffusivity: { left: 0.75, right: 0.25 },
  source: 1,
  constants: { m: 0.6890853958672996 },
  exact: '-(sin(pi*m) + sin(pi*(1.6 - m)))*x^m*(10 - x)^(1.6 - m)/(gamma(2.6)*sin(1.6*pi))',
};

function systemOn(cells, grading, degree, selfSimilar = false) {
  const equation = readEquation({ ...BASE, diffusivity: { left: 2, right: 0.5 }, reaction: '1 + x' });
  return new ElementSystem(new Basis(Mesh.graded(BASE.domain, cells, grading), degree), equation, selfSimilar);
}

test('the kernel integrals of constants have their closed form, and those of the halves of a cell add up', () => {
  const integrals = new KernelIntegrals(1.3, 4);
  const pair = (x, y, gap) => {
    const out = new Float64Array(16);
    integrals.pair(x, y, gap, out);
    return out;
  };
  for (const [x, y, gap] of [
    [1, 1, 0],
    [1, 37, 0],
    [5, 0.1, 0],
    [1, 2, 0.01],
    [2, 1, 3],
  ]) {
    const closed = (gap + x + y) ** 1.7 - (gap + x) ** 1.7 - (gap + y) ** 1.7 + gap ** 1.7;
    assertFigures([pair(x, y, gap)[0]], [closed / (gamma(2.7) * x * y)], 1e-13);
  }
  for (const [y, gap] of [
    [1e6, 0],
    [1e-6, 0],
    [1, 1e5],
    [3, 40],
  ]) {
    const [near, far] = [pair(0.5, y, gap), pair(0.5, y, gap + 0.5)];
    const mean = near.subarray(0, 4).map((value, n) => (value + far[n]) / 2);
    assertSameField(pair(1, y, gap).subarray(0, 4), mean, 1e-14);
  }
});

test('cubic elements are of order 4 on a graded mesh and near 1 on a uniform one; a high degree beats both', async () => {
  const errors = (mesh) =>
    eachOf([50, 100, 200], async (cells) => (await run({ ...EXAMPLE_2, mesh, cells })).report.errors.l2);
  assertOrder(await errors({ kind: 'graded', left: 7, right: 5 }), 4);
  assertOrder(await errors({ kind: 'uniform' }), 1.18);
  const { report } = await run({ ...EXAMPLE_2, cells: 60, degree: 8, mesh: { kind: 'graded', left: 7, right: 7 } });
  assert.ok(report.errors.l2 < 5e-11);
});

test('the conservative form reproduces a cubic, with reaction and boundary values, on any nodes and degrees', async () => {
  const points = [0, 1e-10, 0.2, 0.3001, 0.99, 1];
  // The right flux of x³ is that of 1 − 3s + 3s² − s³ in s = 1 − x.
  const right = '-3*(1-x)^-0.6/gamma(0.4) + 6*(1-x)^0.4/gamma(1.4) - 6*(1-x)^1.4/gamma(2.4)';
  const { arrays } = await run({
    domain: [-1, 0],
    form: 'conservative',
    diffusivity: { left: 0.3, right: 0.7 },
    boundary: '2 + (x + 1)^3',
    reaction: 'x^2',
    source: `x^2*(2 + (x+1)^3) - 1.8*(x+1)^1.4/gamma(2.4) - 0.7*(${right.replaceAll('1-x', '-x')})`,
    degree: [3, 5, 4, 3, 24],
    mesh: { kind: 'nodes', nodes: [0, 1e-9, 0.3, 0.3001, 0.8, 1].map((s) => s - 1) },
    points: points.map((s) => s - 1),
  });
  assertFigures(
    arrays.u.data,
    points.map((s) => 2 + s ** 3),
    1e-11,
  );
});

test('cells narrower than the spacing of doubles give the mirror image of those at 0', async () => {
  const problem = { source: 1, cells: 40, degree: 5 };
  const atZero = await run({ ...problem, diffusivity: { left: 1, right: 0 }, mesh: { kind: 'geometric', left: 0.2 } });
  const atTen = await run({ ...problem, diffusivity: { left: 0, right: 1 }, mesh: { kind: 'geometric', right: 0.2 } });
  assert.equal(atTen.arrays.x.data[38], 10);
  assertFigures(atTen.arrays.u.data.toReversed(), atZero.arrays.u.data, 1e-9);
});

test('the FFT product equals the dense matrix on uniform and geometric meshes', () => {
  const degrees = Array.from({ length: 70 }, (_, i) => 1 + ((i * i) % 4));
  for (const grading of [
    { kind: 'graded', left: 1 },
    { kind: 'geometric', left: 0.5 },
    { kind: 'geometric', right: 0.9 },
  ]) {
    const dense = systemOn(70, grading, degrees).dense();
    const x = Matrix.random(dense.rows, 2, false, 1);
    assertClose(applied(toeplitzProduct(systemOn(70, grading, degrees, true)), x), multiply(dense, x), 1e-12);
  }
});

test('the error of the hierarchical matrix falls with its rank to rounding, and its LU inverts it', () => {
  const system = systemOn(300, { kind: 'graded', left: 4, right: 2 }, 2);
  const assembly = new HierarchicalAssembly(system);
  const x = Matrix.random(599, 2, false, 2);
  const exact = multiply(system.dense(), x);
  for (const [rank, admissibility, least, most] of [
    [3, 1, 1e-7, 1e-3],
    [8, 1, 1e-11, 1e-6],
    [8, 0.3, 0, 1e-9],
    [28, 1, 0, 1e-13],
  ]) {
    const matrix = assembly.matrix(rank, admissibility);
    const y = x.like();
    addProduct(1, matrix, false, x, y);
    const error = relativeDistance(y, exact);
    assert.ok(error >= least && error <= most, `rank ${rank} is off by ${error}`);
    assertClose(hierarchicalLu(matrix, 1e-14).solve(y), x, 1e-11);
  }
});

/** The numbers that a matrix holds, shared factors counted each time. */
function storedNumbers(block) {
  if (block.kind === 'split') {
    return block.sons.flat().reduce((sum, son) => sum + storedNumbers(son), 0);
  }
  return block.kind === 'dense' ? block.rows * block.cols : rankOf(block) * (block.rows + block.cols);
}

test('the hierarchical factors grow by a constant amount an unknown as the cells double', () => {
  const perUnknown = [256, 512, 1024].map((cells) => {
    const matrix = new HierarchicalAssembly(systemOn(cells, { kind: 'graded', left: 1 }, 1, true)).matrix(7, 1);
    return storedNumbers(hierarchicalLu(matrix, 1e-6).factors) / matrix.rows;
  });
  assert.ok(perUnknown[2] - perUnknown[1] < 40 && perUnknown[2] < 250, `${perUnknown}`);
});

test("BiCGSTAB with the hierarchical LU needs no more products than in the paper's Table 5.1", async () => {
  const published = { 400: { 2: 10, 3: 8, 5: 4, 7: 4 }, 800: { 2: 12, 7: 4 } };
  for (const [cells, row] of Object.entries(published)) {
    for (const [rank, products] of Object.entries(row)) {
      const solver = { method: 'bicgstab', rank: Number(rank), truncation: 1e-3 };
      const { report } = await run({ ...EXAMPLE_1, cells: Number(cells) }, solver);
      assert.ok(2 * report.iterations <= products, `${report.iterations} iterations at ${cells} cells, rank ${rank}`);
      assert.ok(report.errors.max < 1e-8);
    }
  }
});

test('every method and product gives the dense answer, and h-lu of a low rank fails aloud', async () => {
  const problem = { ...EXAMPLE_2, reaction: 'x', cells: 90, mesh: { kind: 'uniform' } };
  const dense = await run(problem);
  for (const solver of [{ method: 'dense' }, { method: 'h-lu' }, { method: 'bicgstab' }, { preconditioner: 'none' }]) {
    for (const product of ['dense', 'toeplitz', 'h-matrix']) {
      const { arrays, report } = await run(problem, { ...solver, product, initialGuess: [...dense.arrays.u.data] });
      assertSameField(arrays.u.data, dense.arrays.u.data, 1e-8);
      assert.deepEqual([report.method, report.product], [solver.method ?? 'bicgstab', product]);
    }
  }
  await assert.rejects(run(problem, { method: 'h-lu', rank: 3 }), { code: 'not-converged', message: /rank/ });
});

test('bad input is refused with the field at fault', async () => {
  const nodes = (list) => ({ cells: undefined, mesh: { kind: 'nodes', nodes: list } });
  const refused = [
    ['/problem/cells', { cells: undefined }],
    ['/problem/cells', { cells: 1 }],
    ['/problem/cells', { ...nodes([0, 1, 10]), cells: 3 }],
    ['/problem/degree', { degree: [2, 2] }],
    ['/problem/degree', { ...nodes([0, 10]), degree: 1 }],
    ['/problem/mesh', { mesh: { kind: 'graded' } }],
    ['/problem/mesh/nodes', nodes([0, 2, 2, 10])],
    ['/problem/mesh/nodes', nodes([0, 9])],
    ['/problem/mesh/right', { cells: 100, mesh: { kind: 'geometric', right: 0.1 } }],
    ['/problem/points', { points: [11] }],
    ['/problem/boundary', { boundary: [0, 1] }],
    ['/problem/diffusivity', { diffusivity: 0 }],
    ['/problem/reaction', { reaction: 'x - 5' }],
    ['/problem/source', { source: 'log(x - 5)' }],
    ['/solver/product', {}, { product: 'toeplitz' }],
  ];
  for (const [pointer, problem, solver] of refused) {
    await assert.rejects(
      run({ cells: 8, ...problem }, solver),
      { code: 'invalid-request', pointer },
      JSON.stringify(problem),
    );
  }
  assert.ok(
    plan({ problem: { ...BASE, cells: 2000 }, solver: { product: 'dense' } }).estimate.memoryBytes > 8 * 5999 ** 2,
  );
});

test('a load with jumps, kinks or a pole has its true weight, however short its patch', async () => {
  // With l = 1 and r = 0, u = I(1)·√x left of the load, where I(1) = ∫ √(1 − s) f(s) ds / Γ(1.5).
  const power = (from, exponent) => (1 - from) ** exponent / gamma(exponent + 1);
  for (const [source, weight] of [
    ['x > 0.95 ? 20 : 0', 20 * power(0.95, 1.5)],
    ['abs(x - 0.7001) < 1e-6', 2e-6 * power(0.7001, 0.5)],
    ['(x - 0.7001)^2 < 1e-12', 2e-6 * power(0.7001, 0.5)],
    ['max(0, x - 0.61)', power(0.61, 2.5)],
    ['floor(1.6*x)', power(0.625, 1.5)],
    ['x > 0.5 ? (x - 0.5)^-0.5 : 0', gamma(0.5) * power(0.5, 1)],
  ] as [string, number][]) {
    const oneSided = { domain: [0, 1], order: 1.5, diffusivity: { left: 1, right: 0 } };
    const { arrays } = await run({ ...oneSided, source, cells: 16, degree: 6, points: [0.16] });
    assert.ok(Math.abs(arrays.u.data[0] / (0.4 * weight) - 1) < 2e-5, `${source}: ${arrays.u.data[0] / 0.4 / weight}`);
  }
  const { report } = await run({ source: 'sign(sin(400*x))', cells: 2, degree: 1 });
  assert.equal(report.warnings[0].code, 'rough-source');
});

test('the default mesh holds a lopsided problem near order 1, at either end', async () => {
  const points = [0.01, 0.1, 0.5, 0.9, 0.99];
  // The exponent μ at the left end sets the diffusivities, and u = x^μ (1 − x)^(α−μ).
  for (const [order, mu] of [
    [1.001, 0.001],
    [1.03, 0.03],
    [1.03, 1],
    [1.03, 0.05],
    [1.1, 0.98],
  ]) {
    const [left, right] = [mu, order - mu].map((power) => Math.max(0, Math.sin(Math.PI * power)));
    const source = -gamma(1 + order) * Math.sin(Math.PI * order);
    const { arrays } = await run({ domain: [0, 1], order, diffusivity: { left, right }, source, cells: 30, points });
    const misses = points.map((x, at) => Math.abs(arrays.u.data[at] - x ** mu * (1 - x) ** (order - mu)));
    assert.ok(Math.max(...misses) < 2e-3, `${order}, ${mu}: ${misses}`);
  }
});
