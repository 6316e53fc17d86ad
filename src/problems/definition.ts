import type { Static, TObject, TProperties } from '@sinclair/typebox';
import type { SolveContext } from '../core/context.js';
import type { ArrayInfo, NdArray } from '../core/ndarray.js';
import type { CommonSolverOptions } from '../schema/solver.js';
import type { Method } from '../solvers/plan/system.js';
import type { Resolution } from './resolution.js';

/** A decoded value whose arrays may not be loaded yet. */
export type Unloaded<Value> = Value extends ArrayInfo
  ? ArrayInfo
  : Value extends object
    ? { [Key in keyof Value]: Unloaded<Value[Key]> }
    : Value;

/** What a request will cost, worked out from its shapes and options alone. */
export interface Estimate {
  unknowns: number;
  /**
   * Peak memory of the solve, inputs and results included, over that of an idle solver process. A type's `plan` counts
   * its arrays, and `planRequest` adds what every solve takes besides.
   */
  memoryBytes: number;
  /** Floating-point operations, to within a factor of ten or so. */
  flops: number;
  /**
   * The most that the result's arrays take, with the report's lists that grow with the problem. Room is kept for it
   * from admission on. So where only the numbers decide, as for a null space, it is for a generous case and not the worst.
   */
  resultBytes: number;
  /** Into how many independent parts the work can be cut, if into more than one. See `ProblemSolver`. */
  parts?: number;
}

/** A solver's account of its answer. `seconds` and `warnings` are added for it. */
export interface SolverReport {
  method: string;
  preconditioner?: string;
  reason?: string;
  iterations: number;
  relativeResidual?: number;
  errorEstimate?: number;
  unknowns: number;
  [field: string]: unknown;
}

export interface Solution {
  arrays: Record<string, NdArray>;
  report: SolverReport;
}

/** Share number `index`, from 0, of a job that is cut into `count`. */
export interface Part {
  index: number;
  count: number;
}

/** The exports of a problem type's `solve.ts`. */
export interface ProblemSolver<Problem, Options> {
  solve(problem: Problem, options: Options, context: SolveContext): Solution | Promise<Solution>;
  /** With `combine`, for a type whose estimate has `parts`: together they give what `solve` gives. */
  solvePart?(problem: Problem, options: Options, part: Part, context: SolveContext): Solution | Promise<Solution>;
  combine?(problem: Problem, options: Options, parts: Solution[], context: SolveContext): Solution | Promise<Solution>;
}

/** The `solver` object of a request. `auto` is always among the methods and the preconditioners. */
export type SolverOptions<Fields extends TProperties = Record<never, never>> = CommonSolverOptions & {
  method?: string;
  preconditioner?: string;
  estimateError?: boolean;
} & Static<TObject<Fields>>;

/** An axis of a field: the name of the result array that holds its nodes, or how they follow from the result. */
export type FieldAxis = string | { name: string; nodes(arrays: Solution['arrays']): Float64Array };

/** A problem type, as the API sees it. Nothing that this imports may load a native library. */
export interface ProblemType<Schema extends TObject = TObject, Options = SolverOptions> {
  /** The schema of `problem`: a `record` with the `tag` field `type`. */
  schema: Schema;
  /** The rows of its methods, and the names of its preconditioners, besides `auto`. */
  methods: readonly Pick<Method, 'name' | 'load'>[];
  preconditioners: readonly string[];
  /** The fields that this type adds to `solver`. Types that share a field's name share its schema. */
  solverFields?: TProperties;
  /** The fields that this type adds to `report`. Types that share a field's name share its schema. */
  reportFields?: TProperties;
  /** A small request that runs, in its wire form. */
  example: { problem: Record<string, unknown>; solver?: Record<string, unknown> };
  /**
   * Throws for whatever the schema cannot refuse, and allocates nothing large. It runs when the request arrives, and
   * again before the solve with every array loaded, so a check on the numbers goes under `if (array.data)`.
   */
  plan(problem: Unloaded<Static<Schema>>, options: Unloaded<Options>): Estimate;
  /** The names of the result's arrays, the main one first. It runs before `plan`, and before any array has its shape. */
  arrayNames(problem: Unloaded<Static<Schema>>): string[];
  /** The leading axes of each result array that is a field on a grid. An axis that a result lacks is passed over. */
  fieldAxes?: Record<string, readonly FieldAxis[]>;
  /** For an equation: what the estimate of its discretization error needs to know. It gets `solver.estimateError`. */
  resolution?(problem: Static<Schema>, solution: Solution): Resolution<Static<Schema>>;
  /** `() => import('./solve.js')` */
  load(): Promise<ProblemSolver<Static<Schema>, Options>>;
}
