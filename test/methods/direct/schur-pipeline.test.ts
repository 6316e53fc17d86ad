/** The Schur steps on two threads, against the matrix that they factor. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Matrix } from '../../../src/dense/matrix.js';
import { multiply } from '../../../src/dense/multiply.js';
import { axpy } from '../../../src/dense/vector.js';
import { schurFactor } from '../../../src/methods/direct/schur/factor.js';
import { normalFactor } from '../../../src/methods/direct/schur/seminormal.js';
import { setThreads } from '../../../src/native/runtime.js';
import { applied } from '../../../src/operators/operator.js';
import { toeplitzOperator } from '../../../src/operators/toeplitz.js';
import { assertClose } from '../../support/matrices.js';
import { randomFactorable, randomToeplitz } from '../../support/toeplitz.js';

setThreads(2);

for (const [accumulation, isComplex, star, n, p] of [
  ['yty1', false, 'C', 39, 45],
  ['wy1', true, 'C', 75, 24],
  ['wy2', true, 'T', 75, 24],
  ['yty2', false, 'C', 39, 45],
  ['sequential', false, 'C', 39, 45],
]) {
  test(`bands of rows on two threads give the factor, accumulating by ${accumulation}`, () => {
    const matrix = randomFactorable(n, p, isComplex, star, n);
    const reported = [];
    const onStep = (step) => reported.push(step);
    const factor = schurFactor(matrix.stack(0, 1, n), star, { accumulation, panel: 16, onStep });
    const x = Matrix.random(n * p, 2, isComplex, 1);
    assertClose(factor.solveStarred(star, factor.solve(applied(toeplitzOperator(matrix), x))), x, 1e-13);
    // Progress comes by bands only if the work was shared.
    assert.ok(reported.length > 0 && reported.length <= 5 && Math.max(...reported) <= n);
  });
}

test('bands of rows on two threads give the semi-normal factor', () => {
  const matrix = randomToeplitz(60, 56, 30, 30, false, 1);
  const factor = normalFactor(matrix, toeplitzOperator(matrix), 20);
  const a = matrix.toDense();
  const x = Matrix.random(a.cols, 1, false, 2);
  const b = multiply(a, multiply(a, x), 'C');
  axpy(400, x, b);
  assertClose(factor.solveStarred('C', factor.solve(b)), x, 1e-12);
});

test('a pivot that fails in any band stops both threads, and its step is named', () => {
  const [n, p] = [39, 45];
  for (const block of [1, 8, 9, 20, 38]) {
    // The first section that holds this block is the first that is indefinite.
    const column = Matrix.zeros(n * p, p).addToDiagonal(1);
    column.set(block * p, 0, 2);
    assert.throws(
      () => schurFactor(column, 'C'),
      (halt) => halt.place === `block step ${block + 1} of ${n}`,
    );
  }
});
