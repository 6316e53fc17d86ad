import type { SolveContext, Warning } from '../core/context.js';
import { fieldName, ProblemError } from '../core/errors.js';
import { Halt } from '../methods/facts.js';
import { type Attempt, optionPointer } from './plan/attempt.js';
import type { Plan } from './plan/plan.js';
import { type Failure, judgeHalt } from './verdict.js';

/** What an attempt may ask while it runs. */
export interface Terms {
  /** Whether a surer attempt stands ready behind a `strict` one. */
  strict: boolean;
  /** Asks for the memory to take this many bytes in all, in place of the attempt's cost. It halts if that cannot be. */
  grow(bytes: number, place: string): void;
}

export type Tried<Answer> = (Answer & { warnings: Warning[] }) | { failure: Failure };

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
  private ending: string | undefined;

  constructor(plan: Plan, context: SolveContext) {
    this.plan = plan;
    this.context = context;
    const [{ method, why }] = plan.attempts;
    const pointers = plan.ignored.map((field) => optionPointer(plan.system, field));
    warnOfIgnored(pointers, why ? 'auto, on this problem,' : method.name, context);
  }

  /** The first answer, whose warnings are given, with a `reason` that tells what came before it. If none, it throws. */
  first<Answer>(run: (attempt: Attempt, terms: Terms) => Tried<Answer>): Answer & { method: string; reason?: string } {
    const { plan, context, findings } = this;
    const skipped: string[] = [];
    let last: Failure | undefined;
    for (; this.at < plan.attempts.length; this.at++) {
      const attempt = plan.attempts[this.at];
      const { method, why, after, cost } = attempt;
      if (after && after !== this.ending) {
        continue;
      }
      if (!this.fits(attempt)) {
        skipped.push(
          `${method.name} was skipped, as its ${Math.ceil(cost.bytes / 2 ** 20)} MiB exceed the memory limit`,
        );
        findings.push(skipped[skipped.length - 1]);
        this.ending = 'skipped';
        continue;
      }
      const tried = this.tryOne(attempt, run);
      if (!('failure' in tried)) {
        for (const { code, message } of tried.warnings) {
          context.warn(code, message);
        }
        return { ...tried, method: method.name, reason: why && [why, ...findings].join('. Tried first: ') };
      }
      last = tried.failure;
      findings.push(last.finding);
      this.ending = last.stop;
    }
    const { code, finding, advice, pointer } = last as Failure;
    throw new ProblemError(code, [finding, ...skipped, advice].join('. '), pointer);
  }

  private fits({ cost, method }: Attempt, bytes = method.grows ? 0 : cost.bytes): boolean {
    return bytes - this.plan.priced.bytes <= this.context.spareBytes;
  }

  private tryOne<Answer>(attempt: Attempt, run: (attempt: Attempt, terms: Terms) => Tried<Answer>): Tried<Answer> {
    const { attempts, priced } = this.plan;
    const grow = (bytes: number, place: string): void => {
      if (!this.fits(attempt, bytes)) {
        throw new Halt('too-large', place);
      }
      this.context.reserve(bytes - priced.bytes);
    };
    const strict = attempt.strict === true && attempts.slice(this.at + 1).some((later) => this.fits(later));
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
