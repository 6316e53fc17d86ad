import { modulus, squareRoot } from '../core/complex.js';
import { lapack } from '../native/lapack.js';
import { ensure, type Matrix } from './matrix.js';
import { gemm, routineFor, solveTriangular } from './multiply.js';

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

/**
 * Overwrites the complex symmetric A, of which the lower triangle is read, with the L of A = LLᵀ, found without
 * pivoting. LAPACK has no such routine, so this one halves the matrix until BLAS does the work. Returns false at a
 * pivot that is zero or not finite.
 */
export function symmetricCholeskyInPlace(a: Matrix): boolean {
  ensure(a.rows === a.cols && a.complex, 'a complex symmetric factorization');
  if (a.rows === 1) {
    const size = modulus(a.get(0, 0));
    a.set(0, 0, squareRoot(a.get(0, 0)));
    return size > 0 && Number.isFinite(size);
  }
  const half = a.rows >> 1;
  const rest = a.rows - half;
  const leading = a.block(0, 0, half, half);
  const below = a.block(half, 0, rest, half);
  const trailing = a.block(half, half, rest, rest);
  if (!symmetricCholeskyInPlace(leading)) {
    return false;
  }
  a.block(0, half, half, rest).clear();
  solveTriangular('right', 'lower', 'T', leading, below);
  gemm(-1, 'N', below, 'T', below, 1, trailing);
  return symmetricCholeskyInPlace(trailing);
}
