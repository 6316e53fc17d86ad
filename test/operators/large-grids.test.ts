import { test } from 'node:test';
import { product } from '../../src/core/ndarray.js';
import { Matrix } from '../../src/dense/matrix.js';
import { adjointOf, applied } from '../../src/operators/operator.js';
import { storedOffsets } from '../../src/operators/shape.js';
import { Stencil } from '../../src/operators/stencil.js';
import { toeplitzOperator } from '../../src/operators/toeplitz.js';
import { ToeplitzMatrix } from '../../src/operators/toeplitz-matrix.js';
import { assertClose } from '../support/matrices.js';

const level = (rows, cols, lowest, highest) => ({ rows, cols, lowest, highest });

test('on a grid larger than the cache, the product by FFT is the product by diagonals', () => {
  for (const [levels, isComplex] of [
    [[level(331, 290, -4, 3), level(400, 417, -2, 3)], false],
    [[level(40, 47, -1, 2), level(31, 31, -1, 1), level(53, 50, -1, 1)], true],
  ]) {
    const { data } = Matrix.random(product(levels.map(storedOffsets)), 1, isComplex, 1);
    const matrix = new ToeplitzMatrix(levels, 1, 1, isComplex, data);
    for (const orient of [(operator) => operator, adjointOf]) {
      const [fast, plain] = [orient(toeplitzOperator(matrix)), orient(new Stencil(matrix))];
      const x = Matrix.random(fast.cols, 2, isComplex, 2);
      assertClose(applied(fast, x), applied(plain, x), 1e-14);
    }
  }
});
