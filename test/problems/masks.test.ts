import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gatherRows, scatterRows, toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { setThreads } from '../../src/native/runtime.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { structures } from '../support/structures.js';
import { assertDeterminant, autoregressive, denseDeterminant, denseSolve, wireArray } from '../support/toeplitz.js';

setThreads(1);

const randomMask = (order, share, seed = 1) =>
  Array.from(Matrix.random(order, 1, false, seed).data, (value, at) =>
    at !== 1 && (at === 2 || value < 2 * share - 1) ? 1 : 0,
  );
const keptBy = (mask) => Int32Array.from(mask.keys()).filter((at) => mask[at] === 1);
const submatrix = (dense, kept) => gatherRows(gatherRows(dense, kept).transposed(), kept).transposed();
const run = (type, matrix, fields, solver = {}, settings = {}) =>
  solve({ problem: { type, matrix, ...fields }, solver }, settings);

/** A right-hand side with NaN in its gaps, and the dense solution. */
function gappy(dense, mask) {
  const kept = keptBy(mask);
  const b = Matrix.random(kept.length, 2, dense.complex, 2);
  const rhs = b.like(mask.length);
  rhs.data.fill(Number.NaN);
  const x = scatterRows(denseSolve(submatrix(dense, kept), b), kept, rhs.like());
  return { rhs: wireArray(scatterRows(b, kept, rhs)), x };
}

const BORDERING = {
  toeplitz: ['superfast', 'gko'],
  'toeplitz-block': ['superfast'],
  hankel: ['superfast', 'gko'],
  band: ['banded-lu'],
  'two levels': [],
  circulant: ['division'],
  'block-tridiagonal': ['cyclic-reduction', 'banded-lu'],
  sum: [],
};

test('a masked system and its determinant are those of the kept rows and columns, for every structure', async () => {
  for (const [name, own] of Object.entries(BORDERING)) {
    for (const [isComplex, n, p] of [
      [false, 23, 1],
      [true, 10, 1],
      [false, 10, 3],
    ]) {
      const { spec, dense } = structures(isComplex, n)[name](n, n, p, p, name === 'hankel' ? 0 : 9);
      const mask = randomMask(dense.rows, 0.7, n);
      const { rhs, x } = gappy(dense, mask);
      for (const method of ['auto', 'dense', 'gmres', 'block-gmres', 'cgnr', ...own]) {
        const { arrays, report } = await run('linear-system', spec, { rhs, mask }, { method, tolerance: 1e-12 });
        assertClose(toMatrix(arrays.x), x, 1e-8);
        assert.equal(report.unknowns, keptBy(mask).length);
      }
      for (const method of ['auto', 'dense', ...own]) {
        const { report } = await run('factorization', spec, { mask, decomposition: 'lu' }, { method });
        assertDeterminant(report, denseDeterminant(submatrix(dense, keptBy(mask))), 1e-9, `${method} on ${name}`);
      }
    }
  }
});

test('the likelihood of a long AR(1) series with gaps is that of its Markov chain', async () => {
  const cases = [
    [5000, 0.99, 'superfast'],
    [20_000, 0.03, 'dense'],
  ];
  for (const [n, share, method] of cases) {
    const mask = randomMask(n, share);
    const kept = keptBy(mask);
    const y = Matrix.random(n, 1, false, 3).data;
    let [size, quadratic] = [0, y[kept[0]] ** 2];
    for (let i = 1; i < kept.length; i++) {
      const rho = 0.99 ** (kept[i] - kept[i - 1]);
      size += Math.log(1 - rho ** 2);
      quadratic += (y[kept[i]] - rho * y[kept[i - 1]]) ** 2 / (1 - rho ** 2);
    }
    for (const type of ['factorization', 'linear-system']) {
      const { arrays, report } = await run(type, autoregressive(n, 0.99), { mask, rhs: [...y] });
      const found = arrays.x.data.reduce((sum, entry, at) => sum + entry * y[at], 0);
      assert.ok(Math.abs(found / quadratic - 1) < 1e-8 && report.warnings.length === 0);
      if (type === 'factorization') {
        assertDeterminant(report, { size, phase: 0 }, 1e-7);
        assert.equal(report.method, method);
      }
    }
  }
});

test('the Hermitian methods take a mask, with units, a guess and deflation vectors of full length', async () => {
  const block = (k) => [
    [0.8 ** k, 3e-9 * 0.5 ** k],
    [3e-9 * 0.5 ** k, 1e-16 * 0.6 ** k],
  ];
  const matrix = { structure: 'toeplitz-block', column: Array.from({ length: 20 }, (_, k) => block(k)) };
  const dense = toMatrix((await run('product', matrix, { x: wireArray(Matrix.identity(40)) })).arrays.y);
  const mask = randomMask(40, 0.8);
  const { rhs, x } = gappy(dense, mask);
  const solvers = [
    ...['cg', 'minres', 'schur', 'schur-augmented', 'levinson'].map((method) => ({ method })),
    { method: 'cg', initialGuess: wireArray(Matrix.random(40, 2, false, 4)) },
    { method: 'deflated-cg', deflation: { vectors: wireArray(Matrix.random(40, 3, false, 5)) } },
  ];
  for (const solver of solvers) {
    assertClose(toMatrix((await run('linear-system', matrix, { rhs, mask }, solver)).arrays.x), x, 1e-7);
  }
  const l = toMatrix((await run('factorization', matrix, { mask, factor: true })).arrays.factor);
  const blanked = Matrix.tabulate(40, 40, (i, j) => mask[i] * mask[j] * dense.re(i, j));
  assertClose(multiply(l, l, 'N', 'T'), blanked, 1e-14);
  assertClose(multiply(l, l, 'N', 'T').block(20, 20, 20, 20), blanked.block(20, 20, 20, 20), 1e-14);
});

test('the kept part is judged by itself, whatever the whole is', async () => {
  // Without its last unknown this singular matrix is positive definite, and without its middle one singular.
  const matrix = { structure: 'toeplitz', column: [1, 0, 1] };
  assert.equal((await run('factorization', matrix, { mask: [1, 1, 0] })).report.logDeterminant, 0);
  await assert.rejects(run('factorization', matrix, { mask: [1, 1, 0] }, { method: 'superfast' }), {
    code: 'breakdown',
    message: /before the mask/,
  });
  await assert.rejects(run('linear-system', matrix, { mask: [1, 0, 1], rhs: [1, 0, 2] }), { code: 'singular-matrix' });
  // Here the whole is regular, and the part is zero.
  const hollow = { structure: 'toeplitz', column: Array.from({ length: 1200 }, (_, k) => (k % 2) / (k + 1)) };
  const mask = hollow.column.map((_, k) => k % 2);
  for (const method of ['auto', 'superfast', 'minres']) {
    await assert.rejects(
      run('linear-system', hollow, { mask, rhs: mask }, { method }),
      ({ code }) => code !== undefined,
    );
  }
});

test('a bad mask, and a gap that it does not hide, are refused by name', async () => {
  const matrix = autoregressive(3, 0.99);
  const refusals = [
    [{ mask: [1, 0] }, '/problem/mask', /shape \[3\]/],
    [{ mask: [1, 0.5, 1] }, '/problem/mask', /0.5 at \[1\]/],
    [{ mask: [0, 0, 0] }, '/problem/mask', /keeps nothing/],
    [{ mask: [1, 0, 1], rhs: [1, 2, null] }, '/problem/rhs', /NaN at \[2\]/],
    [{ mask: [1, 1, 1], rhs: [1, 2, null] }, '/problem/rhs', /NaN at \[2\]/],
  ];
  for (const [fields, pointer, message] of refusals) {
    await assert.rejects(run('linear-system', matrix, { rhs: [1, 2, 3], ...fields }), { pointer, message });
  }
  await assert.rejects(run('linear-system', matrix, { rhs: [1, null, 3] }), { code: 'invalid-request' });
  await assert.rejects(
    run('linear-system', matrix, { rhs: [1, 2, 3], mask: [1, 0, 1] }, { method: 'gohberg-heinig' }),
    { message: /without a mask/ },
  );
});

test('a masked determinant stays within the memory limit', async () => {
  const mask = randomMask(20_000, 0.5);
  await assert.rejects(run('factorization', autoregressive(20_000, 0.99), { mask }, {}, { memoryBytes: 2 ** 28 }), {
    code: 'too-large',
  });
});

test('a few stations on a large grid are factored in the memory of their own dense form', async () => {
  const side = 300;
  const along = (k) => 0.9 ** Math.abs(k);
  const offsets = 2 * side - 1;
  const kernel = Matrix.tabulate(offsets, offsets, (i, j) => along(i - side + 1) * along(j - side + 1));
  const mask = Array.from({ length: side * side }, (_, at) => (at % 701 === 0 ? 1 : 0));
  const kept = keptBy(mask);
  const dense = Matrix.tabulate(
    kept.length,
    kept.length,
    (i, j) =>
      along(Math.floor(kept[i] / side) - Math.floor(kept[j] / side)) * along((kept[i] % side) - (kept[j] % side)),
  );
  const matrix = { structure: 'multilevel-toeplitz', kernel: wireArray(kernel), levels: 2 };
  const { report } = await run('factorization', matrix, { mask }, {}, { memoryBytes: 2 ** 27 });
  assertDeterminant(report, denseDeterminant(dense), 1e-9);
});
