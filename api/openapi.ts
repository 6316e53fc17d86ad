import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import type { FastifyInstance, FastifySchema } from 'fastify';
import { VERSION } from '../src/core/version.js';
import { Components } from './schemas/components.js';
import { addExamples, type Operation } from './schemas/examples.js';
import { type ApiDocument, portableDocument } from './schemas/portable.js';
import { addCallbacks } from './schemas/webhooks.js';

const DESCRIPTION = `Solves problems whose matrices are dense but structured. [The manual](/manual/) has tutorials, \
and a page for each problem type.

\`POST /v1/solve\` queues a request and waits for its answer; \`POST /v1/jobs\` queues it and returns at once. Every \
answer has been checked, and its \`report\` says how. \`GET /v1/problems\` lists the problem types, each with a request \
that runs.

Errors are RFC 9457 problem details with a stable \`code\`. Later releases add fields, codes and methods, so a client \
should ignore those that it does not know.`;

const DOCUMENTS = ['openapi', 'openapi.precise'] as const;

const LICENSE = { name: 'MIT', url: 'https://spdx.org/licenses/MIT.html' };

const TAGS = [
  { name: 'jobs', description: 'Solving one request.' },
  { name: 'batches', description: 'Solving many.' },
  { name: 'arrays', description: 'Arrays that are stored once and used in many requests.' },
  { name: 'problems', description: 'What can be solved, and at what cost.' },
  { name: 'operations', description: 'The state of the service. These need no key.' },
];

/** Where @fastify/swagger leaves a schema as it is. It would rewrite one that it could see into. */
const SOURCE = 'x-source';

function mapSchemas(value: unknown, replace: (schema: Record<string, unknown>) => object): unknown {
  if (typeof value !== 'object' || value === null) {
    return value;
  }
  if (Array.isArray(value)) {
    return value.map((member) => mapSchemas(member, replace));
  }
  const members = Object.entries(value).map(([key, member]) => {
    if (key === 'examples') {
      return [key, member];
    }
    return [key, key === 'schema' ? replace(member) : mapSchemas(member, replace)];
  });
  return Object.fromEntries(members);
}

/** By the name of its file, and of its route: the document that the route schemas make, and the one for generators. */
export function documentsOf(app: FastifyInstance): Record<(typeof DOCUMENTS)[number], ApiDocument> {
  const precise = app.swagger() as unknown as ApiDocument;
  return { openapi: portableDocument(precise), 'openapi.precise': precise };
}

/** Serves both documents, and a page that shows the precise one. Call it before adding the routes. */
export async function registerOpenApi(app: FastifyInstance): Promise<void> {
  const sources: Record<string, unknown>[] = [];
  const setAside = ({ 'x-examples': examples, ...schema }: Record<string, unknown>): object => ({
    [SOURCE]: sources.push(schema) - 1,
    ...(examples ? { 'x-examples': examples } : {}),
  });

  await app.register(swagger, {
    openapi: {
      openapi: '3.0.3',
      info: { title: 'Isodiag', version: VERSION, description: DESCRIPTION, license: LICENSE },
      servers: [{ url: '/' }],
      tags: TAGS,
      security: [{ apiKey: [] }, {}],
      components: {
        securitySchemes: {
          apiKey: { type: 'http', scheme: 'bearer', description: 'A secret from `API_KEYS`, if the service has any.' },
        },
      },
    },
    transform: ({ schema, url }) => ({ schema: mapSchemas(schema, setAside) as FastifySchema, url }),
    transformObject: (made) => {
      const document = 'openapiObject' in made ? made.openapiObject : {};
      const components = new Components();
      const publish = (schema: Record<string, unknown>): object =>
        components.publish(SOURCE in schema ? sources[schema[SOURCE] as number] : schema);
      const paths = mapSchemas(document.paths, publish) as Record<string, Record<string, Operation>>;
      const examples = addExamples(paths);
      addCallbacks(paths, (callback) => mapSchemas(callback, publish));
      const schemas = Object.fromEntries(Object.entries(components.schemas).sort(([a], [b]) => (a < b ? -1 : 1)));
      const { components: declared, paths: _, ...head } = document;
      return JSON.parse(JSON.stringify({ ...head, paths, components: { ...declared, schemas, examples } }));
    },
  });
  await app.register(swaggerUi, { routePrefix: '/docs', theme: { title: 'Isodiag API' }, logLevel: 'warn' });
  let documents: ReturnType<typeof documentsOf> | undefined;
  for (const name of DOCUMENTS) {
    app.get(`/${name}.json`, { schema: { hide: true } }, async () => {
      documents ??= documentsOf(app);
      return documents[name];
    });
  }
}
