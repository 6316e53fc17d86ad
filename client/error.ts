import type { components } from './schema.js';

type Details = Pick<components['schemas']['ProblemDetails'], 'code' | 'detail' | 'pointer' | 'jobId'>;

/** A request that was refused, a job that gave no answer, or a service that could not be reached. */
export class IsodiagError extends Error {
  /** One of the service's codes, or `cancelled`, `unreachable`, `bad-signature` or `unexpected-answer`. More may be added. */
  readonly code: string;
  /** The HTTP status that goes with the error, if the service raised it. */
  readonly status: number | undefined;
  /** The JSON pointer to the field at fault, such as `/problem/rhs`. */
  readonly pointer: string | undefined;
  /** The job, if the request had been accepted. */
  readonly jobId: string | undefined;

  constructor({ code, detail, status, pointer, jobId }: Details & { status?: number }, options?: ErrorOptions) {
    super(detail, options);
    this.name = 'IsodiagError';
    this.code = code;
    this.status = status;
    this.pointer = pointer;
    this.jobId = jobId;
  }
}
