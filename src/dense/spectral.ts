import { type Complex, complex } from '../core/complex.js';
import { ProblemError } from '../core/errors.js';
import { lapack, withWorkspace } from '../native/lapack.js';
import { ensure, Matrix } from './matrix.js';
import { routineFor } from './multiply.js';
import { norm } from './vector.js';

/** Singular values and eigenvalues. Each routine overwrites the matrix that it is given. */

function run(what: string, a: Matrix, call: (work: Float64Array, length: number) => number): void {
  if (a.rows > 0 && a.cols > 0 && (!Number.isFinite(norm(a)) || withWorkspace(call) !== 0)) {
    throw new ProblemError('breakdown', `A dense ${what} of order ${a.cols} did not converge`);
  }
}

/** A = U·diag(values)·Vh, with falling values. */
export interface Svd {
  u: Matrix;
  values: Float64Array;
  vh: Matrix;
}

/** The thin SVD. */
export function svd(a: Matrix): Svd {
  const { rows, cols } = a;
  const size = Math.min(rows, cols);
  const u = a.like(rows, size).addToDiagonal(1);
  const vh = a.like(size, cols).addToDiagonal(1);
  const values = new Float64Array(size);
  const realWork = a.complex ? [new Float64Array(5 * size + 1)] : [];
  const outputs = [values, u.data, u.ld, vh.data, vh.ld];
  run('singular value decomposition', a, (work, length) =>
    lapack(routineFor(a, 'gesvd'), 'S', 'S', rows, cols, a.data, a.ld, ...outputs, work, length, ...realWork),
  );
  return { u, values, vh };
}

/** The rising eigenvalues and orthonormal eigenvectors of a Hermitian matrix, of which the lower triangle is read. */
export function hermitianEigen(a: Matrix): { values: Float64Array; vectors: Matrix } {
  ensure(a.rows === a.cols, 'eigenvalues of a matrix that is not square');
  const n = a.rows;
  const values = new Float64Array(n);
  const realLength = 1 + 5 * n + 2 * n * n;
  const realWork = a.complex ? [new Float64Array(realLength), realLength] : [];
  const integerWork = [new Int32Array(3 + 5 * n), 3 + 5 * n];
  run('eigenproblem', a, (work, length) =>
    lapack(
      routineFor(a, 'syevd', 'heevd'),
      'V',
      'L',
      n,
      a.data,
      a.ld,
      values,
      work,
      length,
      ...realWork,
      ...integerWork,
    ),
  );
  return { values, vectors: a };
}

/** The eigenvalues and unit right eigenvectors of any square matrix. They are complex even if it is real. */
export function eigen(matrix: Matrix): { values: Complex[]; vectors: Matrix } {
  ensure(matrix.rows === matrix.cols, 'eigenvalues of a matrix that is not square');
  const a = matrix.complex ? matrix : matrix.clone(true);
  const n = a.rows;
  const values = new Float64Array(2 * n);
  const vectors = Matrix.zeros(n, n, true);
  const outputs = [values, new Float64Array(2), 1, vectors.data, vectors.ld];
  run('eigenproblem', a, (work, length) =>
    lapack('zgeev', 'N', 'V', n, a.data, a.ld, ...outputs, work, length, new Float64Array(2 * n)),
  );
  return { values: Array.from({ length: n }, (_, j) => complex(values[2 * j], values[2 * j + 1])), vectors };
}
