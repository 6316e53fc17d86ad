/** Why a request was refused, or why its numbers gave no answer. */
export type ErrorCode =
  'invalid-request' | 'too-large' | 'singular-matrix' | 'not-positive-definite' | 'not-converged' | 'breakdown';

/** A failure that the caller can act on. Any other exception is a fault of ours. */
export class ProblemError extends Error {
  readonly code: ErrorCode;
  /** JSON pointer to the field at fault, such as `/problem/rhs`. */
  readonly pointer: string | undefined;

  constructor(code: ErrorCode, message: string, pointer?: string) {
    super(message);
    this.name = 'ProblemError';
    this.code = code;
    this.pointer = pointer;
  }
}

/** The error for a field whose value cannot be used. `cause` continues a sentence that starts with the field's name. */
export function invalid(pointer: string, cause: string): ProblemError {
  return new ProblemError('invalid-request', `${fieldName(pointer)} ${cause}`, pointer);
}

/** `/problem/terms/0/left` as a person writes it: `problem.terms[0].left`. */
export function fieldName(pointer: string): string {
  const name = pointer.replace(/\/(\d+)(?=\/|$)/g, '[$1]').replaceAll('/', '.');
  return name.replace(/^\./, '') || 'The request';
}

/** Runs one of several solves of a job, so that a failure on its numbers says which, and may point at it. */
export function during<Result>(label: string, run: () => Result, pointer?: string): Result {
  try {
    return run();
  } catch (error) {
    if (error instanceof ProblemError && (pointer !== undefined || error.code !== 'invalid-request')) {
      throw new ProblemError(error.code, `${label}: ${error.message}`, pointer ?? error.pointer);
    }
    throw error;
  }
}

/** A message as the caller reads it: ending in a full stop. */
export function sentence(message: string): string {
  return /[.?!]$/.test(message) ? message : `${message}.`;
}

/** A number as a message shows it. */
export function figure(value: number): string {
  return value.toExponential(1);
}
