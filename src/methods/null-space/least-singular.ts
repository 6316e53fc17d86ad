/** The small singular values of a triangular factor, which its diagonal need not show, by inverse iteration. */
import { normalStream } from '../../core/random.js';
import { Matrix } from '../../dense/matrix.js';
import { multiply, solveTriangular } from '../../dense/multiply.js';
import { Qr } from '../../dense/qr.js';
import { svd } from '../../dense/spectral.js';
import { norm, scale } from '../../dense/vector.js';

/** A standard normal vector has less than this in a given direction once in a million times. */
const LEAST_SHARE = 1e-6;
const MOST_ROUNDS = 24;
const SUBSPACE_ROUNDS = 8;
const FIRST_WIDTH = 32;

/** Real standard normal entries, fixed by the seed. */
export function normalMatrix(rows: number, cols: number, isComplex: boolean, seed: number): Matrix {
  const real = new Matrix(Float64Array.from({ length: rows * cols }, normalStream(seed)), rows, cols);
  return isComplex ? real.clone(true) : real;
}

/** Whether repeating a linear map all but wipes out the normal vector x, as it cannot if an eigenvalue is 1 or more. */
export function diesOut(x: Matrix, map: (x: Matrix) => void): boolean {
  for (let round = 0; round < MOST_ROUNDS && norm(x) > LEAST_SHARE; round++) {
    map(x);
  }
  return norm(x) <= LEAST_SHARE;
}

/** X ← (RᴴR)⁻¹·X, for an upper triangular R. */
function solveGram(r: Matrix, x: Matrix): Matrix {
  solveTriangular('left', 'upper', 'C', r, x);
  solveTriangular('left', 'upper', 'N', r, x);
  return x;
}

/** Whether every singular value of the upper triangular R is clearly above `level`. */
export function staysAbove(r: Matrix, level: number): boolean {
  return diesOut(normalMatrix(r.rows, 1, r.complex, 3), (x) => scale(level ** 2, solveGram(r, x)));
}

/** The left singular vectors of a wide A for its values up to `level`, and the value that comes next. */
export function smallSingularVectors(a: Matrix, level: number): { vectors: Matrix; next: number } {
  // RᴴR = AAᴴ + μ²I has the same vectors, and with the shift μ no one of them can swamp the rest.
  const stacked = a.like(a.cols + a.rows, a.rows);
  a.transposed(stacked.rowRange(0, a.cols)).conjugate();
  stacked.rowRange(a.cols).addToDiagonal(Math.max(level / 8, Number.EPSILON));
  const r = new Qr(stacked).r();
  for (let width = FIRST_WIDTH; ; width *= 2) {
    let span = normalMatrix(a.rows, Math.min(width, a.rows), a.complex, 3);
    for (let round = 0; round < SUBSPACE_ROUNDS; round++) {
      span = new Qr(solveGram(r, span)).q();
    }
    const { values, vh } = svd(new Qr(multiply(a, span, 'C')).r());
    const kept = values.filter((value) => value > level).length;
    // The smaller half of the subspace is the one that has converged.
    if (2 * kept >= width || width >= a.rows) {
      return { vectors: multiply(span, vh.rowRange(kept), 'N', 'C'), next: values[kept - 1] ?? 1 };
    }
  }
}
