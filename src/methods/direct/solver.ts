import { ProblemError } from '../../core/errors.js';
import type { Matrix } from '../../dense/matrix.js';
import { applied, type Operator } from '../../operators/operator.js';

/** Told how far a long recursion has come. */
export type OnStep = (step: number, steps: number) => void;

/** A factorization, or a recursion that solves afresh each time. Nothing that it returns is trusted unchecked. */
export interface DirectSolver {
  /** Whether it is backward stable, so that its failure shows the matrix to be singular. */
  readonly stable: boolean;
  /** Whether it works on AᴴA. Its residual can then be small while x is wrong, so an unsound probe is a failure. */
  readonly squaresCondition?: boolean;
  /** The steps of an iteration that went into making it. */
  readonly iterations?: number;
  /** The most refinement steps that it gets by default, if not the usual number. */
  readonly refinements?: number;
  /** The memory that it keeps. */
  readonly bytes: number;
  /** Returns an approximation of A⁻¹b, for a contiguous b in the field of A, which it may overwrite. */
  solve(b: Matrix, onStep?: OnStep): Matrix;
}

export function solverFromInverse(inverse: Operator, stable: boolean): DirectSolver {
  return { stable, bytes: inverse.bytes ?? 0, solve: (b: Matrix): Matrix => applied(inverse, b) };
}

/** The failure of a method on a matrix that may be fine. */
export function breakdown(method: string, cause: string): ProblemError {
  return new ProblemError('breakdown', `${method} broke down: ${cause}. The matrix may still be regular: use auto`);
}
