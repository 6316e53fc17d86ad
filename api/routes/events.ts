import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import { hasEnded, type Job } from '../../jobs/store/records.js';
import type { ApiContext } from '../context.js';
import { notFound } from '../errors.js';
import { jobJson } from '../render.js';
import { idParameter } from '../schemas/requests.js';
import { answer, errors } from '../schemas/responses.js';

/** Proxies drop a connection that stays silent. */
const KEEP_ALIVE_MILLISECONDS = 15_000;

const schema = {
  operationId: 'watchJob',
  tags: ['jobs'],
  summary: 'Follow a job',
  description:
    'Server-sent events. A `status` event holds the `Job`, with any result arrays as links: one comes at once, and one ' +
    'at each change. A `progress` event holds its `Progress`, up to five times a second. The stream ends after the ' +
    'final status. If it ends sooner, as when the service restarts, open it again.',
  params: idParameter('job'),
  response: { 200: answer('The stream of events.', Type.String(), 'text/event-stream'), ...errors(404) },
};

export function eventRoutes(app: FastifyInstance, { backend, watcher }: ApiContext): void {
  app.get<{ Params: { id: string } }>('/v1/jobs/:id/events', { schema }, async ({ owner, params: { id } }, reply) => {
    const first = await backend.jobs.read(owner, id);
    if (first === undefined) {
      throw notFound('job');
    }
    const stream = new PassThrough();
    const sent: { status?: string; progress?: string } = {};
    const show = async (job: Job): Promise<boolean> => {
      const progress = JSON.stringify(job.progress);
      if (job.status !== sent.status) {
        stream.write(`event: status\ndata: ${await text(jobJson(backend.arrays, job, 'link'))}\n\n`);
      }
      // A caller who does not keep up misses some progress, but never a status.
      if (progress !== undefined && progress !== sent.progress && !stream.writableNeedDrain) {
        stream.write(`event: progress\ndata: ${progress}\n\n`);
      }
      Object.assign(sent, { status: job.status, progress });
      return hasEnded(job);
    };
    // While Redis is away the stream stays open, and silent.
    const look = (): Promise<boolean> =>
      backend.jobs.read(owner, id).then(
        (job) => job === undefined || show(job),
        () => false,
      );

    reply.type('text/event-stream').headers({ 'cache-control': 'no-cache', 'x-accel-buffering': 'no' }).send(stream);
    const keepAlive = setInterval(() => stream.write(':\n\n'), KEEP_ALIVE_MILLISECONDS);
    if (!(await show(first))) {
      await watcher.watch(id, reply.raw, Number.POSITIVE_INFINITY, () => true, look);
    }
    clearInterval(keepAlive);
    stream.end();
    return reply;
  });
}
