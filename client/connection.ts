import { IsodiagError } from './error.js';
import type { components } from './schema.js';

type Job = components['schemas']['Job'];
type JobList = components['schemas']['JobList'];

export interface ClientOptions {
  /** Where the service is. Default `http://127.0.0.1:3000`. */
  url?: string;
  /** A secret from the service's `API_KEYS`. */
  apiKey?: string;
  /** How long to keep trying a service that is out of reach, busy or restarting. Default 30. */
  retrySeconds?: number;
}

interface Call {
  method?: string;
  body?: RequestInit['body'];
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

const PASSING_STATUSES = [408, 429, 502, 503, 504];
const FIRST_PAUSE_MILLISECONDS = 100;
const LONGEST_PAUSE_MILLISECONDS = 4000;

export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener('abort', abort);
      resolve();
    }, milliseconds);
    signal?.addEventListener('abort', abort, { once: true });
  });
}

/** Calls to one service. Each is tried again after a passing fault, so each must be safe to repeat. */
export class Connection {
  private readonly url: string;
  private readonly headers: Headers;
  private readonly retrySeconds: number;

  constructor({ url = 'http://127.0.0.1:3000', apiKey, retrySeconds = 30 }: ClientOptions) {
    if (!/^https?:\/\/[^/@]+(\/|$)/i.test(url) || !URL.canParse(url)) {
      throw new TypeError('The URL must be like http://127.0.0.1:3000, with no user name or password in it.');
    }
    if (apiKey && !/^[!-~]+$/.test(apiKey)) {
      throw new TypeError('The API key must be printable ASCII, with no spaces.');
    }
    this.url = url.replace(/\/+$/, '');
    this.headers = new Headers(apiKey ? { authorization: `Bearer ${apiKey}` } : {});
    this.retrySeconds = retrySeconds;
  }

  json<Body>(path: string, call: Call = {}): Promise<Body> {
    return this.send(path, call, async (response) => {
      if (!response.headers.get('content-type')?.includes('json')) {
        throw await this.errorOf(response);
      }
      return (await response.json()) as Body;
    });
  }

  /** False if there was no such thing, or if it was a try whose answer was lost that deleted it. */
  delete(path: string, signal?: AbortSignal): Promise<boolean> {
    return this.send(path, { method: 'DELETE', signal }, async () => true).catch((error: IsodiagError) => {
      if (error.code !== 'not-found') {
        throw error;
      }
      return false;
    });
  }

  /** The jobs of each page of a list in turn. */
  async *jobs(path: string, query: Record<string, string | undefined>, signal?: AbortSignal): AsyncGenerator<Job> {
    let cursor: string | undefined;
    do {
      const given = Object.entries({ ...query, limit: '1000', cursor }).filter(([, value]) => value !== undefined);
      const page = await this.json<JobList>(`${path}?${new URLSearchParams(given as [string, string][])}`, { signal });
      yield* page.jobs;
      cursor = page.nextCursor;
    } while (cursor !== undefined);
  }

  /** `read` takes the body of a successful answer. If the connection breaks under it, the call is made again. */
  async send<Body>(path: string, call: Call, read: (response: Response) => Promise<Body>): Promise<Body> {
    const headers = { ...Object.fromEntries(this.headers), ...call.headers };
    let giveUpAt: number | undefined;
    for (let backoff = FIRST_PAUSE_MILLISECONDS; ; backoff = Math.min(2 * backoff, LONGEST_PAUSE_MILLISECONDS)) {
      let failure: IsodiagError;
      let wait = backoff * (0.5 + Math.random());
      try {
        const response = await fetch(this.url + path, { ...call, headers });
        if (response.ok) {
          return await read(response);
        }
        failure = await this.errorOf(response);
        // The error of a job is final, whatever its status.
        if (!PASSING_STATUSES.includes(response.status) || failure.jobId !== undefined) {
          throw failure;
        }
        wait = Math.max(wait, 1000 * Number(response.headers.get('retry-after')) || 0);
      } catch (error) {
        call.signal?.throwIfAborted();
        if (error instanceof IsodiagError) {
          throw error;
        }
        const { message } = ((error as Error).cause ?? error) as Error;
        const detail = `The service at ${this.url} cannot be reached: ${message || (error as Error).message}`;
        failure = new IsodiagError({ code: 'unreachable', detail }, { cause: error });
      }
      giveUpAt ??= Date.now() + 1000 * this.retrySeconds;
      if (Date.now() + wait > giveUpAt) {
        throw failure;
      }
      await pause(wait, call.signal);
    }
  }

  private async errorOf(response: Response): Promise<IsodiagError> {
    const { status, headers } = response;
    if (headers.get('content-type')?.includes('problem+json')) {
      return new IsodiagError((await response.json()) as components['schemas']['ProblemDetails']);
    }
    await response.body?.cancel();
    const detail = `${this.url} gave an answer that is not Isodiag's, with the status ${status}.`;
    return new IsodiagError({ code: 'unexpected-answer', detail, status });
  }
}
