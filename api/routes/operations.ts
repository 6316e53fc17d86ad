import { Type } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import { ServiceError } from '../../jobs/errors.js';
import type { ApiContext } from '../context.js';
import { Metrics } from '../metrics.js';
import { answer, errorAnswer, healthSchema } from '../schemas/responses.js';

const common = { tags: ['operations'], security: [] };

const healthRouteSchema = {
  ...common,
  operationId: 'getHealth',
  summary: 'Is the process alive?',
  description: 'Answers whether or not Redis does.',
  response: { 200: answer('It is.', healthSchema) },
};

const readinessSchema = {
  ...common,
  operationId: 'getReadiness',
  summary: 'Can the process take requests?',
  description: 'Not while Redis is out of reach, nor once it has been told to stop.',
  response: { 200: answer('It can.', healthSchema), 503: errorAnswer(503) },
};

const metricsSchema = {
  ...common,
  operationId: 'getMetrics',
  summary: 'Prometheus metrics',
  description: 'Those of jobs are for the whole service, and the same from every API process.',
  response: { 200: answer("Prometheus's text format.", Type.String(), 'text/plain') },
};

export function operationRoutes(app: FastifyInstance, { backend, isDraining }: ApiContext): void {
  const metrics = new Metrics(backend);
  app.server.on('request', (_request, response) =>
    response.once('finish', () => metrics.countAnswer(response.statusCode)),
  );

  app.get('/healthz', { schema: healthRouteSchema }, async () => ({ status: 'ok' }));

  app.get('/readyz', { schema: readinessSchema }, async () => {
    if (isDraining()) {
      throw new ServiceError('unavailable', 'The service is stopping.');
    }
    return { status: 'ok', workers: await backend.jobs.workerSlots() };
  });

  app.get('/metrics', { schema: metricsSchema }, async (_request, reply) =>
    reply.type('text/plain; version=0.0.4; charset=utf-8').send(await metrics.text()),
  );
}
