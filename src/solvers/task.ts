import type { SolveContext, Warning } from '../core/context.js';
import type { Matrix } from '../dense/matrix.js';
import type { StructuredMatrix } from '../operators/structured.js';
import type { SystemOptions } from '../schema/system.js';
import type { IterativeSolver } from './iterative.js';

/** A square system in the working order and scale. `b` is complex if the matrix is, and is not to be changed. */
export interface SystemTask {
  matrix: StructuredMatrix;
  b: Matrix;
  /** Gives a new first guess, shaped as b. Only an iterative method asks for it. */
  guess?: () => Matrix;
  options: SystemOptions;
  context: SolveContext;
  /** Where a sequence of systems keeps its iterative solver from one to the next. */
  carried?: { matrix?: StructuredMatrix; solver?: IterativeSolver };
}

export interface SystemReport {
  method: string;
  preconditioner?: string;
  reason?: string;
  iterations: number;
  relativeResidual: number;
  products?: number;
  rhsRank?: number;
  conditionEstimate?: number;
  backwardError?: number;
  refinements?: number;
}

/** A checked answer. Its warnings are given only if it is the one that is kept. */
export interface SystemOutcome {
  x: Matrix;
  report: SystemReport;
  warnings: Warning[];
}

/** Throws a `ProblemError` if it has no answer. */
export type Method = (task: SystemTask) => SystemOutcome;
