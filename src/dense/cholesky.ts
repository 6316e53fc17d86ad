import { lapack } from '../native/lapack.js';
import { ensure, type Matrix } from './matrix.js';
import { routineFor } from './multiply.js';

/**
 * Overwrites the Hermitian A, of which the lower triangle is read, with the lower triangular L of A = LLᴴ.
 * Returns false if A is not positive definite.
 */
export function choleskyInPlace(a: Matrix): boolean {
  ensure(a.rows === a.cols, 'Cholesky of a matrix that is not square');
  const failedAt = lapack(routineFor(a, 'potrf'), 'L', a.rows, a.data, a.ld);
  for (let j = 1; j < a.cols; j++) {
    a.block(0, j, j, 1).clear();
  }
  return failedAt === 0;
}

/** B ← (LLᴴ)⁻¹·B. */
export function choleskySolve(factor: Matrix, b: Matrix): Matrix {
  ensure(factor.rows === factor.cols && b.rows === factor.rows && b.complex === factor.complex, 'a Cholesky solve');
  lapack(routineFor(b, 'potrs'), 'L', b.rows, b.cols, factor.data, factor.ld, b.data, b.ld);
  return b;
}
