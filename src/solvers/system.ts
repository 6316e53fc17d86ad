/** A system with its numbers, and what a method is to the code that runs it. */

import type { SolveContext } from '../core/context.js';
import type { Matrix } from '../dense/matrix.js';
import type { DirectSolver, DirectTask } from '../methods/direct/solver.js';
import type { Facts } from '../methods/facts.js';
import type { Cycle, CycleSettings } from '../methods/krylov/cycle.js';
import type { Scales } from '../operators/balance.js';
import type { Operator } from '../operators/operator.js';
import type { StructuredMatrix } from '../operators/structured.js';
import type { Attempt } from './plan/attempt.js';
import type { SystemShape } from './plan/system.js';

/** What a problem type hands over: an operator, and what else it can offer. */
export interface System {
  operator: Operator;
  /** An estimate of ‖A‖. Default: a few power steps. */
  norm?(): number;
  /** The entries, as a new matrix. Default: one product for each column. */
  dense?(): Matrix;
  /** Builds a preconditioner that the shape offers, other than `none`. It must be positive definite if `definite`. */
  precondition?(name: string, definite: boolean, attempt: Attempt): Preconditioning;
  /** Its own methods, and its own ways to run common ones. */
  methods?: Record<string, Code | undefined>;
  /** A request's matrix, which has the structure that direct methods need, and keeps their factors under `variant`. */
  matrix?: StructuredMatrix;
  variant?: string;
  /** The caller's matrix is this one with these scales taken out. */
  scales?: Scales;
  /** Adds to a method what it takes to vouch for x. */
  assure?(solver: Solver, task: Task): Solver;
  /** For a fit: λ, and a misfit ‖b − Ax‖ that is small enough to stop at. */
  damping?: number;
  misfitGoal?: number;
}

export interface Preconditioning extends Pick<Facts, 'preconditioner' | 'replaced' | 'cached'> {
  operator?: Operator;
}

/** One attempt on one system. */
export interface Task extends Attempt {
  shape: SystemShape;
  system: System & { norm(): number };
  /** The operator, in the field of the right-hand sides. */
  a: Operator;
  context: SolveContext;
  /** What the method learned on the matrix before this one. */
  recycled?: Matrix;
}

/** Asks an iteration to go on from an answer: to this tolerance, with these steps already spent. */
export interface Further {
  tolerance: number;
  iterations: number;
}

/** A method that is set up for one matrix. */
export interface Solver {
  /** It leaves b as it is. An iteration starts from `guess()`, and overwrites that. */
  solve(b: Matrix, guess: () => Matrix, further?: Further): Facts;
  recycled?(): Matrix | undefined;
  /** Drops what it has left with the matrix, since that gave no answer. */
  discard?(): void;
}

/** An iteration, a factorization, or a method that is built from those and measures its own answer. */
export type Code =
  | { cycle(settings: CycleSettings, task: Task): Cycle }
  | { factor(task: DirectTask): DirectSolver }
  | { prepare(task: Task): Solver };
