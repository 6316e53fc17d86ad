import { pino } from 'pino';
import type { Backend } from '../jobs/backend.js';
import { buildApp } from './app.js';
import type { ApiSettings } from './settings.js';

/** The OpenAPI document. The application that gives it answers no request, and so needs no Redis and no limits. */
export async function describeApi(): Promise<object> {
  const settings = { apiKeys: [], webhookOrigins: [] } as unknown as ApiSettings;
  const app = await buildApp(settings, {} as Backend, pino({ level: 'silent' }), () => false);
  await app.ready();
  return app.swagger();
}
