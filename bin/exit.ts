import { IsodiagError } from '../client/error.js';

const EXIT = { failed: 1, refused: 2, unavailable: 3 };

/** The command line, or a file that it names, is at fault. */
export class UsageError extends Error {}

const REFUSALS = ['invalid-request', 'too-large'];
const FAILURES = [
  'singular-matrix',
  'not-positive-definite',
  'not-converged',
  'breakdown',
  'timeout',
  'cancelled',
  'no-result',
];

export function exitCodeOf(error: unknown): number {
  if (error instanceof IsodiagError) {
    if (REFUSALS.includes(error.code)) {
      return EXIT.refused;
    }
    return FAILURES.includes(error.code) || error.status === 422 ? EXIT.failed : EXIT.unavailable;
  }
  return error instanceof UsageError ? EXIT.refused : EXIT.failed;
}
