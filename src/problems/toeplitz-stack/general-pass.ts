import type { SolveContext } from '../../core/context.js';
import { ProblemError } from '../../core/errors.js';
import { repeatedBytes } from '../../core/garbage.js';
import { doubleCount, type NdArray } from '../../core/ndarray.js';
import { toArray, toMatrix } from '../../dense/convert.js';
import { named } from '../../solvers/plan/attempt.js';
import { estimateOf, type Plan } from '../../solvers/plan/plan.js';
import type { SystemShape } from '../../solvers/plan/system.js';
import { DENSE } from '../../solvers/rows/direct.js';
import { StructuredSolver, type SystemReport } from '../../solvers/structured.js';
import type { SolverOptions } from '../definition.js';
import { buildMatrix } from '../shared/matrix/build.js';
import { loopedShape, type Stack } from './definition.js';

/** A view of one system's part of an array. */
function memberOf({ dtype, shape, data }: NdArray, index: number): NdArray {
  const member = { dtype, shape: shape.slice(1) };
  const length = doubleCount(member);
  return { ...member, data: data.subarray(index * length, (index + 1) * length) };
}

export interface Solved {
  report: SystemReport;
  /** The message of `ill-conditioned`, if the system has earned it. */
  doubt?: string;
}

/** Up to this order a pivoted dense LU takes less time than `auto` needs to find that Levinson's recursion will not do. */
const MOST_DENSE_ORDER = 256;

/** Solves single systems of a stack as `linear-system` would, with its checks and in its words. */
export class GeneralPass {
  private readonly problem: Stack;
  private readonly shape: SystemShape;
  private readonly options: SolverOptions;
  private readonly context: SolveContext;
  private readonly bytesEach: number;
  /** Whether the systems come from a quick pass, so that they are not in the job's estimate. */
  private readonly leftOver: boolean;
  private count = 0;

  constructor(problem: Stack, plan: Plan, options: SolverOptions, context: SolveContext) {
    this.problem = problem;
    this.shape = plan.system;
    this.options = options;
    this.context = context;
    this.bytesEach = estimateOf(plan).memoryBytes;
    this.leftOver = loopedShape(plan.system, options) !== undefined;
  }

  /** Writes the answer of one system into `x`, which is that of the stack. If it throws, that part of `x` is 0. */
  solve(index: number, x: NdArray): Solved {
    const { options, context, leftOver } = this;
    memberOf(x, index).data.fill(0);
    if (leftOver) {
      context.reserve(Math.min(context.spareBytes, repeatedBytes(this.bytesEach, this.count++)));
    }
    if (leftOver && !named(options.method) && this.shape.matrix.rows <= MOST_DENSE_ORDER) {
      try {
        return this.solveWith({ ...options, method: DENSE.name }, index, x);
      } catch (error) {
        // A singular matrix may still have a solution, which `auto` looks for.
        if (!(error instanceof ProblemError)) {
          throw error;
        }
      }
    }
    return this.solveWith(options, index, x);
  }

  private solveWith(options: SolverOptions, index: number, x: NdArray): Solved {
    const { column, row, rhs } = this.problem;
    let doubt: string | undefined;
    const warn = (code: string, message: string): void => {
      if (code === 'ill-conditioned') {
        doubt ??= message;
      }
    };
    const solver = new StructuredSolver(options, { ...this.context, warn, progress: (): void => {} });
    const matrix = buildMatrix({
      structure: 'toeplitz',
      column: memberOf(column, index),
      row: row && memberOf(row, index),
    });
    const solved = solver.solve({ shape: this.shape, matrix, b: toMatrix(memberOf(rhs, index)) });
    memberOf(x, index).data.set(toArray(solved.x).data);
    return { report: solved.report, doubt };
  }
}
