import { modulus } from '../core/complex.js';
import { lapack } from '../native/lapack.js';
import { ensure, Matrix } from './matrix.js';
import { type Op, routineFor } from './multiply.js';

/** Overwrites A with its LU factors, and `pivots` with the row swaps. Returns false if a pivot is exactly zero. */
export function luInPlace(a: Matrix, pivots: Int32Array): boolean {
  ensure(a.rows === a.cols && pivots.length >= a.rows, 'LU of a matrix that is not square');
  return lapack(routineFor(a, 'getrf'), a.rows, a.cols, a.data, a.ld, pivots) === 0;
}

/** B ← op(A)⁻¹·B, from what `luInPlace` left. */
export function luSolve(a: Matrix, pivots: Int32Array, b: Matrix, op: Op = 'N'): Matrix {
  ensure(b.rows === a.rows && b.complex === a.complex && pivots.length >= a.rows, 'an LU solve');
  lapack(routineFor(a, 'getrs'), op, a.rows, b.cols, a.data, a.ld, pivots, b.data, b.ld);
  return b;
}

/** LU factorization with partial pivoting. It overwrites the matrix that it is given. */
export class Lu {
  readonly factors: Matrix;
  readonly pivots: Int32Array;

  constructor(a: Matrix) {
    this.factors = a;
    this.pivots = new Int32Array(Math.max(1, a.rows));
    luInPlace(a, this.pivots);
  }

  /** The smallest modulus on the diagonal of U; NaN if the factorization overflowed. */
  get smallestPivot(): number {
    let smallest = Number.POSITIVE_INFINITY;
    for (let i = 0; i < this.factors.rows; i++) {
      smallest = Math.min(smallest, modulus(this.factors.get(i, i)));
    }
    return smallest;
  }

  /** Raises the pivots below `floor` to `value`, so that solves with a singular matrix stay finite. */
  raisePivots(floor: number, value: number = floor): this {
    for (let i = 0; i < this.factors.rows; i++) {
      if (modulus(this.factors.get(i, i)) < floor) {
        this.factors.set(i, i, value);
      }
    }
    return this;
  }

  /** B ← op(A)⁻¹·B. */
  solve(b: Matrix, op: Op = 'N'): Matrix {
    return luSolve(this.factors, this.pivots, b, op);
  }

  inverse(): Matrix {
    return this.solve(Matrix.identity(this.factors.rows, this.factors.complex));
  }
}
