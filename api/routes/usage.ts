import type { FastifyInstance } from 'fastify';
import type { ApiContext } from '../context.js';
import { answer, errors, usageSchema } from '../schemas/responses.js';

const schema = {
  operationId: 'getUsage',
  tags: ['jobs'],
  summary: 'Read your usage',
  description: 'What your name has stored, queued and running, and the limit on each.',
  response: { 200: answer('The usage.', usageSchema), ...errors() },
};

export function usageRoutes(app: FastifyInstance, { backend: { jobs, admissions }, settings }: ApiContext): void {
  app.get('/v1/usage', { schema }, async ({ owner }) => {
    const limits = settings.limitsOf(owner);
    const [usage, storedBytes, runningJobs] = await Promise.all([
      jobs.usage(owner),
      admissions.capacity.storageLimit(limits),
      limits.runningJobs ?? jobs.workerSlots(),
    ]);
    return { ...usage, limits: { storedBytes, queuedJobs: limits.queuedJobs, runningJobs } };
  });
}
