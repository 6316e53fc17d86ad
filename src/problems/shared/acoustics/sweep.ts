import type { SolveContext } from '../../../core/context.js';
import { during } from '../../../core/errors.js';
import type { Matrix } from '../../../dense/matrix.js';
import type { StructuredMatrix } from '../../../operators/structured.js';
import type { SystemOptions } from '../../../schema/system.js';
import { firstSuccess } from '../../../solvers/attempts.js';
import { SequenceSolver } from '../../../solvers/sequence.js';
import type { SystemReport } from '../../../solvers/task.js';
import type { Part } from '../../definition.js';
import { acousticOptions } from './plan.js';

interface Solved {
  x: Matrix;
  report: SystemReport;
}

/** The indices, out of `total`, that a part takes: a run of neighbours, so that each warms up the next. */
export function shareOf(total: number, { index, count }: Part): number[] {
  const [first, end] = [index, index + 1].map((at) => Math.floor((at * total) / count));
  return Array.from({ length: end - first }, (_, at) => first + at);
}

/** Solves at one frequency after another. Under `auto`, dense LU takes over where the iteration fails. */
export class FrequencySweep {
  private readonly solver: SequenceSolver;
  private readonly fallback: SequenceSolver | undefined;
  private readonly memoryBytes: number;

  constructor(options: SystemOptions, context: SolveContext) {
    const chosen = acousticOptions(options);
    this.solver = new SequenceSolver(chosen, context);
    this.fallback = chosen !== options ? new SequenceSolver({ ...options, method: 'dense' }, context) : undefined;
    this.memoryBytes = context.memoryBytes;
  }

  /** `makeRhs` gives a new right-hand side each time. `label` names the frequency in an error. */
  solve(matrix: StructuredMatrix, makeRhs: () => Matrix, label: string, guess?: () => Matrix): Solved {
    const { solver, fallback } = this;
    const iterate = (): Solved => solver.solve(matrix, makeRhs(), guess);
    if (fallback === undefined) {
      return during(`At ${label} Hz`, iterate);
    }
    const attempts = [{ why: 'large blocks, whose products are shared by all sources', run: iterate }];
    if (32 * matrix.rows ** 2 <= this.memoryBytes) {
      attempts.push({ why: 'the last resort', run: (): Solved => fallback.solve(matrix, makeRhs()) });
    }
    const { outcome, reason } = during(`At ${label} Hz`, () => firstSuccess(attempts));
    return { x: outcome.x, report: { ...outcome.report, reason } };
  }
}
