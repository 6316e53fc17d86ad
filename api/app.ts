import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import fastify, { type FastifyBaseLogger, type FastifyInstance, LogController } from 'fastify';
import type { Backend } from '../jobs/backend.js';
import { ServiceError } from '../jobs/errors.js';
import type { Neighbour } from '../jobs/handover.js';
import { accessHook } from './access.js';
import { browserGuard } from './browsers.js';
import type { ApiContext } from './context.js';
import { handleError } from './errors.js';
import { Intake } from './intake/intake.js';
import { endStalledBodies } from './intake/pace.js';
import { registerOpenApi } from './openapi.js';
import { compileValidator } from './parameters.js';
import { arrayRoutes } from './routes/arrays.js';
import { batchRoutes } from './routes/batches.js';
import { consoleRoutes } from './routes/console.js';
import { eventRoutes } from './routes/events.js';
import { jobRoutes } from './routes/jobs.js';
import { manualRoutes } from './routes/manual.js';
import { operationRoutes } from './routes/operations.js';
import { problemRoutes } from './routes/problems.js';
import { usageRoutes } from './routes/usage.js';
import type { ApiSettings } from './settings.js';
import { Watcher } from './watcher.js';

const V1_ROUTES = [jobRoutes, eventRoutes, batchRoutes, arrayRoutes, usageRoutes, problemRoutes];

/** A caller's own request id is kept if it is fit for a log. */
function requestId({ headers }: IncomingMessage): string {
  const offered = headers['x-request-id'];
  return typeof offered === 'string' && /^[\w.:/=+-]{1,128}$/.test(offered) ? offered : randomUUID();
}

/** The application, not yet listening. It touches `backend` only to answer requests. */
export async function buildApp(
  settings: ApiSettings,
  backend: Backend,
  log: FastifyBaseLogger,
  isDraining: () => boolean,
  neighbour?: Neighbour,
): Promise<FastifyInstance> {
  const app = fastify({
    loggerInstance: log,
    logController: new LogController({ disableRequestLogging: true, requestIdLogLabel: 'requestId' }),
    genReqId: requestId,
    frameworkErrors: handleError,
    // Fastify's own 503 would not be problem details.
    return503OnClosing: false,
    // The largest upload takes this long at 50 KB/s. One that stalls is ended much sooner.
    requestTimeout: 6 * 3_600_000,
  });
  endStalledBodies(app);
  const watcher = new Watcher(backend.notices);
  const context: ApiContext = {
    settings,
    backend,
    watcher,
    intake: new Intake(settings, backend),
    isDraining,
    neighbour,
  };

  app.decorateRequest('owner', '');
  app.setValidatorCompiler(compileValidator);
  app.setSerializerCompiler(() => (value) => JSON.stringify(value));
  app.setErrorHandler(handleError);
  app.setNotFoundHandler(async (request) => {
    const detail = `There is no route ${request.method} ${request.url.slice(0, 200)}. The routes are listed at /docs.`;
    throw new ServiceError('not-found', detail);
  });
  // A route reads its own body, whatever its content type claims.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (_request, _body, done) => done(null));
  const guard = browserGuard(settings);
  app.addHook('onRequest', (request, reply, done) => {
    delete request.raw.headers['content-type'];
    reply.header('x-request-id', request.id);
    guard(request);
    done();
  });
  app.addHook('onResponse', (request, reply, done) => {
    const { method, url, owner } = request;
    const milliseconds = Math.round(10 * reply.elapsedTime) / 10;
    const about = { method, url, owner, status: reply.statusCode, location: reply.getHeader('location'), milliseconds };
    request.log[url.startsWith('/v1/') ? 'info' : 'debug'](about, 'Request answered');
    done();
  });
  app.addHook('onReady', async () => context.intake.rehearse());
  app.addHook('preClose', async () => watcher.close());

  await registerOpenApi(app);
  await app.register(async (v1) => {
    v1.addHook('onRequest', accessHook(settings));
    for (const addRoutes of V1_ROUTES) {
      addRoutes(v1, context);
    }
  });
  operationRoutes(app, context);
  consoleRoutes(app);
  manualRoutes(app);
  return app;
}
