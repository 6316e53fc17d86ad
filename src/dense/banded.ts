import type { Complex } from '../core/complex.js';
import { lapack } from '../native/lapack.js';
import { logOfFactors } from './determinant.js';
import { ensure, Matrix } from './matrix.js';
import { routineFor } from './multiply.js';

/** A square band matrix and, after `factor`, its LU factors with partial pivoting. */
export class BandedLu {
  private readonly storage: Matrix;
  private readonly pivots: Int32Array;
  readonly below: number;
  readonly above: number;

  /** A zero matrix with room for `below` diagonals under the main one and `above` over it. */
  constructor(order: number, below: number, above: number, isComplex: boolean) {
    // Row swaps widen U by `below` diagonals.
    this.storage = Matrix.zeros(2 * below + above + 1, order, isComplex);
    this.pivots = new Int32Array(order);
    this.below = below;
    this.above = above;
  }

  /** A view in which column j holds the entries (j − above, j) to (j + below, j). Those off the matrix are ignored. */
  get band(): Matrix {
    return this.storage.rowRange(this.below);
  }

  get bytes(): number {
    return this.storage.bytes + this.pivots.byteLength;
  }

  /** Copies the first `period` columns to all the others, in turn. */
  repeat(period: number): void {
    const { storage } = this;
    for (let filled = period; filled < storage.cols; filled *= 2) {
      const count = Math.min(filled, storage.cols - filled);
      storage.columns(filled, count).copyFrom(storage.columns(0, count));
    }
  }

  /** Whether `factor` has exchanged any. If not, `band` holds both factors. */
  get exchangesRows(): boolean {
    return this.pivots.some((row, j) => row !== j + 1);
  }

  /** Returns false if a pivot is exactly zero. */
  factor(): boolean {
    const { storage: a, below, above } = this;
    return lapack(routineFor(a, 'gbtrf'), a.cols, a.cols, below, above, a.data, a.ld, this.pivots) === 0;
  }

  raiseZeroPivots(value: number): void {
    const { storage, below, above } = this;
    for (let j = 0; j < storage.cols; j++) {
      if (storage.re(below + above, j) === 0 && storage.im(below + above, j) === 0) {
        storage.set(below + above, j, value);
      }
    }
  }

  get logDeterminant(): Complex {
    return logOfFactors(this.storage.rowRange(this.below + this.above, 1), this.pivots);
  }

  /** Whether a Hermitian band that is not yet factored is positive definite. It is overwritten. */
  testDefinite(): boolean {
    return bandedCholeskyInPlace(this.band.rowRange(this.above));
  }

  /** B ← A⁻¹·B. */
  solve(b: Matrix): Matrix {
    const { storage: a, below, above } = this;
    ensure(b.rows === a.cols && b.complex === a.complex, 'a banded solve');
    lapack(routineFor(a, 'gbtrs'), 'N', a.cols, below, above, b.cols, a.data, a.ld, this.pivots, b.data, b.ld);
    return b;
  }
}

/**
 * Overwrites a Hermitian band matrix with its Cholesky factor. Column j of `band` holds the entries from (j, j) down.
 * Returns false if the matrix is not positive definite.
 */
export function bandedCholeskyInPlace(band: Matrix): boolean {
  return lapack(routineFor(band, 'pbtrf'), 'L', band.cols, band.rows - 1, band.data, band.ld) === 0;
}

/** B ← A⁻¹·B, from what `bandedCholeskyInPlace` left. */
export function bandedCholeskySolve(band: Matrix, b: Matrix): Matrix {
  ensure(b.rows === band.cols && b.complex === band.complex, 'a banded Cholesky solve');
  lapack(routineFor(band, 'pbtrs'), 'L', band.cols, band.rows - 1, b.cols, band.data, band.ld, b.data, b.ld);
  return b;
}
