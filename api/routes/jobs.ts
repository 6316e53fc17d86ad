import { Type } from '@sinclair/typebox';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Delivery, Neighbour } from '../../jobs/handover.js';
import type { Listing } from '../../jobs/store/jobs.js';
import { hasEnded, type Job } from '../../jobs/store/records.js';
import type { Accepted } from '../../jobs/submit.js';
import type { Encoding } from '../../src/request/schema.js';
import type { ApiContext } from '../context.js';
import { notFound, problemDetails, sendProblem } from '../errors.js';
import { jobJson, jobPath, jobSummary, sendJson } from '../render.js';
import {
  DEFAULT_PAGE_SIZE,
  encodingParameter,
  idempotencyHeader,
  idParameter,
  pageParameters,
  query,
  solveBody,
  waitParameter,
} from '../schemas/requests.js';
import { accepted, answer, errors, jobListSchema, jobSchema } from '../schemas/responses.js';

const DEFAULT_WAIT_SECONDS = 60;
/** A job that was handed over, and has not been delivered by now, is waited for as any other is. */
const DELIVERY_SECONDS = 0.1;

const tags = ['jobs'];
const params = idParameter('job');

const solveSchema = {
  operationId: 'solve',
  tags,
  summary: 'Solve a request',
  description:
    'Queues the request and waits for its answer. The job goes on if the caller leaves, or the wait runs out.',
  querystring: query({ wait: waitParameter(`Seconds to wait. Default ${DEFAULT_WAIT_SECONDS}.`) }),
  headers: idempotencyHeader,
  body: solveBody,
  response: {
    200: answer('The job has succeeded, or was cancelled.', jobSchema),
    202: accepted('The job has not ended yet.', jobSchema),
    ...errors(408, 409, 413, 415, 422),
  },
};

const createSchema = {
  operationId: 'createJob',
  tags,
  summary: 'Queue a request',
  description: 'Answers as soon as the job is stored. From then on it ends exactly once, whatever process dies.',
  headers: idempotencyHeader,
  body: solveBody,
  response: { 202: accepted('The job, without any result.', jobSchema), ...errors(408, 409, 413, 415) },
};

const listSchema = {
  operationId: 'listJobs',
  tags,
  summary: 'List jobs',
  description: "The caller's own jobs, the newest first, without their results.",
  querystring: query({
    ...pageParameters('^job_[0-9a-f]{32}$'),
    type: Type.String({ minLength: 1, description: 'Only the jobs of this problem type.' }),
    label: Type.String({ description: 'Only the jobs with exactly this label.' }),
  }),
  response: { 200: answer('A page of jobs.', jobListSchema), ...errors() },
};

const readSchema = {
  operationId: 'getJob',
  tags,
  summary: 'Read a job',
  description: 'The job has `result` once it has succeeded, and `error` once it has failed.',
  params,
  querystring: query({ wait: waitParameter('Seconds to wait for it to end. Default 0.'), encoding: encodingParameter }),
  response: { 200: answer('The job.', jobSchema), ...errors(404) },
};

const cancelSchema = {
  operationId: 'cancelJob',
  tags,
  summary: 'Cancel a job',
  description: 'Stops it, even in mid-solve. A job that has already ended stays as it is.',
  params,
  response: { 200: answer('The job, without any result.', jobSchema), ...errors(404) },
};

const deleteSchema = {
  operationId: 'deleteJob',
  tags,
  summary: 'Delete a job',
  description: 'Forgets the job, its result and its idempotency key. One that has not ended is cancelled first.',
  params,
  response: { 204: { description: 'The job is gone.', type: 'null' }, ...errors(404) },
};

type ById = { Params: { id: string } };
type Waiting = { Querystring: { wait?: number; encoding?: Encoding } };
type Paging = { Querystring: Partial<Listing> };

function within(seconds: number, delivery: Promise<Delivery | undefined>): Promise<Delivery | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, 1000 * seconds, undefined);
    delivery.then((delivered) => {
      clearTimeout(timer);
      resolve(delivered);
    });
  });
}

export function jobRoutes(app: FastifyInstance, { backend, intake, watcher, neighbour }: ApiContext): void {
  const awaitJob = async (
    request: FastifyRequest,
    reply: FastifyReply,
    id: string,
    seconds: number,
    fresh?: Job,
  ): Promise<Job> => {
    const read = (): Promise<Job | undefined> => backend.jobs.read(request.owner, id, true);
    const job = await watcher.poll(id, reply.raw, seconds, read, hasEnded, fresh);
    if (job === undefined) {
      throw notFound('job');
    }
    return job;
  };
  const create = async (
    request: FastifyRequest,
    reply: FastifyReply,
    neighbour?: Neighbour,
  ): Promise<{ id: string; fresh?: Accepted }> => {
    const created = await intake.accept(request, reply, { neighbour });
    const [id, fresh] = typeof created === 'string' ? [created] : [created[0].id, created[0]];
    reply.header('location', jobPath(id));
    return { id, fresh };
  };
  const solve = async (request: FastifyRequest, reply: FastifyReply, seconds: number): Promise<Job> => {
    const { id, fresh } = await create(request, reply, neighbour);
    if (fresh?.delivery === undefined) {
      return awaitJob(request, reply, id, seconds, fresh);
    }
    const begun = performance.now();
    const delivery = await within(Math.min(seconds, DELIVERY_SECONDS), fresh.delivery);
    if (delivery) {
      return Object.assign(fresh, delivery);
    }
    return awaitJob(request, reply, id, Math.max(0, seconds - (performance.now() - begun) / 1000));
  };

  app.post<Waiting>('/v1/solve', { schema: solveSchema }, async (request, reply) => {
    const job = await solve(request, reply, request.query.wait ?? DEFAULT_WAIT_SECONDS);
    if (job.error) {
      return sendProblem(reply, problemDetails(job.error, job.id));
    }
    return sendJson(reply.code(hasEnded(job) ? 200 : 202), jobJson(backend.arrays, job));
  });

  app.post('/v1/jobs', { schema: createSchema }, async (request, reply) => {
    const { id, fresh } = await create(request, reply);
    const job = fresh ?? (await awaitJob(request, reply, id, 0));
    return reply.code(202).send(jobSummary(job));
  });

  app.get<Paging>('/v1/jobs', { schema: listSchema }, async (request) => {
    const { limit = DEFAULT_PAGE_SIZE } = request.query;
    const { jobs, next } = await backend.jobs.list(request.owner, { ...request.query, limit });
    return { jobs: jobs.map(jobSummary), nextCursor: next };
  });

  app.get<ById & Waiting>('/v1/jobs/:id', { schema: readSchema }, async (request, reply) => {
    const job = await awaitJob(request, reply, request.params.id, request.query.wait ?? 0);
    return sendJson(reply, jobJson(backend.arrays, job, request.query.encoding));
  });

  app.post<ById>('/v1/jobs/:id/cancel', { schema: cancelSchema }, async (request, reply) => {
    await backend.jobs.cancel(request.owner, [request.params.id]);
    return jobSummary(await awaitJob(request, reply, request.params.id, 0));
  });

  app.delete<ById>('/v1/jobs/:id', { schema: deleteSchema }, async ({ owner, params: { id } }, reply) => {
    if ((await backend.jobs.delete(owner, [id])) === 0) {
      throw notFound('job');
    }
    return reply.code(204).send();
  });
}
