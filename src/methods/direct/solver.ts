import type { Complex } from '../../core/complex.js';
import type { SolveContext } from '../../core/context.js';
import type { Matrix } from '../../dense/matrix.js';
import { type AdjointableOperator, applied, type Operator } from '../../operators/operator.js';
import type { Band } from '../../operators/shape.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import type { SystemOptions } from '../../schema/system.js';
import type { Star } from './lower-factor.js';
import type { Pivots } from './superfast/pivots.js';

/** Told how far a long recursion has come. */
export type OnStep = (step: number, steps: number) => void;

/** The forms of a matrix from which a direct method takes those that it needs. */
export interface DirectTask {
  operator: AdjointableOperator;
  /** The product that is right in every entry, at any cost. */
  summed(): Operator;
  toeplitz: ToeplitzMatrix;
  band: Band;
  /** The * for which T* = T, if there is one. */
  star: Star;
  norm(): number;
  /** The entries, as a new matrix. */
  dense(): Matrix;
  options: SystemOptions;
  onStep?: OnStep;
}

/** A factorization, or a recursion that solves afresh each time. Nothing that it returns is trusted unchecked. */
export interface DirectSolver {
  /** ln det A, and whether a Hermitian A is positive definite. They are known once there has been a solve. */
  logDeterminant?(): Complex;
  definite?(): boolean;
  /** The largest pivot in modulus, of a factorization without pivoting that is itself the result. */
  largestPivot?(): number;
  /** Whether the errors of its pivots add up along the matrix, instead of cancelling. */
  readonly drifts?: boolean;
  /** Those of the Schur algorithm, if it has them. */
  readonly pivots?: Pivots;
  /** Whether it is backward stable, so that its failure shows the matrix to be singular. */
  readonly stable?: boolean;
  /** Whether it works on AᴴA. Its residual can then be small while x is wrong, so an unsound probe is a failure. */
  readonly squaresCondition?: boolean;
  /** Whether it was cut to a rank on purpose. Only rounding is then refined away: more would be another method. */
  readonly truncated?: boolean;
  /** Whether it eliminates afresh in every solve, so that to keep it saves nothing. */
  readonly repeats?: boolean;
  /** The steps of an iteration that went into making it. */
  readonly iterations?: number;
  /** The memory that it keeps. */
  readonly bytes?: number;
  /** Returns an approximation of A⁻¹b, for a contiguous b in the field of A, which it may overwrite. */
  solve(b: Matrix, onStep?: OnStep): Matrix;
}

export function solverFromInverse(inverse: Operator): DirectSolver {
  return { bytes: inverse.bytes, solve: (b: Matrix): Matrix => applied(inverse, b) };
}

/** Passes on the progress of a recursion, about a hundred times in all. */
export function stepReporter(context: Pick<SolveContext, 'progress'>, stage: string): OnStep {
  let reported = 0;
  return (step: number, steps: number): void => {
    if (100 * Math.abs(step - reported) >= steps) {
      reported = step;
      context.progress({ stage, step, steps });
    }
  };
}
