import assert from 'node:assert/strict';
import { test } from 'node:test';
import { product } from '../../src/core/ndarray.js';
import { Matrix } from '../../src/dense/matrix.js';
import { axpy } from '../../src/dense/vector.js';
import { sineDiagonal } from '../../src/methods/preconditioners/tau.js';
import { setThreads } from '../../src/native/runtime.js';
import { Convolution } from '../../src/operators/convolution.js';
import { adjointOf, applied } from '../../src/operators/operator.js';
import { squareLevel, storedOffsets } from '../../src/operators/shape.js';
import { Stencil } from '../../src/operators/stencil.js';
import { leastSingularValue } from '../../src/operators/symbol-bound.js';
import { toeplitzOperator } from '../../src/operators/toeplitz.js';
import { ToeplitzMatrix } from '../../src/operators/toeplitz-matrix.js';
import { BlockDiagonal } from '../../src/transforms/block-diagonal.js';
import { SineTransform } from '../../src/transforms/sine-transform.js';
import { assertClose } from '../support/matrices.js';

const level = (rows, cols, lowest, highest) => ({ rows, cols, lowest, highest });

test('on a grid larger than the cache, the product by FFT is the product by diagonals', () => {
  setThreads(2);
  for (const [levels, isComplex] of [
    [[level(331, 290, -4, 3), level(400, 417, -2, 3)], false],
    [[level(40, 47, -1, 2), level(31, 31, -1, 1), level(53, 50, -1, 1)], true],
    [[level(40, 47, -1, 2), level(61, 61, -1, 1), level(83, 80, -1, 1)], false],
    [[level(5, 7, -2, 1), level(33_000, 33_001, -1, 2)], false],
    [[level(30_000, 30_001, 0, 2), level(5, 7, -2, 0)], true],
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

test('a full Hermitian kernel has the product, the norm and the bound of its whole embedding, on any threads', () => {
  for (const [isComplex, threads] of [
    [false, 1],
    [false, 2],
    [true, 2],
  ]) {
    setThreads(threads);
    const levels = [squareLevel(256), squareLevel(213)];
    const { data } = Matrix.random(product(levels.map(storedOffsets)), 1, isComplex, 1);
    const matrix = new ToeplitzMatrix(levels, 1, 1, isComplex, data);
    axpy(1, matrix.adjoint().entries, matrix.entries);
    matrix.block(0, 0).addToDiagonal(5000);
    const [fast, whole] = [toeplitzOperator(matrix), Convolution.of(matrix)];
    const x = Matrix.random(fast.cols, 1, isComplex, 2);
    assertClose(applied(fast, x), applied(whole, x), 1e-14);
    const size = whole.symbol.largestNorm() * whole.period;
    assert.ok(Math.abs(fast.normBound() / size - 1) < 1e-13);
    assert.ok(Math.abs(leastSingularValue(matrix, fast, size) / leastSingularValue(matrix, whole, size) - 1) < 1e-13);
  }
});

test('a diagonal between sine transforms is the same by slabs as on the whole grid', () => {
  setThreads(2);
  for (const sizes of [
    [319, 330],
    [3, 35_000],
    [41, 47, 53],
  ]) {
    const [x, diagonal] = [1, 2].map((seed) => Matrix.random(product(sizes), 1, false, seed));
    const whole = new SineTransform(sizes);
    const waves = x.like();
    whole.run(x.data, waves.data);
    const expected = x.like();
    whole.run(
      waves.data.map((value, at) => value * diagonal.data[at]),
      expected.data,
    );
    assertClose(
      applied(sineDiagonal(sizes, false, new BlockDiagonal(diagonal.reshape(1, x.rows))), x),
      expected,
      1e-13,
    );
  }
});
