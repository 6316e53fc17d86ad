import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type Batch, newId } from '../../jobs/store/records.js';
import { PAGE_BYTES, type ResultsQuery, resultsJson } from '../batch-results.js';
import type { ApiContext } from '../context.js';
import { notFound } from '../errors.js';
import { sendJson } from '../render.js';
import {
  batchBody,
  DEFAULT_PAGE_SIZE,
  encodingParameter,
  idempotencyHeader,
  idParameter,
  pageParameters,
  query,
  waitParameter,
} from '../schemas/requests.js';
import { accepted, answer, batchResultsSchema, batchSchema, errors } from '../schemas/responses.js';

const tags = ['batches'];
const params = idParameter('batch');

const createSchema = {
  operationId: 'createBatch',
  tags,
  summary: 'Queue many requests',
  description: 'Queues all of them or none. The `pointer` of an error holds the index of the request at fault.',
  headers: idempotencyHeader,
  body: batchBody,
  response: { 202: accepted('The batch.', batchSchema), ...errors(408, 409, 413, 415) },
};

const readSchema = {
  operationId: 'getBatch',
  tags,
  summary: 'Read a batch',
  description: 'Counts its jobs by status.',
  params,
  querystring: query({ wait: waitParameter('Seconds to wait for all of its jobs to end. Default 0.') }),
  response: { 200: answer('The batch.', batchSchema), ...errors(404) },
};

const cancelSchema = {
  operationId: 'cancelBatch',
  tags,
  summary: 'Cancel a batch',
  description: 'Cancels each of its jobs that has not ended.',
  params,
  response: { 200: answer('The batch.', batchSchema), ...errors(404) },
};

const resultsSchema = {
  operationId: 'getBatchResults',
  tags,
  summary: "Read a batch's results",
  description:
    'Its jobs with their results, in the order of the requests. A page also ends before it would pass ' +
    `${PAGE_BYTES / 2 ** 20} MiB, but holds at least one job. Jobs that were deleted or have expired are left out.`,
  params,
  querystring: query({ ...pageParameters('^[0-9]{1,9}$'), encoding: encodingParameter }),
  response: { 200: answer('A page of jobs.', batchResultsSchema), ...errors(404) },
};

const deleteSchema = {
  operationId: 'deleteBatch',
  tags,
  summary: 'Delete a batch',
  description: 'Forgets the batch, its idempotency key, and its jobs. Those that have not ended are cancelled first.',
  params,
  response: { 204: { description: 'The batch is gone.', type: 'null' }, ...errors(404) },
};

type Paging = { Params: { id: string }; Querystring: Partial<ResultsQuery> };
type ById = { Params: { id: string }; Querystring: { wait?: number } };

function isFinished({ counts }: Batch): boolean {
  return counts.queued + counts.running === 0;
}

export function batchRoutes(app: FastifyInstance, { backend, intake, watcher }: ApiContext): void {
  const awaitBatch = async (
    { owner }: FastifyRequest,
    reply: FastifyReply,
    id: string,
    seconds: number,
  ): Promise<Batch> => {
    const batch = await watcher.poll(id, reply.raw, seconds, () => backend.jobs.readBatch(owner, id), isFinished);
    if (batch === undefined) {
      throw notFound('batch');
    }
    return batch;
  };

  app.post('/v1/batches', { schema: createSchema }, async (request, reply) => {
    const id = newId('batch');
    const jobs = await intake.accept(request, reply, { batchId: id });
    const counts = { queued: jobs.length, running: 0, succeeded: 0, failed: 0, cancelled: 0 };
    const batch: Batch =
      typeof jobs === 'string'
        ? await awaitBatch(request, reply, jobs, 0)
        : { id, jobIds: jobs.map((job) => job.id), counts };
    return reply.code(202).header('location', `/v1/batches/${batch.id}`).send(batch);
  });

  app.get<ById>('/v1/batches/:id', { schema: readSchema }, (request, reply) =>
    awaitBatch(request, reply, request.params.id, request.query.wait ?? 0),
  );

  app.post<ById>('/v1/batches/:id/cancel', { schema: cancelSchema }, async (request, reply) => {
    const { id, jobIds } = await awaitBatch(request, reply, request.params.id, 0);
    await backend.jobs.cancel(request.owner, jobIds);
    return awaitBatch(request, reply, id, 0);
  });

  app.get<Paging>('/v1/batches/:id/results', { schema: resultsSchema }, async (request, reply) => {
    const batch = await awaitBatch(request, reply, request.params.id, 0);
    const { limit = DEFAULT_PAGE_SIZE } = request.query;
    return sendJson(reply, resultsJson(backend, request.owner, batch, { ...request.query, limit }));
  });

  app.delete<ById>('/v1/batches/:id', { schema: deleteSchema }, async (request, reply) => {
    await backend.jobs.deleteBatch(request.owner, await awaitBatch(request, reply, request.params.id, 0));
    return reply.code(204).send();
  });
}
