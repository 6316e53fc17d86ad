import type { SolveContext, Warning } from '../core/context.js';
import { fieldName, ProblemError } from '../core/errors.js';
import { Halt } from '../methods/facts.js';
import { type Attempt, optionPointer } from './plan/attempt.js';
import type { Plan } from './plan/plan.js';
import { type Failure, judgeHalt, tooLarge } from './verdict.js';

/** What an attempt may ask while it runs. */
export interface Terms {
  /** Whether a surer attempt stands behind this one. */
  strict: boolean;
  /** Asks for the memory to take this many bytes in all, in place of the attempt's cost. It halts if that cannot be. */
  grow(bytes: number, place: string): void;
}

/** An answer with a `doubt` is kept in reserve, while later attempts try to better it. */
export type Tried<Answer> = (Answer & { warnings: Warning[]; doubt?: Failure }) | { failure: Failure };

type Run<Answer> = (attempt: Attempt, terms: Terms) => Tried<Answer>;
type Found<Answer> = Answer & { method: string; reason?: string };

/** `reader` is what has no use for the fields. */
export function warnOfIgnored(pointers: readonly string[], reader: string, context: SolveContext): void {
  if (pointers.length > 0) {
    context.warn('option-ignored', `${pointers.map(fieldName).join(', ')} had no effect: ${reader} has no use for it`);
  }
}

/** Goes through a plan. An attempt that has failed is not tried again, so a later solve starts where the last ended. */
export class Attempts {
  private readonly plan: Plan;
  private readonly context: SolveContext;
  private readonly findings: string[] = [];
  private at = 0;
  private readonly endings = new Set<string>();

  constructor(plan: Plan, context: SolveContext) {
    this.plan = plan;
    this.context = context;
    const [{ method, why }] = plan.attempts;
    const pointers = plan.ignored.map((field) => optionPointer(plan.system, field));
    warnOfIgnored(pointers, why ? 'auto, on this problem,' : method.name, context);
  }

  /** The first answer, whose warnings are given, with a `reason` that tells what came before it. If none, it throws. */
  first<Answer>(run: Run<Answer>): Found<Answer> {
    const found = this.search(run);
    if ('failure' in found) {
      const { code, finding, advice, pointer } = found.failure;
      throw new ProblemError(code, `${finding}. ${advice}`, pointer);
    }
    return found;
  }

  search<Answer>(run: Run<Answer>): Found<Answer> | { failure: Failure } {
    const { plan, findings, endings } = this;
    let reserve: { at: number; before: number; answer: Answer & { warnings: Warning[] } } | undefined;
    let failure: Failure | undefined;
    for (const start = this.at; this.at < plan.attempts.length; this.at++) {
      const attempt = plan.attempts[this.at];
      const { after, unlessSingular } = attempt;
      const pointless = unlessSingular && endings.has('singular') && this.at > start;
      // A rescue has no better answer to give than one that is in reserve.
      if ((after && !endings.has(after)) || pointless || (after === 'singular' && reserve)) {
        continue;
      }
      if (!this.fits(attempt)) {
        const skipped = tooLarge(attempt);
        failure = failure ? { ...failure, finding: `${failure.finding}. ${skipped.finding}` } : skipped;
        findings.push(skipped.finding);
        endings.add('skipped').add('failed');
        continue;
      }
      const tried = this.tryOne(attempt, run);
      const ending = 'failure' in tried ? tried.failure : tried.doubt;
      if (!('failure' in tried)) {
        reserve = { at: this.at, before: findings.length, answer: tried };
      }
      if (ending === undefined) {
        break;
      }
      // That the matrix is singular says more than how its rescue failed.
      failure = after === 'singular' ? failure : ending;
      findings.push(ending.finding);
      endings.add(ending.stop);
      if ('failure' in tried) {
        endings.add('failed');
      }
    }
    if (reserve === undefined) {
      return { failure: failure as Failure };
    }
    const { method, why } = plan.attempts[reserve.at];
    const later = findings
      .splice(reserve.before)
      .slice(1)
      .map((finding) => `. Tried then: ${finding}`);
    this.at = reserve.at;
    for (const { code, message } of reserve.answer.warnings) {
      this.context.warn(code, message);
    }
    return {
      ...reserve.answer,
      method: method.name,
      reason: why && [why, ...findings].join('. Tried first: ') + later.join(''),
    };
  }

  private fits({ cost, method }: Attempt, bytes = method.grows ? 0 : cost.bytes): boolean {
    return bytes - this.plan.priced.bytes <= this.context.spareBytes;
  }

  private tryOne<Answer>(attempt: Attempt, run: Run<Answer>): Tried<Answer> {
    const { attempts, priced } = this.plan;
    const grow = (bytes: number, place: string): void => {
      if (!this.fits(attempt, bytes)) {
        throw new Halt('too-large', place);
      }
      this.context.reserve(bytes - priced.bytes);
    };
    const strict = attempts.slice(this.at + 1).some(({ after }) => after === undefined);
    try {
      grow(attempt.method.grows ? 0 : attempt.cost.bytes, 'its start');
      return run(attempt, { strict, grow });
    } catch (error) {
      if (error instanceof Halt) {
        return judgeHalt(error, attempt);
      }
      throw error;
    }
  }
}
