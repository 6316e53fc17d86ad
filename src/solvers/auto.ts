import { ProblemError } from '../core/errors.js';
import { entryBytes } from '../core/toeplitz-shape.js';
import { iterate } from './auto-iterative.js';
import { METHODS } from './methods.js';
import type { SystemOutcome, SystemTask } from './task.js';

/** How `auto` chooses: a list of attempts, the cheapest first and the surest last. */

interface Attempt {
  why: string;
  run(): SystemOutcome;
}

const SMALL_ORDER = 500;
const LEVINSON_BLOCKS = 2048;
const LEVINSON_LIMIT = 200_000;
const FEW_BLOCKS = 8;

export function solveAutomatically(task: SystemTask): SystemOutcome {
  const failures: ProblemError[] = [];
  for (const { why, run } of attemptsFor(task)) {
    try {
      const outcome = run();
      const tried = failures.map((failure) => `. Tried first: ${firstSentence(failure.message)}`);
      return { ...outcome, report: { ...outcome.report, reason: why + tried.join('') } };
    } catch (error) {
      if (!(error instanceof ProblemError)) {
        throw error;
      }
      failures.push(error);
    }
  }
  throw failures[failures.length - 1];
}

function firstSentence(message: string): string {
  return message.split('. ')[0];
}

function attemptsFor(task: SystemTask): Attempt[] {
  const { matrix, context } = task;
  const { toeplitz } = matrix;
  if (matrix.structure === 'circulant') {
    return [{ why: 'a circulant is diagonal after an FFT', run: () => METHODS.division(task) }];
  }
  const denseFits = matrix.rows ** 2 * entryBytes(matrix.complex) <= context.memoryBytes / 2;
  const dense = (why: string): Attempt[] => (denseFits ? [{ why, run: () => METHODS.dense(task) }] : []);
  const iteration = (budget?: number): Attempt => ({
    why: 'large, so a preconditioned iteration is cheapest',
    run: () => iterate(task, budget),
  });
  if (!toeplitz?.square || toeplitz.levels.length > 1) {
    return matrix.rows <= SMALL_ORDER ? dense('small') : [iteration(), ...dense('the last resort')];
  }
  const blocks = toeplitz.levels[0].rows;
  if (blocks > LEVINSON_LIMIT) {
    return [iteration()];
  }
  if (!toeplitz.scalar && blocks <= FEW_BLOCKS && denseFits) {
    return dense('few blocks');
  }
  return [
    ...(blocks > LEVINSON_BLOCKS ? [iteration(Math.max(30, Math.round(blocks / 100)))] : []),
    { why: 'small, and well enough conditioned', run: () => METHODS.levinson(task, denseFits) },
    ...dense('the last resort'),
  ];
}
