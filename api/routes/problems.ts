import type { FastifyInstance } from 'fastify';
import { problemTypes, typeName } from '../../src/problems/registry.js';
import type { ApiContext } from '../context.js';
import { solveBody } from '../schemas/requests.js';
import { answer, catalogueSchema, errors, estimateSchema } from '../schemas/responses.js';

const tags = ['problems'];

const estimateRouteSchema = {
  operationId: 'estimate',
  tags,
  summary: 'Check a request and estimate its cost',
  description:
    'Checks it as `/v1/solve` would, and queues nothing. A request past the memory limit gets its estimate too.',
  body: solveBody,
  response: { 200: answer('The request is valid.', estimateSchema), ...errors(408, 413, 415) },
};

const catalogueRouteSchema = {
  operationId: 'listProblems',
  tags,
  summary: 'List the problem types',
  description: 'Each with its methods, and a request that runs.',
  response: { 200: answer('The catalogue.', catalogueSchema), ...errors() },
};

const problems = problemTypes.map((problemType) => ({
  type: typeName(problemType),
  description: problemType.schema.description,
  methods: [...new Set(['auto', ...problemType.methods.map(({ name }) => name)])],
  preconditioners: [...new Set(['auto', ...problemType.preconditioners])],
  example: problemType.example,
}));

export function problemRoutes(app: FastifyInstance, { intake, settings }: ApiContext): void {
  app.post('/v1/estimate', { schema: estimateRouteSchema }, async (request) => {
    const { type, spec } = await intake.estimate(request);
    const { unknowns, memoryBytes, flops } = spec.estimate;
    const memoryLimitBytes = settings.jobMemoryBytes;
    return { type, unknowns, memoryBytes: Math.ceil(memoryBytes), flops: Math.ceil(flops), memoryLimitBytes };
  });

  app.get('/v1/problems', { schema: catalogueRouteSchema }, async () => ({ problems }));
}
