import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { setThreads } from '../../src/native/runtime.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { denseSolve, randomFactorable, wireArray, wireToeplitz } from '../support/toeplitz.js';

setThreads(1);

const factorize = (matrix, fields = {}, method = 'auto') =>
  solve({ problem: { type: 'factorization', matrix, ...fields }, solver: { method } });
const assertNear = (actual, expected, tolerance) =>
  assert.ok(Math.abs(actual - expected) <= tolerance, `${actual} for ${expected}`);

test('an AR(1) covariance has the determinant σ²ⁿ(1 − ρ²)ⁿ⁻¹, at any scale', async () => {
  for (const method of ['schur', 'schur-augmented', 'dense']) {
    for (const variance of [1, 2, 1e-200, 1e200]) {
      const column = Array.from({ length: 200 }, (_, k) => variance * 0.9 ** k);
      const { arrays, report } = await factorize({ structure: 'toeplitz', column }, {}, method);
      assertNear(report.logDeterminant, 200 * Math.log(variance) + 199 * Math.log(0.19), 1e-8);
      assert.deepEqual([arrays, report.determinantPhase, report.method, report.warnings], [{}, 0, method, []]);
    }
  }
});

test('the determinant of a complex symmetric matrix has its phase', async () => {
  // 4³ − 2·4·(1 + i)² + (1 + i)² − 4/4 = 63 − 14i.
  const matrix = { structure: 'toeplitz', column: { data: [4, 1, 0.5], imag: [0, 1, 0] }, symmetry: 'symmetric' };
  for (const method of ['schur', 'schur-augmented', 'dense']) {
    const { report } = await factorize(matrix, {}, method);
    assertNear(report.logDeterminant, Math.log(Math.hypot(63, 14)), 1e-14);
    assertNear(report.determinantPhase, Math.atan2(-14, 63), 1e-14);
  }
});

test("the factor is lower triangular in the caller's ordering, and the same by both methods", async () => {
  for (const [isComplex, star] of [
    [false, 'C'],
    [true, 'C'],
    [true, 'T'],
  ]) {
    for (const structure of ['toeplitz', 'toeplitz-block']) {
      const blocks = randomFactorable(11, 4, isComplex, star, 3);
      const matrix = wireToeplitz(blocks, structure);
      const dense = toMatrix(
        (await solve({ problem: { type: 'product', matrix, x: wireArray(Matrix.identity(44)) } })).arrays.y,
      );
      const b = Matrix.random(44, 2, true, 1);
      const factors = [];
      for (const method of ['schur', 'dense']) {
        const { arrays, report } = await factorize(matrix, { factor: true, rhs: wireArray(b) }, method);
        const l = toMatrix(arrays.factor);
        assertClose(multiply(l, l, 'N', star), dense, 1e-14);
        assertClose(toMatrix(arrays.x), denseSolve(dense, b), 1e-13);
        assert.ok(l.re(5, 5) > 0 && l.re(5, 6) === 0 && report.method === method);
        factors.push(l);
      }
      assertClose(factors[0], factors[1], 1e-13);
    }
  }
});

test('the Hilbert matrix, a Hankel one, is factored as a dense matrix', async () => {
  const { report } = await factorize({
    structure: 'hankel',
    column: [1, 1 / 2, 1 / 3],
    lastRow: [1 / 3, 1 / 4, 1 / 5],
  });
  assert.equal(report.method, 'dense');
  assertNear(report.logDeterminant, -Math.log(2160), 1e-12);
});

test('a matrix without a trustworthy factor fails or warns', async () => {
  const symmetric = (data, imag) => ({ structure: 'toeplitz', column: { data, imag }, symmetry: 'symmetric' });
  for (const method of ['schur', 'schur-augmented', 'dense']) {
    await assert.rejects(factorize({ structure: 'toeplitz', column: [1, 2] }, {}, method), {
      code: 'not-positive-definite',
    });
    await assert.rejects(factorize({ structure: 'toeplitz', column: [4, 1], row: [4, 2] }, {}, method), {
      pointer: '/problem/matrix',
    });
    await assert.rejects(factorize(symmetric([0, 0], [0, 1]), {}, method), { code: 'breakdown' });
    const { report } = await factorize(symmetric([1e-12, 0.3, 0.7, 0.2], [0, 1, 0.1, 0.9]), {}, method);
    assert.equal(report.warnings[0]?.code, 'ill-conditioned', method);
    // Here the rounding errors of a solve can cancel, but LLᵀ is still off in its fourth digit.
    for (let k = 1; k <= 20; k++) {
      const grown = await factorize(symmetric([2 ** -40, k], [0, 1]), {}, method);
      assert.equal(grown.report.warnings[0]?.code, 'ill-conditioned', `${method}, ${k}`);
    }
  }
  await assert.rejects(factorize({ structure: 'toeplitz', column: [2, 1] }, { factor: true }, 'schur-augmented'), {
    pointer: '/problem/factor',
  });
});
