/** What the service answers. Objects are open and codes are plain strings, so that a later release can add to them. */
import { type TObject, type TProperties, type TSchema, Type } from '@sinclair/typebox';
import { STATUSES } from '../../jobs/store/records.js';
import { DTYPES } from '../../src/formats/wire-arrays.js';
import { problemTypes } from '../../src/problems/registry.js';
import { mergeFields } from '../../src/request/merge.js';
import { enumField, optional } from '../../src/schema/fields.js';
import { commonReportFields } from '../../src/schema/report.js';
import { readingSchema } from './reading.js';

function object(title: string, description: string, properties: TProperties): TObject {
  return Type.Object(properties, { title, description });
}

function text(description: string): TSchema {
  return Type.String({ description });
}

function count(description: string): TSchema {
  return Type.Integer({ format: 'int64', description });
}

function time(description: string): TSchema {
  return Type.String({ format: 'date-time', description });
}

function names(description: string): TSchema {
  return Type.Array(Type.String(), { description });
}

export const dtypeSchema: TSchema = { ...enumField(DTYPES, 'Real or complex double precision.'), title: 'Dtype' };
export const statusSchema: TSchema = {
  ...enumField(STATUSES, 'Where a job stands. The last three are final.'),
  title: 'JobStatus',
};
const shape = Type.Array(Type.Integer({ format: 'int64' }), { description: 'The length of each axis.' });

const problemDetails = object('ProblemDetails', 'An error, as RFC 9457 lays it out.', {
  type: text('A URN made from `code`.'),
  title: text('The kind of error, in words.'),
  status: Type.Integer({ description: 'The HTTP status that goes with it.' }),
  code: text('The stable name to act on, such as `invalid-request` or `singular-matrix`. More may be added.'),
  detail: text('What went wrong this time, and what to do about it.'),
  pointer: optional(text('The JSON pointer to the field at fault, such as `/problem/rhs`.')),
  jobId: optional(text('The job that failed.')),
});

const resultArray = object('ResultArray', 'A row-major array, with one of `data`, `base64` and `href`.', {
  dtype: dtypeSchema,
  shape,
  data: optional(Type.Array(Type.Number(), { description: 'The entries, or their real parts.' })),
  imag: optional(Type.Array(Type.Number(), { description: 'The imaginary parts.' })),
  base64: optional(text('Little-endian doubles. A complex entry is its real part and then its imaginary part.')),
  href: optional(text('The path from which to download it.')),
});

const report = object(
  'Report',
  'How the answer was found and checked. Most fields belong to some problem types only.',
  {
    ...mergeFields(problemTypes, (problemType) => problemType.reportFields),
    ...commonReportFields,
  },
);

const result = object('Result', 'The answer of a job that has succeeded.', {
  arrays: Type.Object({}, { additionalProperties: resultArray, description: 'The arrays, by name.' }),
  report,
});

const progress = object('Progress', 'How far a running job has come.', {
  stage: optional(text('What is being done, in a word or two.')),
  iteration: optional(count('The current iteration.')),
  residual: optional(Type.Number({ description: 'Its relative residual.' })),
  step: optional(count('Time steps, systems or frequencies that are finished.')),
  steps: optional(count('How many there are in all.')),
});

export const jobSchema = object('Job', 'A request that was accepted, and what has become of it.', {
  id: text('An opaque identifier.'),
  status: statusSchema,
  type: text('The type of its problem.'),
  label: optional(text('The label of its request.')),
  priority: Type.Integer({ description: 'The priority of its request.' }),
  batchId: optional(text('The batch that it belongs to.')),
  attempts: Type.Integer({ description: 'How often it was started. More than 1 means that a process died under it.' }),
  progress: optional(progress),
  createdAt: time('When it was accepted.'),
  startedAt: optional(time('When it began to run.')),
  finishedAt: optional(time('When it ended.')),
  expiresAt: optional(time('When it will be forgotten, with its result.')),
  result: optional(result),
  error: optional(problemDetails),
});

const nextCursor = optional(text('The `cursor` of the next page. The last page has none.'));

export const jobListSchema = object('JobList', 'A page of jobs, the newest first.', {
  jobs: Type.Array(jobSchema, { description: 'The jobs, without their results.' }),
  nextCursor,
});

export const batchSchema = object('Batch', 'Requests that were queued together.', {
  id: text('An opaque identifier.'),
  jobIds: names('A job for each request, in their order.'),
  counts: object(
    'BatchCounts',
    'How many of the jobs have each status. One that was deleted or has expired counts as it ended.',
    Object.fromEntries(STATUSES.map((status) => [status, count(`Jobs with the status ${status}.`)])),
  ),
});

export const batchResultsSchema = object('BatchResults', "A page of a batch's jobs, in the order of its requests.", {
  jobs: Type.Array(jobSchema, { description: 'The jobs, each with its `result` or `error` if it has one.' }),
  nextCursor,
});

export const usageSchema = object('Usage', 'What a name has, and may have.', {
  storedBytes: count('Of its jobs, results and uploads, with the room that is kept for results to come.'),
  queuedJobs: count('Its jobs that are waiting.'),
  runningJobs: count('Its jobs that are running, with the quick ones that a worker has fetched ahead.'),
  limits: object('UsageLimits', 'The limit on each.', {
    storedBytes: optional(count('Its share of the storage. Absent if Redis does not tell its size.')),
    queuedJobs: count('How many may wait.'),
    runningJobs: count('How many may run at once. Without a limit of its own, how many the live workers can solve.'),
  }),
});

export const uploadSchema = object('Upload', 'A stored array.', {
  ref: text('A hash of its content. A request names the array as `{ "ref": … }`.'),
  dtype: dtypeSchema,
  shape,
  read: optional(readingSchema),
});

const entries = Type.Unsafe<number | null>({ type: 'number', nullable: true });

export const uploadContentSchema = object('UploadContent', 'A stored array: its `ref`, or as a file its entries.', {
  ref: optional(text('A hash of its content. It is left out with `format=json`.')),
  dtype: dtypeSchema,
  shape,
  data: optional(Type.Array(entries, { description: 'The entries, or their real parts. Null where not finite.' })),
  imag: optional(Type.Array(entries, { description: 'The imaginary parts.' })),
});

export const estimateSchema = object('Estimate', 'What a request would cost.', {
  type: text('The type of its problem.'),
  unknowns: count('The order of the system.'),
  memoryBytes: Type.Number({ description: 'The peak memory of the solve, erring on the high side.' }),
  flops: Type.Number({ description: 'Floating-point operations, to within a factor of ten or so.' }),
  memoryLimitBytes: Type.Number({ description: 'The most memory that this service lets a job have.' }),
});

const catalogueEntry = object('CatalogueEntry', 'A problem type.', {
  type: text('The value of `problem.type`.'),
  description: text('What it solves.'),
  methods: names('The values that `solver.method` takes.'),
  preconditioners: names('The values that `solver.preconditioner` takes.'),
  // As a `SolveRequest`, the example of a later problem type would break the clients of today.
  example: Type.Object({}, { description: 'A `SolveRequest` that runs.' }),
});

export const catalogueSchema = object('Catalogue', 'What the service solves.', {
  problems: Type.Array(catalogueEntry, { description: 'Every problem type.' }),
});

export const healthSchema = object('Health', 'The state of the service.', {
  status: text('`ok`.'),
  workers: optional(Type.Integer({ description: 'How many jobs the live workers can solve at once.' })),
});

const ERROR_DESCRIPTIONS = {
  400: '`invalid-request`: the request is malformed. `pointer` names the field.',
  401: '`unauthorized`: the service has API keys, and none of them came with the request.',
  403: '`forbidden`: the service has no API keys, and the `Host` or the `Origin` is not its own.',
  404: '`not-found`: it does not exist, has expired, or belongs to another name.',
  408: '`request-timeout`: the body stopped arriving, or only trickled.',
  409: '`idempotency-conflict`: the key came with another request. `no-result`: the job has not succeeded. `in-use`: a job needs it.',
  413: '`too-large`: the request is past a limit, which the detail names.',
  415: '`unsupported-encoding`: `Content-Encoding` is none of gzip, deflate and br.',
  422: 'The job failed: `singular-matrix`, `not-positive-definite`, `not-converged`, `breakdown`, `timeout` and so on.',
  429: '`rate-limited`, `queue-full` or `quota-exceeded`. Try again after `Retry-After` seconds.',
  500: '`solver-crashed` or `internal-error`.',
  503: '`unavailable` or `storage-full`. Try again after `Retry-After` seconds.',
};

/** Says outright that each object may gain fields. Where a document is silent, generated Go refuses them. */
export function opened(schema: TSchema): TSchema {
  if (schema.type === 'array') {
    return { ...schema, items: opened(schema.items) };
  }
  if (schema.type !== 'object') {
    return schema;
  }
  const fields = Object.entries<TSchema>(schema.properties ?? {}).map(([name, field]) => [name, opened(field)]);
  const others = typeof schema.additionalProperties === 'object' ? opened(schema.additionalProperties) : true;
  return { ...schema, properties: Object.fromEntries(fields), additionalProperties: others };
}

export function answer(description: string, schema: TSchema, mediaType: string = 'application/json'): object {
  return { description, content: { [mediaType]: { schema: opened(schema) } } };
}

export function errorAnswer(status: keyof typeof ERROR_DESCRIPTIONS): object {
  const headers = { 'Retry-After': Type.Integer({ description: 'Seconds to wait before trying again.' }) };
  const response = answer(ERROR_DESCRIPTIONS[status], problemDetails, 'application/problem+json');
  return status === 429 || status === 503 ? { ...response, headers } : response;
}

/** The error responses that every route under /v1 has, and those named. */
export function errors(...statuses: (keyof typeof ERROR_DESCRIPTIONS)[]): Record<number, object> {
  return Object.fromEntries(
    ([400, 401, 403, 429, 500, 503, ...statuses] as const).map((status) => [status, errorAnswer(status)]),
  );
}

/** The answer to work that was accepted, with the header that says where to follow it. */
export function accepted(description: string, schema: TSchema): object {
  return { ...answer(description, schema), headers: { Location: text('The path at which to follow it.') } };
}

/** Generated clients decode all answers of an operation in one way, so bytes need an operation of their own. */
export const bytesAnswer = answer('The file.', Type.String({ format: 'binary' }), 'application/octet-stream');

export const fileAnswer = {
  description: 'The array, in the format asked for.',
  content: {
    'application/json': { schema: opened(resultArray) },
    'application/octet-stream': { schema: Type.String({ format: 'binary' }) },
    'text/csv': { schema: Type.String() },
    'text/plain': { schema: Type.String() },
  },
};
