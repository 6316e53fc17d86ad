import { pino } from 'pino';
import type { Backend } from '../jobs/backend.js';
import { buildApp } from './app.js';
import { documentsOf } from './openapi.js';
import type { ApiSettings } from './settings.js';

/** The OpenAPI documents. The application that gives them answers no request, and so needs no Redis and no limits. */
export async function describeApi(): Promise<Record<string, object>> {
  const settings = { apiKeys: [], webhookOrigins: [] } as unknown as ApiSettings;
  const app = await buildApp(settings, {} as Backend, pino({ level: 'silent' }), () => false);
  await app.ready();
  return documentsOf(app);
}
