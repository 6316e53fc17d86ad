import type { Matrix } from '../../dense/matrix.js';
import type { Operator } from '../../operators/operator.js';

/**
 * What a Krylov method is to the driver: one run from a zero guess. Restarts, scaling, grouping and the check of the
 * true residual are the driver's. A cycle keeps its vectors from run to run.
 */
export interface Cycle {
  /** The most columns that one run takes. */
  readonly groupSize: number;
  /** Adds to `x`, which is zero, an approximation of A⁻¹r. It may overwrite `r`. */
  run(r: Matrix, x: Matrix, watch: Watch): void;
  /** A subspace that it has learned, and that may help with a similar matrix. */
  recycled?(): Matrix;
}

/** Decides when a run ends. */
export interface Watch {
  /** The residual norm to reach, in every column. */
  readonly target: number;
  /**
   * Counts a step that left this residual norm, and says whether to take another. A method that writes `x` only at the
   * end of its run gives the means to find ‖x‖.
   */
  proceed(residual: number, solutionNorm?: () => number): boolean;
  /** Notes why the method ends its run early: it divided by zero, or found that it cannot take the matrix. */
  halt(stop: 'broke-down' | 'indefinite' | 'diverged'): void;
}

/** An operator that counts its products with another. A method that takes them by its own means adds those. */
export interface CountedOperator extends Operator {
  counted?: { operator: Operator; add(products: number): void };
}

export interface CycleSettings {
  /** The matrix, and the inverse of the preconditioner, in one field. */
  a: CountedOperator;
  inverse: Operator;
  /** The most steps of one run, for a method that stores a basis. */
  restart: number;
  groupSize: number;
  recycle: number;
  compress: boolean;
  recycled?: Matrix;
}
