import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Matrix } from '../../../src/dense/matrix.js';
import { multiply } from '../../../src/dense/multiply.js';
import { isSound, probeVector, startProbe } from '../../../src/methods/direct/probe.js';
import { diagonalOperator } from '../../../src/operators/operator.js';

test('a solver whose own large error shrinks does not hide a singular matrix', () => {
  // It is the inverse of diag(1, 1, last), or its pseudo-inverse, but for one entry that a second solve undoes.
  for (const last of [1, 0]) {
    const sloppy = Matrix.tabulate(3, 3, (i, j) => (i === j ? [1, 1, last][i] : i === 0 && j === 1 ? 1000 : 0));
    const solve = (b) => multiply(sloppy, b);
    const operator = diagonalOperator(Matrix.tabulate(3, 1, (i) => [1, 1, last][i]));
    const z = probeVector(3, false);
    const { vectors, finish } = startProbe({ operator, norm: 1, solve }, z, solve(z));
    assert.equal(isSound(finish(solve(vectors))), last === 1);
  }
});
