import assert from 'node:assert/strict';
import { test } from 'node:test';
import { uniformStream } from '../../src/core/random.js';
import { Matrix } from '../../src/dense/matrix.js';
import { podModes } from '../../src/dense/pod.js';
import { solve } from '../support/solve.js';

const table = (rows, cols, entry) =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: cols }, (_, j) => entry(i, j)));
const band = (n, diagonal) => ({ structure: 'toeplitz', column: [diagonal, -1, ...new Array(n - 2).fill(0)] });
const sine = (n) => (i, j) => Math.sin((Math.PI * (i + 1) * (j + 1)) / (n + 1));

/** The report of a solve, whose answer has been held against a dense one. */
async function checked(matrix, rhs, solver) {
  const problem = { type: 'linear-system', matrix, rhs };
  const { arrays, report } = await solve({ problem, solver });
  const expected = (await solve({ problem, solver: { method: 'dense' } })).arrays.x.data;
  const error = Math.hypot(...arrays.x.data.map((value, at) => value - expected[at]));
  assert.ok(error <= 1e-7 * Math.hypot(...expected), `${solver.method} is off by ${error}`);
  return report;
}

test('POD keeps a mode at 1e-10 of the first, and drops one at rounding', () => {
  const weights = [1, 1e-10, 1e-15];
  const entry = (i, j) => weights.reduce((sum, weight, k) => sum + weight * sine(30)(i, k) * sine(5)(j, k), 0);
  const { values } = podModes(Matrix.tabulate(30, 5, entry), 8);
  assert.equal(values.length, 2);
  assert.ok(Math.abs(values[1] / values[0] / 1e-10 - 1) < 1e-4);
});

for (const [method, plain, diagonal] of [
  ['deflated-cg', 'cg', 2],
  ['deflated-minres', 'minres', 1.99],
] as const) {
  test(`${method} iterates only on the eigenvectors that it was not given`, async () => {
    const load = table(100, 1, uniformStream(1));
    const run = (solver) => checked(band(100, diagonal), load, { ...solver, preconditioner: 'none' });
    const report = await run({ method, deflation: { vectors: table(100, 20, sine(100)) } });
    assert.equal(report.deflationRank, 20);
    assert.ok(report.iterations < 0.8 * (await run({ method: plain })).iterations);
    const nearlyAll = await run({ method, deflation: { vectors: table(100, 97, sine(100)) } });
    assert.ok(nearlyAll.iterations <= 3);
  });

  test(`${method} learns its basis, and needs no iteration for a load in its span`, async () => {
    const next = uniformStream(2);
    const loads = table(60, 3, next).map(([a, b, c]) => [a, 0, b, c, a + b, 1e-8 * (c - a)]);
    const report = await checked(band(60, diagonal), loads, { method, preconditioner: 'none', tolerance: 1e-9 });
    assert.equal(report.deflationRank, 3);
    // On 60 unknowns the earlier solves end at step 60, exact but for rounding. The condition number is up to 6,600, so
    // their span holds a later solution to about κε = 1.5e-12, times the norm of the projection. The tolerance must
    // stand well clear of that, or rounding decides whether a step is taken.
    assert.deepEqual((report.columnIterations as number[]).slice(4), [0, 0]);
  });

  test(`${method} agrees with a dense solve on complex, reordered and Hankel matrices`, async () => {
    for (let seed = 1; seed <= 10; seed++) {
      const next = uniformStream(seed);
      const n = 2 * (2 + seed);
      const numbers = (count) => Array.from({ length: count }, next);
      const complex = (cols) => ({ data: numbers(n * cols), imag: numbers(n * cols), shape: [n, cols] });
      const block = (k) => table(2, 2, (i, j) => (k === 0 ? 3 * n * Number(i === j) : next()));
      const matrices = [
        { structure: 'toeplitz', column: { data: [3 * n, ...numbers(n - 1)], imag: [0, ...numbers(n - 1)] } },
        { structure: 'toeplitz-block', column: Array.from({ length: n / 2 }, (_, k) => block(k)) },
        ...(plain === 'minres' ? [{ structure: 'hankel', column: [...numbers(n - 1), 3 * n] }] : []),
      ];
      for (const matrix of matrices) {
        const rhs = complex(5);
        await checked(matrix, rhs, { method, deflation: { refresh: 2 }, initialGuess: complex(5) });
        const { x } = (await solve({ problem: { type: 'linear-system', matrix, rhs } })).arrays;
        const snapshots = { base64: Buffer.from(x.data.buffer).toString('base64'), dtype: x.dtype, shape: x.shape };
        const report = await checked(matrix, rhs, { method, deflation: { snapshots }, tolerance: 1e-8 });
        assert.equal(report.iterations, 0);
      }
    }
  });
}

test('a basis on which the matrix is singular is dropped, with a warning', async () => {
  const solver = { method: 'deflated-minres', deflation: { vectors: [1, 0, 0, 0] } };
  const report = await checked(band(4, 0), [1, 2, 3, 4], solver);
  assert.equal(report.deflationRank, 0);
  assert.equal(report.warnings[0].code, 'deflation-dropped');
});

test('bad deflation is refused, naming the field', async () => {
  const run = (solver, matrix: object = band(3, 2)) =>
    solve({ problem: { type: 'linear-system', matrix, rhs: [1, 2, 3] }, solver: { method: 'deflated-cg', ...solver } });
  const ones = [1, 1, 1];
  for (const [name, deflation] of [
    ['snapshots', { vectors: ones, snapshots: ones }],
    ['refresh', { vectors: ones, refresh: 2 }],
    ['vectors', { vectors: [1, 1] }],
    ['vectors', { vectors: table(3, 201, () => 1) }],
    ['vectors', { vectors: { data: ones, imag: ones } }],
  ]) {
    await assert.rejects(run({ deflation }), { code: 'invalid-request', pointer: `/solver/deflation/${name}` });
  }
  await assert.rejects(run({}, { ...band(3, 2), row: [2, 1, 0] }), { pointer: '/solver/method' });
  await assert.rejects(run({ deflation: { vectors: ones } }, band(3, 1)), { code: 'not-positive-definite' });
});
