import { ProblemError } from '../core/errors.js';
import type { Matrix } from '../dense/matrix.js';
import { applied, type Operator } from '../operators/operator.js';

/** A factorization, or a recursion that solves afresh each time. Nothing that it returns is trusted unchecked. */
export interface DirectSolver {
  /** Whether it is backward stable, so that its failure shows the matrix to be singular. */
  readonly stable: boolean;
  /** The memory that it keeps. */
  readonly bytes: number;
  /** Returns an approximation of A⁻¹b, for a contiguous b in the field of A, which it may overwrite. */
  solve(b: Matrix): Matrix;
}

export function solverFromInverse(inverse: Operator, stable: boolean): DirectSolver {
  return { stable, bytes: inverse.bytes ?? 0, solve: (b: Matrix): Matrix => applied(inverse, b) };
}

/** The failure of a method on a matrix that may be fine. */
export function breakdown(method: string, cause: string): ProblemError {
  return new ProblemError('breakdown', `${method} broke down: ${cause}. The matrix may still be regular: use auto`);
}
