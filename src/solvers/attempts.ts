import { ProblemError } from '../core/errors.js';

/** One step of an `auto` policy. */
export interface Attempt<Outcome> {
  why: string;
  /** Throws a `ProblemError` if it has no answer. */
  run(): Outcome;
}

/** The first attempt that succeeds, with a `reason` that tells what failed before it. If none does, the last error. */
export function firstSuccess<Outcome>(attempts: Iterable<Attempt<Outcome>>): { outcome: Outcome; reason: string } {
  const failures: ProblemError[] = [];
  for (const { why, run } of attempts) {
    try {
      const tried = failures.map((failure) => `. Tried first: ${failure.message.split('. ')[0]}`);
      return { outcome: run(), reason: why + tried.join('') };
    } catch (error) {
      if (!(error instanceof ProblemError)) {
        throw error;
      }
      failures.push(error);
    }
  }
  throw failures.at(-1) ?? new ProblemError('too-large', 'No method for this matrix fits in the memory limit');
}
