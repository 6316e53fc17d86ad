/** `isodiag/client`. It needs only `fetch`, and loads nothing of the service. */
import { type ArrayInput, fromInline, type NdArray, toJson, type WithTypedArrays } from './arrays.js';
import { type ClientOptions, Connection, pause } from './connection.js';
import { IsodiagError } from './error.js';
import {
  batchPath,
  cancelJob,
  downloadArray,
  errorOf,
  followJob,
  hasEnded,
  type Job,
  jobPath,
  newIdempotencyKey,
  type Progress,
  REOPEN_MILLISECONDS,
  resultOf,
} from './jobs.js';
import type { components } from './schema.js';

export type { components, operations, paths } from './schema.js';
export { verifyWebhook, type WebhookEvent } from './webhooks.js';
export type { ArrayInput, ClientOptions, NdArray, Progress };
export { IsodiagError };

type Schemas = components['schemas'];
type Abortable = { signal?: AbortSignal };

export type SolveRequest = WithTypedArrays<components['schemas']['SolveRequest']>;

export interface Solution {
  jobId: string;
  arrays: Record<string, NdArray>;
  report: components['schemas']['Report'];
}

export interface WaitOptions {
  signal?: AbortSignal;
  /** Is called up to five times a second while the job runs. */
  onProgress?(progress: Progress): void;
}

export interface SolveOptions extends WaitOptions {
  /** Gives the same job to every call with this key and request, also from another process. Default: a new key. */
  idempotencyKey?: string;
}

/** How to read a table. What is left out is worked out from the file. */
export interface UploadOptions extends Abortable {
  separator?: 'comma' | 'semicolon' | 'tab' | 'bar' | 'space';
  decimal?: 'point' | 'comma';
  header?: boolean;
  skip?: number;
  columns?: string | readonly (string | number)[];
  gaps?: boolean;
}

export interface BatchOptions {
  signal?: AbortSignal;
  /** As for `solve`. */
  idempotencyKey?: string;
  webhook?: Schemas['Webhook'];
}

/** A job of a batch. Until it has ended, it has neither `solution` nor `error`. */
export interface BatchResult {
  jobId: string;
  status: Schemas['JobStatus'];
  label?: string;
  solution?: Solution;
  error?: IsodiagError;
}

/** A quick job is answered within its own request. A longer one is followed by its events. */
const FIRST_WAIT_SECONDS = 0.1;
/** After an abort, the time that is allowed for learning the job's id and cancelling it. */
const CANCEL_MILLISECONDS = 2000;
const DOWNLOADS_AT_ONCE = 8;
/** Short enough for the proxies that drop a silent connection after a minute. */
const BATCH_WAIT_SECONDS = 30;
const BATCH_PROGRESS_SECONDS = 0.8;

/** A signal that follows another after a delay, and the function that parts the two. */
function lagging(signal: AbortSignal | undefined, milliseconds: number): [AbortSignal, () => void] {
  const controller = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const start = (): void => {
    timer = setTimeout(() => controller.abort(signal?.reason), milliseconds);
  };
  signal?.addEventListener('abort', start, { once: true });
  const release = (): void => {
    clearTimeout(timer);
    signal?.removeEventListener('abort', start);
  };
  return [controller.signal, release];
}

export class Isodiag {
  private readonly connection: Connection;

  constructor(options: ClientOptions = {}) {
    this.connection = new Connection(options);
  }

  /** Runs a request, however long that takes. An abort cancels the job. */
  async solve(request: SolveRequest, options: SolveOptions = {}): Promise<Solution> {
    const { signal, idempotencyKey = newIdempotencyKey() } = options;
    signal?.throwIfAborted();
    const [lateSignal, release] = lagging(signal, CANCEL_MILLISECONDS);
    let job: Job | undefined;
    try {
      job = await this.connection.json<Job>(`/v1/solve?wait=${FIRST_WAIT_SECONDS}`, {
        method: 'POST',
        body: toJson({ ...request, output: { ...request.output, encoding: 'link' } }),
        headers: { 'content-type': 'application/json', 'idempotency-key': idempotencyKey },
        signal: lateSignal,
      });
      return await (hasEnded(job) ? this.collect(job, signal) : this.wait(job.id, options));
    } catch (error) {
      if (job !== undefined && signal?.aborted) {
        await cancelJob(this.connection, job.id, lateSignal).catch(() => {});
      }
      signal?.throwIfAborted();
      throw job === undefined ? error : withJobId(error, job.id);
    } finally {
      release();
    }
  }

  /** Gets the answer of a job that was queued earlier. An abort only ends the waiting. */
  async wait(jobId: string, options: WaitOptions = {}): Promise<Solution> {
    return this.collect(await followJob(this.connection, jobId, options), options.signal);
  }

  /** Stores an array, or the bytes of a file that holds one. What it returns stands for the array in a request. */
  upload(array: ArrayInput | Uint8Array | Blob, { signal, ...table }: UploadOptions = {}): Promise<Schemas['Upload']> {
    const body = array instanceof Uint8Array || array instanceof Blob ? (array as Blob) : toJson(array);
    const given = Object.entries(table).filter(([, value]) => value !== undefined);
    const query = new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)]));
    return this.connection.json(`/v1/arrays${given.length > 0 ? `?${query}` : ''}`, { method: 'POST', body, signal });
  }

  /** Checks a request, and gives its size, memory and work. Nothing is queued. */
  estimate(request: SolveRequest, { signal }: Abortable = {}): Promise<Schemas['Estimate']> {
    const headers = { 'content-type': 'application/json' };
    return this.connection.json('/v1/estimate', { method: 'POST', body: toJson(request), headers, signal });
  }

  /** Queues all of the requests, or none. */
  submitBatch(requests: readonly SolveRequest[], options: BatchOptions = {}): Promise<Schemas['Batch']> {
    const { signal, webhook, idempotencyKey = newIdempotencyKey() } = options;
    const headers = { 'content-type': 'application/json', 'idempotency-key': idempotencyKey };
    return this.connection.json('/v1/batches', {
      method: 'POST',
      body: toJson({ requests, webhook }),
      headers,
      signal,
    });
  }

  /** Waits until every job of a batch has ended. An abort only ends the waiting. */
  async waitForBatch(
    batchId: string,
    { signal, onProgress }: Abortable & { onProgress?(counts: Schemas['BatchCounts']): void } = {},
  ): Promise<Schemas['Batch']> {
    for (;;) {
      const path = `${batchPath(batchId)}?wait=${onProgress ? BATCH_PROGRESS_SECONDS : BATCH_WAIT_SECONDS}`;
      const batch = await this.connection.json<Schemas['Batch']>(path, { signal });
      onProgress?.(batch.counts);
      if (batch.counts.queued + batch.counts.running === 0) {
        return batch;
      }
      await pause(REOPEN_MILLISECONDS, signal);
    }
  }

  /** The jobs of a batch as they stand, in the order of its requests. Those that are deleted or expired are left out. */
  async *batchResults(
    batchId: string,
    { status, signal }: Abortable & { status?: Schemas['JobStatus'] } = {},
  ): AsyncGenerator<BatchResult> {
    for await (const job of this.connection.jobs(`${batchPath(batchId)}/results`, { status }, signal)) {
      const solution = job.result && (await this.collect(job, signal));
      const error = hasEnded(job) && solution === undefined ? errorOf(job) : undefined;
      yield { jobId: job.id, status: job.status, label: job.label, solution, error };
    }
  }

  /** Your jobs, the newest first, without their results. */
  listJobs(
    filters: Abortable & { status?: Schemas['JobStatus']; type?: string; label?: string } = {},
  ): AsyncGenerator<Job> {
    const { status, type, label, signal } = filters;
    return this.connection.jobs('/v1/jobs', { status, type, label }, signal);
  }

  /** A job as it stands. The arrays of its result are links; `wait` gets their numbers. */
  getJob(jobId: string, { signal }: Abortable = {}): Promise<Job> {
    return this.connection.json(`${jobPath(jobId)}?encoding=link`, { signal });
  }

  getBatch(batchId: string, { signal }: Abortable = {}): Promise<Schemas['Batch']> {
    return this.connection.json(batchPath(batchId), { signal });
  }

  /** Stops a job, and gives it as it then stands. One that has already ended stays as it is. */
  cancelJob(jobId: string, { signal }: Abortable = {}): Promise<Job> {
    return cancelJob(this.connection, jobId, signal);
  }

  cancelBatch(batchId: string, { signal }: Abortable = {}): Promise<Schemas['Batch']> {
    return this.connection.json(`${batchPath(batchId)}/cancel`, { method: 'POST', signal });
  }

  /** Stops a job and forgets it. Like the other deletions, it gives false if there was nothing to delete. */
  deleteJob(jobId: string, { signal }: Abortable = {}): Promise<boolean> {
    return this.connection.delete(jobPath(jobId), signal);
  }

  deleteBatch(batchId: string, { signal }: Abortable = {}): Promise<boolean> {
    return this.connection.delete(batchPath(batchId), signal);
  }

  /** Throws `in-use` while a job that has not ended names it. */
  deleteUpload(ref: string, { signal }: Abortable = {}): Promise<boolean> {
    return this.connection.delete(`/v1/arrays/${encodeURIComponent(ref)}`, signal);
  }

  usage({ signal }: Abortable = {}): Promise<Schemas['Usage']> {
    return this.connection.json('/v1/usage', { signal });
  }

  private async collect(job: Job, signal: AbortSignal | undefined): Promise<Solution> {
    const { arrays: described, report } = resultOf(job);
    const names = Object.keys(described);
    const arrays: Record<string, NdArray> = {};
    for (let start = 0; start < names.length; start += DOWNLOADS_AT_ONCE) {
      const downloads = names
        .slice(start, start + DOWNLOADS_AT_ONCE)
        .map(async (name) => [
          name,
          fromInline(described[name]) ?? (await downloadArray(this.connection, job, name, signal)),
        ]);
      Object.assign(arrays, Object.fromEntries(await Promise.all(downloads)));
    }
    return { jobId: job.id, arrays, report };
  }
}

/** A caller who has lost the service can come back for the job. */
function withJobId(error: unknown, jobId: string): unknown {
  return error instanceof IsodiagError ? Object.assign(error, { jobId }) : error;
}
