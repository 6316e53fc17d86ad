import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { type Batch, newId } from '../../jobs/store/records.js';
import { cancel } from '../../jobs/submit.js';
import type { ApiContext } from '../context.js';
import { notFound } from '../errors.js';
import { batchBody, idempotencyHeader, idParameter, query, waitParameter } from '../schemas/requests.js';
import { accepted, answer, batchSchema, errors } from '../schemas/responses.js';

const tags = ['batches'];
const params = idParameter('batch');

const createSchema = {
  operationId: 'createBatch',
  tags,
  summary: 'Queue many requests',
  description: 'Queues all of them or none. The `pointer` of an error holds the index of the request at fault.',
  headers: idempotencyHeader,
  body: batchBody,
  response: { 202: accepted('The batch.', batchSchema), ...errors(403, 409, 413, 415) },
};

const readSchema = {
  operationId: 'getBatch',
  tags,
  summary: 'Read a batch',
  description: 'Counts its jobs by status. Their results are read job by job.',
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
  response: { 200: answer('The batch.', batchSchema), ...errors(403, 404) },
};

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
    await cancel(backend, request.owner, jobIds);
    return awaitBatch(request, reply, id, 0);
  });
}
