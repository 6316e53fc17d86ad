import type { Backend } from '../jobs/backend.js';
import type { Neighbour } from '../jobs/handover.js';
import type { Intake } from './intake/intake.js';
import type { ApiSettings } from './settings.js';
import type { Watcher } from './watcher.js';

/** What the routes work with. */
export interface ApiContext {
  settings: ApiSettings;
  backend: Backend;
  intake: Intake;
  watcher: Watcher;
  isDraining(): boolean;
  neighbour?: Neighbour;
}

declare module 'fastify' {
  interface FastifyRequest {
    /** The name whose key came with the request. */
    owner: string;
  }
}
