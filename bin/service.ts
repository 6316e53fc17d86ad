/** The service that a command talks to. */
import { Connection } from '../client/connection.js';
import { Isodiag, IsodiagError } from '../client/index.js';
import { UsageError } from './exit.js';
import type { Shell } from './shell.js';

export const SERVICE_OPTIONS = { url: { type: 'string' }, json: { type: 'boolean' } } as const;

/** A service that has never answered is more likely mistyped than restarting. */
const FIRST_CONTACT_SECONDS = 1;

export function serviceUrl(given: string | undefined, shell: Shell): string | undefined {
  return given ?? (shell.env.ISODIAG_URL?.trim() || undefined);
}

/** A client of the service at `--url`, else at `ISODIAG_URL`, else on this machine. */
export async function reachService(given: string | undefined, shell: Shell, signal?: AbortSignal): Promise<Isodiag> {
  const url = serviceUrl(given, shell);
  let client: Isodiag;
  try {
    client = new Isodiag({ url, apiKey: shell.env.ISODIAG_API_KEY?.trim() });
  } catch (error) {
    throw new UsageError((error as Error).message);
  }
  await new Connection({ url, retrySeconds: FIRST_CONTACT_SECONDS }).json('/healthz', { signal }).catch((error) => {
    const detail = `${error.message}. Start one with isodiag serve, or name one with --url or ISODIAG_URL.`;
    throw url === undefined && error.code === 'unreachable' ? new IsodiagError({ ...error, detail }) : error;
  });
  return client;
}

export function isBatchId(id: string): boolean {
  return id.startsWith('batch_');
}

export function unknownId(id: string): UsageError {
  return new UsageError(`The service has no ${id}: it never existed, has expired, or is another name's.`);
}

/** An id that names nothing is the command's fault, and not the service's. */
export function found<Value>(id: string, call: Promise<Value>): Promise<Value> {
  return call.catch((error) => {
    throw error.code === 'not-found' ? unknownId(id) : error;
  });
}
