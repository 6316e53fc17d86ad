/** The steps of a solve, which the client and the console share. */
import { fromNpy, type NdArray } from './arrays.js';
import { type Connection, pause } from './connection.js';
import { IsodiagError } from './error.js';
import type { components } from './schema.js';

export type Job = components['schemas']['Job'];
export type Progress = components['schemas']['Progress'];

export interface Watcher {
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
  onStatus?(job: Job): void;
}

/** A service that is stopping ends its waits at once. */
export const REOPEN_MILLISECONDS = 200;

export function hasEnded({ status }: Job): boolean {
  return status !== 'queued' && status !== 'running';
}

export function batchPath(id: string): string {
  return `/v1/batches/${encodeURIComponent(id)}`;
}

export function jobPath(id: string): string {
  return `/v1/jobs/${encodeURIComponent(id)}`;
}

/** `crypto.randomUUID` is missing from a page that came over plain HTTP. */
export function newIdempotencyKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join('-');
}

/** Ends quietly if the connection breaks, since the caller opens it again in any case. */
async function* serverEvents(response: Response): AsyncGenerator<{ name: string; data: unknown }> {
  const reader = (response.body as ReadableStream).pipeThrough(new TextDecoderStream()).getReader();
  const next = (): Promise<string | undefined> =>
    reader.read().then(
      ({ value }) => value,
      () => undefined,
    );
  let pending = '';
  try {
    for (let text = await next(); text !== undefined; text = await next()) {
      const blocks = (pending + text).split('\n\n');
      pending = blocks.pop() ?? '';
      for (const block of blocks) {
        const name = block.match(/^event: (.*)/m)?.[1];
        if (name !== undefined) {
          yield { name, data: JSON.parse(block.slice(block.indexOf('\ndata: ') + '\ndata: '.length)) };
        }
      }
    }
  } finally {
    await reader.cancel().catch(() => {});
  }
}

/** Waits for a job to end, through restarts of the service. The arrays of its result are links. */
export async function followJob(connection: Connection, id: string, watcher: Watcher): Promise<Job> {
  const { signal } = watcher;
  for (;;) {
    const response = await connection.send(`${jobPath(id)}/events`, { signal }, async (opened) => opened);
    for await (const { name, data } of serverEvents(response)) {
      if (name === 'progress') {
        watcher.onProgress?.(data as Progress);
      } else if (name === 'status') {
        watcher.onStatus?.(data as Job);
        if (hasEnded(data as Job)) {
          return data as Job;
        }
      }
    }
    await pause(REOPEN_MILLISECONDS, signal);
  }
}

/** Why a job that has ended has no result. */
export function errorOf({ id, error }: Job): IsodiagError {
  return new IsodiagError(error ?? { code: 'cancelled', detail: 'The job was cancelled.', jobId: id });
}

/** The result of a job that has ended. Throws why it has none. */
export function resultOf(job: Job): components['schemas']['Result'] {
  if (job.result === undefined) {
    throw errorOf(job);
  }
  return job.result;
}

export function cancelJob(connection: Connection, id: string, signal?: AbortSignal): Promise<Job> {
  return connection.json(`${jobPath(id)}/cancel`, { method: 'POST', signal });
}

export function downloadArray(connection: Connection, job: Job, name: string, signal?: AbortSignal): Promise<NdArray> {
  const described = resultOf(job).arrays[name];
  const path = `${jobPath(job.id)}/arrays/${encodeURIComponent(name)}?format=npy`;
  return connection.send(path, { signal }, async (response) => fromNpy(described, await response.arrayBuffer()));
}
