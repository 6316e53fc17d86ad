import assert from 'node:assert/strict';
import { test } from 'node:test';
import { minus, plus, times } from '../../src/core/complex.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { toeplitzPreconditioner } from '../../src/methods/preconditioners/choose.js';
import { applied } from '../../src/operators/operator.js';
import { squareLevel } from '../../src/operators/shape.js';
import { ToeplitzMatrix } from '../../src/operators/toeplitz-matrix.js';
import { assertClose } from '../support/matrices.js';
import { tabulate } from '../support/structures.js';
import { randomToeplitz } from '../support/toeplitz.js';

function assertInverts(name, matrix, approximation) {
  const x = Matrix.random(matrix.rows, 3, matrix.complex, 1);
  const built = toeplitzPreconditioner(matrix, name);
  assert.equal(built.name, name);
  assertClose(applied(built.operator, multiply(approximation, x)), x, 1e-11, `${name} of order ${matrix.rows}`);
}

test('the circulants of a small matrix have the columns worked out by hand', () => {
  const matrix = ToeplitzMatrix.ofDiagonals([4, 1, 0.3, 0.1], [4, 2, 0.5, 0.25]);
  for (const [name, column] of Object.entries({ strang: [4, 1, 0.4, 2], 't-chan': [4, 0.8125, 0.4, 1.525] })) {
    assertInverts(
      name,
      matrix,
      tabulate(4, 4, false, (i, j) => column[(i - j + 4) % 4]),
    );
  }
});

test('each preconditioner inverts its definition: for blocks, complex entries and a large prime order', () => {
  for (const [n, p, isComplex] of [
    [1, 1, false],
    [7, 1, true],
    [6, 3, false],
    [5, 2, true],
    [3, 70, true],
    [503, 1, false],
  ]) {
    const matrix = randomToeplitz(n, n, p, p, isComplex, n);
    matrix.block(0).addToDiagonal(5 * Math.sqrt(n * p));
    const dense = (block) =>
      tabulate(n * p, n * p, isComplex, (i, j) =>
        block(Math.floor(i / p), Math.floor(j / p), (k) => matrix.block(k).get(i % p, j % p)),
      );
    const chan = (i, j, t) => {
      const k = (i - j + n) % n;
      return plus(times(1 - k / n, t(k)), times(k / n, t(k - n)));
    };
    const tau = (i, j, t) => {
      const even = (k) => times(0.5, plus(t(k), t(-k)));
      return minus(even(i - j), plus(even(i + j + 2), even(2 * n - i - j)));
    };
    assertInverts('t-chan', matrix, dense(chan));
    assertInverts('tau', matrix, dense(tau));
    assertInverts(
      'block-diagonal',
      matrix,
      dense((i, j, t) => (i === j ? t(0) : 0)),
    );
  }
});

test("tau is exact for Poisson's equation on a box", () => {
  const matrix = new ToeplitzMatrix([squareLevel(4, 1), squareLevel(9, 1), squareLevel(5, 1)]);
  matrix.entries.data[13] = 6;
  for (const neighbour of [4, 10, 12, 14, 16, 22]) {
    matrix.entries.data[neighbour] = -1;
  }
  assertInverts('tau', matrix, matrix.toDense());
});

test('a singular block circulant steps down to the next preconditioner', () => {
  const matrix = new ToeplitzMatrix([squareLevel(6, 1)], 2);
  for (const k of [-1, 0, 1]) {
    matrix.block(k).addToDiagonal(k === 0 ? 2 : -1);
  }
  assert.equal(toeplitzPreconditioner(matrix, 'strang').name, 't-chan');
  matrix.block(0).clear();
  assert.equal(toeplitzPreconditioner(matrix, 'block-diagonal').name, 'none');
});
