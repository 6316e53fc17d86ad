import { type ErrorCode, ProblemError, sentence } from '../src/core/errors.js';

/** What can go wrong around a solve, as `ErrorCode` is what can go wrong in one. */
export type ServiceErrorCode =
  | 'unauthorized'
  | 'forbidden'
  | 'not-found'
  | 'no-result'
  | 'idempotency-conflict'
  | 'in-use'
  | 'unsupported-encoding'
  | 'request-timeout'
  | 'rate-limited'
  | 'queue-full'
  | 'quota-exceeded'
  | 'unavailable'
  | 'storage-full'
  | 'timeout'
  | 'solver-crashed'
  | 'internal-error';

/** An error as plain data, which can be stored and can pass between threads and processes. */
export interface Failure {
  code: ErrorCode | ServiceErrorCode;
  detail: string;
  pointer?: string;
}

export class ServiceError extends Error {
  readonly failure: Failure;

  constructor(code: Failure['code'], detail: string, pointer?: string) {
    super(detail);
    this.name = 'ServiceError';
    this.failure = { code, detail, pointer };
  }
}

export const INTERNAL_FAILURE: Failure = {
  code: 'internal-error',
  detail: 'The service failed through a fault of its own. Its log has the cause.',
};

export const STORAGE_FULL: Failure = {
  code: 'storage-full',
  detail: 'Redis has no room. Delete finished jobs, wait for them to expire, or give it more memory.',
};

const DISK_FULL: Failure = {
  code: 'storage-full',
  detail: 'Redis cannot write to its disk, which is probably full. Accepted jobs are kept, and go on once it can.',
};

export function errorOf({ code, detail, pointer }: Failure): ServiceError {
  return new ServiceError(code, detail, pointer);
}

/** What to tell the caller of an exception, or undefined if it is a fault of ours. */
export function failureOf(error: unknown): Failure | undefined {
  if (error instanceof ServiceError) {
    return error.failure;
  }
  if (error instanceof ProblemError) {
    return { code: error.code, detail: sentence(error.message), pointer: error.pointer };
  }
  const message = error instanceof Error ? error.message : '';
  if (/\bOOM command not allowed\b/.test(message)) {
    return STORAGE_FULL;
  }
  if (/\bMISCONF\b/.test(message)) {
    return DISK_FULL;
  }
  if (/\bNOPERM\b|user executing the script can't/.test(message)) {
    return { code: 'unavailable', detail: 'Redis denies the service a permission that it needs. The log says which.' };
  }
  // ioredis has no error classes for a lost connection.
  const lost = /Stream isn't writeable|Connection is closed|max retries per request|Socket timeout|Command aborted/;
  if (lost.test(message) || /\b(LOADING|READONLY|BUSY|MASTERDOWN|NOREPLICAS) /.test(message)) {
    return { code: 'unavailable', detail: 'Redis cannot be reached. Accepted jobs are kept; try again shortly.' };
  }
  return undefined;
}
