import { STATUS_CODES } from 'node:http';
import type { FastifyError, FastifyReply, FastifyRequest } from 'fastify';
import { type Failure, failureOf, INTERNAL_FAILURE, ServiceError } from '../jobs/errors.js';

/** RFC 9457. */
export interface ProblemDetails extends Failure {
  type: string;
  title: string;
  status: number;
  jobId?: string;
}

const KINDS: Record<Failure['code'], { status: number; title: string; retryAfter?: number }> = {
  'invalid-request': { status: 400, title: 'The request is invalid' },
  unauthorized: { status: 401, title: 'An API key is needed' },
  forbidden: { status: 403, title: 'The request is not allowed' },
  'not-found': { status: 404, title: 'Not found' },
  'request-timeout': { status: 408, title: 'The body stalled' },
  'no-result': { status: 409, title: 'The job has no result' },
  'idempotency-conflict': { status: 409, title: 'The idempotency key is taken' },
  'in-use': { status: 409, title: 'The upload is in use' },
  'too-large': { status: 413, title: 'The request is past a limit' },
  'unsupported-encoding': { status: 415, title: 'The content encoding is not supported' },
  'singular-matrix': { status: 422, title: 'The matrix is singular' },
  'not-positive-definite': { status: 422, title: 'The matrix is not positive definite' },
  'not-converged': { status: 422, title: 'The iteration did not converge' },
  breakdown: { status: 422, title: 'The method broke down' },
  timeout: { status: 422, title: 'The job ran out of time' },
  'rate-limited': { status: 429, title: 'Too many requests', retryAfter: 1 },
  'queue-full': { status: 429, title: 'The queue is full', retryAfter: 5 },
  'quota-exceeded': { status: 429, title: 'Your share of the storage is full', retryAfter: 10 },
  'solver-crashed': { status: 500, title: 'The solver crashed' },
  'internal-error': { status: 500, title: 'Internal error' },
  unavailable: { status: 503, title: 'The service is unavailable', retryAfter: 1 },
  'storage-full': { status: 503, title: 'The storage is full', retryAfter: 10 },
};

/** With `jobId`, the failure is that job's. The request was accepted then, so what would be a 4xx is a 422. */
export function problemDetails({ code, detail, pointer }: Failure, jobId?: string): ProblemDetails {
  const { status, title } = KINDS[code] ?? KINDS['internal-error'];
  const type = `urn:isodiag:error:${code}`;
  return { type, title, status: jobId && status < 500 ? 422 : status, code, detail, pointer, jobId };
}

export function sendProblem(reply: FastifyReply, problem: ProblemDetails): FastifyReply {
  const retryAfter = KINDS[problem.code]?.retryAfter;
  if (retryAfter !== undefined) {
    reply.header('retry-after', retryAfter);
  }
  if (problem.code === 'unauthorized') {
    reply.header('www-authenticate', 'Bearer');
  }
  reply.removeHeader('content-length').removeHeader('content-disposition');
  return reply.code(problem.status).type('application/problem+json').send(JSON.stringify(problem));
}

export function notFound(what: string): ServiceError {
  return new ServiceError('not-found', `There is no such ${what}. It may have expired, or been deleted.`);
}

export function handleError(error: FastifyError, request: FastifyRequest, reply: FastifyReply): FastifyReply {
  const failure = failureOf(error);
  if (failure) {
    return sendProblem(reply, problemDetails(failure));
  }
  const status = error.statusCode ?? 500;
  if (status < 500) {
    const problem = problemDetails({ code: 'invalid-request', detail: error.message });
    return sendProblem(reply, { ...problem, status, title: STATUS_CODES[status] ?? problem.title });
  }
  request.log.error({ stack: error.stack }, 'Request failed');
  return sendProblem(reply, problemDetails(INTERNAL_FAILURE));
}
