import assert from 'node:assert/strict';
import { test } from 'node:test';
import { uniformStream } from '../../src/core/random.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { denseSolve, wireArray } from '../support/toeplitz.js';

const G = 6.6743e-11;
const spacing = [100, 125];
const flat = ({ data }) => new Matrix(data, data.length);
const codes = ({ report }) => report.warnings.map(({ code }) => code);
const fit = (fields, solver) => solve({ problem: { type: 'equivalent-layer', spacing, ...fields }, solver });

/** The field in mGal of 2e10 kg buried 600 m under the middle of the grid. */
function buriedMass(rows, cols, height = 0) {
  return Matrix.tabulate(rows, cols, (i, j) => {
    const distance = Math.hypot((i - rows / 2) * spacing[0], (j - cols / 2) * spacing[1], 600 + height);
    return (1e5 * G * 2e10 * (600 + height)) / distance ** 3;
  });
}

const byRows = (grid) => grid.transposed().reshape(grid.rows * grid.cols, 1);

test("the fields are Newton's sums over the masses, and cgls gives the damped least-squares fit", async () => {
  const [rows, cols, depth, damping] = [7, 5, 200, 0.05];
  const data = buriedMass(rows, cols);
  const newton = (height) =>
    Matrix.tabulate(35, 35, (a, b) => {
      const [down, across] = [Math.floor(a / cols) - Math.floor(b / cols), (a % cols) - (b % cols)];
      return (1e5 * G * height) / Math.hypot(down * spacing[0], across * spacing[1], height) ** 3;
    });
  const shift = ((damping * 2 * Math.PI * 1e5 * G) / (spacing[0] * spacing[1])) ** 2;
  const a = newton(depth);
  const masses = denseSolve(multiply(a, a).addToDiagonal(shift), multiply(a, byRows(data)));
  for (const preconditioner of ['cosine', 'none']) {
    const { arrays } = await fit({ data: wireArray(data), depth, damping, heights: [70] }, { preconditioner });
    assertClose(flat(arrays.masses), masses, 1e-7);
    assertClose(flat(arrays.predicted), multiply(a, masses), 1e-8);
    assertClose(flat(arrays.continued), multiply(newton(depth + 70), masses), 1e-8);
  }
});

test('both methods continue a buried mass up and down, and cgls keeps its steps as the grid grows', async () => {
  for (const method of ['cgls', 'excess-mass']) {
    const { arrays } = await fit({ data: wireArray(buriedMass(60, 47)), heights: [200, -100] }, { method });
    assertClose(flat(arrays.continued).rowRange(0, 2820), byRows(buriedMass(60, 47, 200)), 0.01, method);
    assertClose(flat(arrays.continued).rowRange(2820), byRows(buriedMass(60, 47, -100)), 0.02, method);
  }
  const steps = async (n) => (await fit({ data: wireArray(buriedMass(n, n)) })).report.iterations;
  assert.ok((await steps(160)) <= (await steps(40)) + 5);
});

test('gaps may hold NaN, and are filled', async () => {
  const truth = buriedMass(40, 31);
  const mask = Matrix.tabulate(40, 31, (i, j) => (Math.abs(i - 22) < 3 && Math.abs(j - 13) < 3 ? 0 : 1));
  const data = wireArray(Matrix.tabulate(40, 31, (i, j) => (mask.re(i, j) ? truth.re(i, j) : Number.NaN)));
  assertClose(flat((await fit({ data, mask: wireArray(mask) })).arrays.predicted), byRows(truth), 0.01);
  await assert.rejects(fit({ data }), { code: 'invalid-request', pointer: '/problem/data', message: /\[20, 11\]/ });
});

test('with a known noise the fit stops at it, or says that it did not', async () => {
  const next = uniformStream(1);
  const truth = buriedMass(40, 31);
  const data = wireArray(Matrix.tabulate(40, 31, (i, j) => truth.re(i, j) + 0.003 * Math.sqrt(3) * next()));
  for (const method of ['cgls', 'excess-mass']) {
    const result = await fit({ data, noise: 0.0031 }, { method });
    assert.ok(result.report.misfit.rms <= 0.0031 && result.report.misfit.rms > 0.0028);
    assert.deepEqual(codes(result), []);
    assert.deepEqual(codes(await fit({ data, noise: 1e-4 }, { method })), ['noise-not-reached']);
  }
});

test('the limits of each method are errors that name their field', async () => {
  const data = wireArray(buriedMass(9, 9));
  const excess = { method: 'excess-mass' };
  assert.equal((await fit({ data }, { ...excess, maxIterations: 0 })).report.iterations, 0);
  await assert.rejects(fit({ data }, { maxIterations: 2 }), { code: 'not-converged', message: /after 2 iterations/ });
  await assert.rejects(fit({ data, depth: 60 }, excess), { pointer: '/problem/depth' });
  await assert.rejects(fit({ data, damping: 0.1 }, excess), { pointer: '/problem/damping' });
  await assert.rejects(fit({ data, heights: [-375] }), { pointer: '/problem/heights' });
  await assert.rejects(fit({ data, mask: data }), { pointer: '/problem/mask' });
});

test('a regional plane is taken out and put back at every height, or else warned of', async () => {
  const [rows, cols] = [24, 20];
  const regional = (i, j) => -120 + 0.3 * i - 0.2 * j;
  const onPlane = (height) => {
    const anomaly = buriedMass(rows, cols, height);
    return Matrix.tabulate(rows, cols, (i, j) => anomaly.re(i, j) + regional(i, j));
  };
  const framed = Matrix.tabulate(rows, cols, (i, j) => Number(i > 0 && j > 0 && j < cols - 1));
  for (const mask of [undefined, wireArray(framed)]) {
    const result = await fit({ data: wireArray(onPlane(0)), mask, heights: [200], trend: 'plane' });
    const truth = byRows(onPlane(200)).data;
    assert.ok(result.arrays.continued.data.every((value, at) => Math.abs(value - truth[at]) < 0.03));
    assert.ok(Math.abs(result.report.trend.slopes[1] + 0.2 / 125) < 1e-5 && result.report.misfit.rms < 0.01);
    assert.deepEqual(codes(result), []);
  }
  assert.deepEqual(codes(await fit({ data: wireArray(onPlane(0)) })), ['regional-trend']);
  const line = await fit({ data: [[1, 2, 3, 4]], heights: [500], trend: 'plane' });
  assert.ok(line.arrays.continued.data.every((value, at) => Math.abs(value - at - 1) < 1e-12));
  const level = await fit({
    data: [
      [1, 1, 1],
      [1, 9, 1],
      [1, 1, 9],
    ],
    trend: 'constant',
  });
  assert.deepEqual(level.report.trend, { level: 2, slopes: [0, 0] });
});

test('the value missing marks gaps as a mask does, in float32 too, and a usual one is warned of', async () => {
  const holding = (value) => [
    [0, 0, 0],
    [0, 5, value],
    [0, 0, 0],
  ];
  const masked = await fit({
    data: holding(0),
    mask: [
      [1, 1, 1],
      [1, 1, 0],
      [1, 1, 1],
    ],
  });
  for (const missing of [-9999, 1.70141e38, -999.9]) {
    const result = await fit({ data: holding(Math.fround(missing)), missing });
    assert.deepEqual([result.arrays, codes(result)], [masked.arrays, []]);
  }
  for (const value of [-9999, Math.fround(1.70141e38)]) {
    assert.ok(codes(await fit({ data: holding(value) })).includes('missing-value'));
  }
  await assert.rejects(fit({ data: [[7, 7]], missing: 7 }), { pointer: '/problem/missing' });
});
