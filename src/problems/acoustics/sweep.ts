import type { SolveContext } from '../../core/context.js';
import { ProblemError } from '../../core/errors.js';
import type { Matrix } from '../../dense/matrix.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import type { SystemOptions } from '../../solvers/options.js';
import { SequenceSolver } from '../../solvers/sequence.js';
import type { SystemReport } from '../../solvers/task.js';
import type { Part } from '../definition.js';
import { acousticOptions } from './plan.js';

/** The indices, out of `total`, that a part takes: a run of neighbours, so that each warms up the next. */
export function shareOf(total: number, { index, count }: Part): number[] {
  const [first, end] = [index, index + 1].map((at) => Math.floor((at * total) / count));
  return Array.from({ length: end - first }, (_, at) => first + at);
}

/** Solves at one frequency after another. Under `auto`, dense LU takes over where the iteration fails. */
export class FrequencySweep {
  private readonly solver: SequenceSolver;
  private readonly fallback: SequenceSolver | undefined;
  private readonly automatic: boolean;
  private readonly memoryBytes: number;

  constructor(options: SystemOptions, context: SolveContext) {
    const chosen = acousticOptions(options);
    this.automatic = chosen !== options;
    this.solver = new SequenceSolver(chosen, context);
    this.fallback = this.automatic ? new SequenceSolver({ ...options, method: 'dense' }, context) : undefined;
    this.memoryBytes = context.memoryBytes;
  }

  /** `makeRhs` gives a new right-hand side each time. `label` names the frequency in an error. */
  solve(
    matrix: StructuredMatrix,
    makeRhs: () => Matrix,
    label: string,
    guess?: () => Matrix,
  ): { x: Matrix; report: SystemReport } {
    const withReason = (
      { x, report }: ReturnType<SequenceSolver['solve']>,
      reason: string,
    ): { x: Matrix; report: SystemReport } => ({
      x,
      report: this.automatic ? { ...report, reason } : report,
    });
    try {
      return withReason(
        this.solver.solve(matrix, makeRhs(), guess),
        'large blocks, whose products are shared by all sources',
      );
    } catch (error) {
      if (!(error instanceof ProblemError)) {
        throw error;
      }
      if (this.fallback && error.code === 'not-converged' && 32 * matrix.rows ** 2 <= this.memoryBytes) {
        return withReason(this.fallback.solve(matrix, makeRhs()), `the last resort. Tried first: ${error.message}`);
      }
      throw new ProblemError(error.code, `At ${label} Hz: ${error.message}`, error.pointer);
    }
  }
}
