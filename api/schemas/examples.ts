/** The examples of the OpenAPI document, which all tell of one small job. Requests come from the catalogue. */
import { problemDetails } from '../errors.js';

const JOB_ID = 'job_019b3f6e2c4a7d108e5f41c2a9d07b36';
const BATCH_ID = 'batch_019b3f6e2d117a52b0c4e8f3617d29ac';
export const REF = '5d1c0b7e9a3f48d2c6e1b09f7a4d3c58e2b6f1a09c7d4e35b8a2f60d1c9e7b43';

const x = { dtype: 'float64', shape: [2], data: [1, 2] };
const accepted = { id: JOB_ID, type: 'linear-system', priority: 0, createdAt: '2026-01-15T09:30:00.000Z' };
const queued = { ...accepted, status: 'queued', attempts: 0 };
const running = { ...accepted, status: 'running', attempts: 1, startedAt: '2026-01-15T09:30:00.002Z' };
const ended = { ...running, finishedAt: '2026-01-15T09:30:00.003Z', expiresAt: '2026-01-16T09:30:00.003Z' };
const report = { method: 'levinson', iterations: 0, relativeResidual: 0, unknowns: 2, seconds: 0.0004, warnings: [] };
const succeeded = { ...ended, status: 'succeeded', result: { arrays: { x }, report } };
const system = { type: 'linear-system', matrix: { structure: 'toeplitz', column: [2, 1] }, rhs: [4, 5] };
const entry = { type: system.type, description: 'Solves Ax = b.', methods: ['auto'], preconditioners: ['auto'] };

/** By the name of a schema, by an error's status, or as `nameOf` chooses. */
const BODIES: Record<string, unknown> = {
  Job: succeeded,
  QueuedJob: queued,
  CancelledJob: { ...ended, status: 'cancelled' },
  JobList: { jobs: [{ ...running, progress: { iteration: 120, residual: 3.1e-7 } }] },
  Batch: { id: BATCH_ID, jobIds: [JOB_ID], counts: { queued: 1, running: 0, succeeded: 0, failed: 0, cancelled: 0 } },
  BatchResults: { jobs: [{ ...succeeded, batchId: BATCH_ID }], nextCursor: '1' },
  Usage: {
    storedBytes: 2412,
    queuedJobs: 0,
    runningJobs: 0,
    limits: { storedBytes: 1e9, queuedJobs: 1e5, runningJobs: 2 },
  },
  Upload: { ref: REF, dtype: 'float64', shape: [2] },
  UploadContent: { ref: REF, dtype: 'float64', shape: [2] },
  ResultArray: x,
  Estimate: { type: system.type, unknowns: 2, memoryBytes: 4e6, flops: 100, memoryLimitBytes: 8e9 },
  Catalogue: { problems: [{ ...entry, example: { problem: system } }] },
  Health: { status: 'ok' },
  Events: `event: status\ndata: ${JSON.stringify(running)}\n\nevent: progress\ndata: {"iteration":120}\n\n`,
  Metrics: 'isodiag_queue_depth 0\n',
  Table: '1.0\n2.0\n',
  MatrixMarket: '%%MatrixMarket matrix array real general\n2 1\n1\n2\n',
  Error400: problemDetails({ code: 'invalid-request', detail: 'problem.rhs is required', pointer: '/problem/rhs' }),
  Error401: problemDetails({ code: 'unauthorized', detail: 'Send a valid API key.' }),
  Error403: problemDetails({ code: 'forbidden', detail: 'A page of another site may not use this service.' }),
  Error404: problemDetails({ code: 'not-found', detail: 'There is no such job.' }),
  Error408: problemDetails({ code: 'request-timeout', detail: 'The body stalled.' }),
  Error409: problemDetails({ code: 'idempotency-conflict', detail: 'The key came with another request before.' }),
  NoResult: problemDetails({ code: 'no-result', detail: 'The job has no arrays, since its status is running.' }),
  InUse: problemDetails({ code: 'in-use', detail: 'A job that has not ended names this upload.' }),
  Error413: problemDetails({ code: 'too-large', detail: 'The body is past MAX_BODY_SIZE.' }),
  Error415: problemDetails({ code: 'unsupported-encoding', detail: 'Content-Encoding may be gzip, deflate or br.' }),
  Error422: problemDetails({ code: 'singular-matrix', detail: 'The matrix is singular.' }, JOB_ID),
  Error429: problemDetails({ code: 'rate-limited', detail: 'You may send 10000 requests a second (RATE_LIMIT).' }),
  Error500: problemDetails({ code: 'internal-error', detail: 'The service failed through a fault of its own.' }),
  Error503: problemDetails({ code: 'unavailable', detail: 'Redis cannot be reached.' }),
};

const CONFLICTS: Record<string, string> = {
  getJobArray: 'NoResult',
  downloadJobArray: 'NoResult',
  deleteUpload: 'InUse',
};
const PATH_PARAMETERS: Record<string, string> = { jobs: JOB_ID, batches: BATCH_ID, arrays: REF };

interface Media {
  schema: { $ref?: string };
  examples?: object;
}

export interface Operation {
  operationId: string;
  parameters?: { name: string; in: string; example?: string }[];
  requestBody?: { required?: boolean; content: Record<string, Media> };
  responses: Record<string, { content?: Record<string, Media> }>;
  callbacks?: object;
}

function nameOf({ operationId }: Operation, status: string, mediaType: string, { schema }: Media): string | undefined {
  const schemaName = schema.$ref?.split('/').at(-1);
  if (schemaName === 'ProblemDetails') {
    return (status === '409' && CONFLICTS[operationId]) || `Error${status}`;
  }
  if (schemaName === 'Job' && (status === '202' || operationId === 'cancelJob')) {
    return status === '202' ? 'QueuedJob' : 'CancelledJob';
  }
  const plain = operationId === 'getMetrics' ? 'Metrics' : 'MatrixMarket';
  return schemaName ?? { 'text/event-stream': 'Events', 'text/csv': 'Table', 'text/plain': plain }[mediaType];
}

/** Gives every answer, upload and path parameter an example. Returns the examples, for `components`. */
export function addExamples(paths: Record<string, Record<string, Operation>>): object {
  const refer = (name: string): object => ({ [name]: { $ref: `#/components/examples/${name}` } });
  for (const [path, operations] of Object.entries(paths)) {
    for (const operation of Object.values(operations)) {
      for (const parameter of operation.parameters?.filter((candidate) => candidate.in === 'path') ?? []) {
        parameter.example = parameter.name === 'name' ? 'x' : PATH_PARAMETERS[path.split('/')[2]];
      }
      for (const media of Object.values(operation.requestBody?.content ?? {})) {
        media.examples ??= refer('Table');
      }
      for (const [status, { content = {} }] of Object.entries(operation.responses)) {
        for (const [mediaType, media] of Object.entries(content)) {
          const name = nameOf(operation, status, mediaType, media);
          media.examples = name === undefined ? undefined : refer(name);
        }
      }
    }
  }
  return Object.fromEntries(Object.entries(BODIES).map(([name, value]) => [name, { value }]));
}
