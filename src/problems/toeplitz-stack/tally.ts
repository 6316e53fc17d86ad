import type { SolveContext } from '../../core/context.js';
import type { Figures } from '../../methods/facts.js';
import type { Attempt } from '../../solvers/plan/attempt.js';
import type { SolverReport } from '../definition.js';

/** What is said of the systems with each status but 0. */
const OUTCOMES = [
  { status: 1, code: 'ill-conditioned', words: 'solved, but ill-conditioned' },
  { status: 2, code: 'some-failed', words: 'failed, with x = 0' },
] as const;

/** Sums up how the systems of a stack ended. */
export class Tally {
  readonly status: Float64Array;
  private readonly firstMessages = new Map<number, string>();
  private readonly methods = new Map<string, number>();
  private iterations = 0;
  private relativeResidual = 0;
  private conditionEstimate = 0;

  constructor(count: number) {
    this.status = new Float64Array(count);
  }

  solved(method: string, { iterations, relativeResidual, conditionEstimate = 0 }: Figures): void {
    this.methods.set(method, (this.methods.get(method) ?? 0) + 1);
    this.iterations += iterations;
    this.relativeResidual = Math.max(this.relativeResidual, relativeResidual);
    this.conditionEstimate = Math.max(this.conditionEstimate, conditionEstimate);
  }

  mark(index: number, code: (typeof OUTCOMES)[number]['code'], message: string): void {
    const { status } = OUTCOMES[code === 'ill-conditioned' ? 0 : 1];
    this.status[index] = status;
    this.firstMessages.set(status, this.firstMessages.get(status) ?? message);
  }

  /** Gives the warnings, and returns the report. `first` is the attempt that stands for a stack in which all failed. */
  conclude(first: Attempt, unknowns: number, context: SolveContext): SolverReport {
    const count = this.status.length;
    for (const { status, code, words } of OUTCOMES.filter(({ status }) => this.firstMessages.has(status))) {
      const marked = this.status.reduce((sum, each) => sum + Number(each === status), 0);
      const share = `${marked} of ${count} systems ${marked === 1 ? 'has' : 'have'} the status ${status}`;
      context.warn(code, `${share}: ${words}. ${this.firstMessages.get(status)}`);
    }
    const ranked = [...this.methods].sort((one, other) => other[1] - one[1]);
    const shares = ranked.map(([method, solved]) => `${solved} by ${method}`).join(', ');
    return {
      method: ranked[0]?.[0] ?? first.method.name,
      reason: first.why && `each system has its own method. Solved: ${shares || 'none'}`,
      iterations: this.iterations / count,
      relativeResidual: this.relativeResidual,
      conditionEstimate: this.conditionEstimate || undefined,
      unknowns,
    };
  }
}
