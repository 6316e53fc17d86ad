/** The manual, which is rendered when it is first asked for: most processes never are. */
import type { FastifyInstance } from 'fastify';
import { ServiceError } from '../../jobs/errors.js';
import type { Resource } from '../manual/site.js';

const HEADERS = {
  'content-security-policy':
    "default-src 'none'; style-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-cache',
};

export function manualRoutes(app: FastifyInstance): void {
  const hidden = { schema: { hide: true } };
  let site: Map<string, Resource> | undefined;
  app.get('/manual', hidden, async (_request, reply) => reply.redirect('/manual/'));
  app.get<{ Params: { '*': string } }>('/manual/*', hidden, async ({ params }, reply) => {
    const { buildSite } = await import('../manual/site.js');
    site ??= buildSite();
    const resource = site.get(`/manual/${params['*']}`);
    if (!resource) {
      const detail = `The manual has no page ${params['*'].slice(0, 200)}. Its pages are listed at /manual/.`;
      throw new ServiceError('not-found', detail);
    }
    return reply.headers(HEADERS).type(resource.type).send(resource.content);
  });
}
