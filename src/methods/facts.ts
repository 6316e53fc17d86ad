import type { Matrix } from '../dense/matrix.js';
import type { Scales } from '../operators/balance.js';
import type { DirectSolver } from './direct/solver.js';

/** Why a method stopped. `converged` says that the residual, computed afresh, met its goal. */
export type Stop =
  | 'converged'
  | 'spent'
  | 'stalled'
  | 'too-slow'
  | 'unproved'
  | 'diverged'
  | 'broke-down'
  | 'indefinite'
  | 'singular'
  | 'unsuited'
  | 'too-large';

/** The facts that go into a report. Residuals are computed afresh, and are the worst over the columns. */
export interface Figures {
  preconditioner?: string;
  /** The steps of the slowest group of columns, summed over the passes. */
  iterations: number;
  relativeResidual: number;
  /** Of a fit: its gradient, which the tolerance bounds in place of the residual. */
  normalResidual?: number;
  backwardError?: number;
  conditionEstimate?: number;
  refinements?: number;
  /** Columns multiplied by the matrix, but for the residuals that found a column finished. */
  products?: number;
  rhsRank?: number;
  deflationRank?: number;
  columnIterations?: number[];
  /** Whether factors from an earlier job saved their making. */
  cached?: boolean;
}

/** What a method has to say. Whether that is an answer, and how it is worded, is for the verdict. */
export interface Facts extends Figures {
  stop: Stop;
  x: Matrix;
  /** What a direct method made. */
  factors?: DirectSolver;
  /** Whether a probe found that the solver can be trusted, and by how much it shrank a residual. */
  sound?: boolean;
  contraction?: number;
  /** Whether the matrix was shown to be singular to working precision, by a vector that it takes to rounding. */
  singular?: boolean;
  /** Whether x is known not to have blown up along a null vector, however ill-conditioned the matrix is. */
  settled?: boolean;
  /** A bound on the relative error of x, as far as the condition estimate holds. */
  errorBound?: number;
  /** Of a fit, whose x may be more sensitive than the condition number says. */
  sensitivity?: number;
  /** Of a fit: its gradient beside ‖AᴴA + λ²I‖‖x‖. */
  slope?: number;
  /** What the matrix was balanced by. The condition estimate is that of the balanced one. */
  scales?: Partial<Scales>;
  /** The same estimate for the matrix as it was given. */
  givenCondition?: number;
  /** A preconditioner that was singular, and a deflation basis on which the matrix was. */
  replaced?: string;
  deflationDropped?: boolean;
}

/** Ends a factorization that cannot go on, from deep in its recursion. An iteration ends by its `Watch` instead. */
export class Halt extends Error {
  readonly stop: Stop;
  /** Where it was: `block row 3 of 10`. For `unsuited`, what it lacked. */
  readonly place: string;

  constructor(stop: Stop, place: string) {
    super(`${stop} at ${place}`);
    this.stop = stop;
    this.place = place;
  }
}
