/** Jobs and arrays as they go over the wire. */

import { finished, Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { FastifyReply } from 'fastify';
import type { ArrayStore } from '../jobs/store/arrays.js';
import { byteCount } from '../jobs/store/packing.js';
import type { Job, StoredArray } from '../jobs/store/records.js';
import { bytesOf, doubleCount } from '../src/core/ndarray.js';
import { encodeBase64 } from '../src/formats/base64.js';
import { npyHeader } from '../src/formats/npy.js';
import { inWholeUnits, streamText } from '../src/formats/stream.js';
import type { ArrayFormat } from '../src/formats/write.js';
import type { Encoding } from '../src/request/schema.js';
import { problemDetails } from './errors.js';

export type Chunks = AsyncGenerator<Uint8Array | string>;

/** Unless the request says otherwise, a longer array comes as a link. */
const MOST_INLINE_NUMBERS = 100_000;
/** A body shorter than this is sent whole, and a longer one is streamed. */
const WHOLE_BODY_BYTES = 2 ** 18;
/** A reader that takes nothing in one whole span of this length is dropped. */
const STALL_MILLISECONDS = 150_000;
const NO_BYTES = new Uint8Array(0);

export function jobPath(id: string): string {
  return `/v1/jobs/${id}`;
}

function timestamp(milliseconds: number | undefined): string | undefined {
  return milliseconds === undefined ? undefined : new Date(milliseconds).toISOString();
}

/** The job without its result. */
export function jobSummary(job: Job): object {
  const { id, status, type, label, priority, batchId, attempts, progress } = job;
  return {
    id,
    status,
    type,
    label,
    priority,
    batchId,
    attempts,
    progress,
    createdAt: timestamp(job.createdAt),
    startedAt: timestamp(job.startedAt),
    finishedAt: timestamp(job.finishedAt),
    expiresAt: timestamp(job.expiresAt),
    error: job.error && problemDetails(job.error, id),
  };
}

export async function* arrayFile(store: ArrayStore, array: StoredArray, format: ArrayFormat, inline?: Buffer): Chunks {
  if (format === 'npy') {
    yield npyHeader(array);
    yield* store.chunks(array, inline ?? NO_BYTES);
  } else {
    yield* streamText(array, format, (start, end) => store.chunks(array, inline ?? NO_BYTES, start, end));
  }
}

export function encodingOf(array: StoredArray, asked: Encoding | undefined): Encoding {
  return asked ?? (doubleCount(array) <= MOST_INLINE_NUMBERS ? 'json' : 'link');
}

async function* resultArray(store: ArrayStore, job: Job, name: string, array: StoredArray, asked?: Encoding): Chunks {
  const { dtype, shape } = array;
  const encoding = encodingOf(array, asked);
  if (encoding === 'json') {
    yield* arrayFile(store, array, 'json', job.output);
  } else if (encoding === 'link') {
    yield JSON.stringify({ dtype, shape, href: `${jobPath(job.id)}/arrays/${name}` });
  } else {
    yield JSON.stringify({ dtype, shape, base64: '' }).slice(0, -2);
    for await (const chunk of inWholeUnits(store.chunks(array, job.output ?? NO_BYTES), 3)) {
      yield* encodeBase64(chunk);
    }
    yield '"}';
  }
}

/** The job's JSON, in pieces, since its arrays may be longer than any string. */
export async function* jobJson(store: ArrayStore, job: Job, encoding: Encoding | undefined = job.encoding): Chunks {
  const summary = JSON.stringify(jobSummary(job));
  if (job.result === undefined) {
    yield summary;
    return;
  }
  yield `${summary.slice(0, -1)},"result":{"report":${JSON.stringify(job.result.report)},"arrays":{`;
  for (const [index, [name, array]] of Object.entries(job.result.arrays).entries()) {
    yield `${index > 0 ? ',' : ''}${JSON.stringify(name)}:`;
    yield* resultArray(store, job, name, array, encoding);
  }
  yield '}}}';
}

function joinChunks(chunks: (Uint8Array | string)[]): Buffer {
  const joined = Buffer.allocUnsafe(chunks.reduce((total, chunk) => total + Buffer.byteLength(chunk), 0));
  let offset = 0;
  for (const chunk of chunks) {
    offset += typeof chunk === 'string' ? joined.write(chunk, offset) : bytesOf(chunk).copy(joined, offset);
  }
  return joined;
}

/** Sends a short body whole, and streams a long one, letting other callers in between its chunks. */
export async function sendChunks(reply: FastifyReply, chunks: Chunks): Promise<FastifyReply> {
  const first: (Uint8Array | string)[] = [];
  for (let length = 0; length < WHOLE_BODY_BYTES; ) {
    const next = await chunks.next();
    if (next.done) {
      return reply.send(joinChunks(first));
    }
    first.push(next.value);
    length += next.value.length;
  }
  let hasMoved = true;
  const all = async function* (): Chunks {
    yield* first.splice(0);
    for await (const chunk of chunks) {
      hasMoved = true;
      yield chunk;
      await nextTurn();
    }
  };
  const body = Readable.from(all(), { objectMode: false });
  const watch = setInterval(() => {
    if (!hasMoved) {
      // An answer that waits behind another on its connection hears nothing of the closing.
      reply.request.raw.socket.destroy();
      body.destroy();
      clearInterval(watch);
    }
    hasMoved = false;
  }, STALL_MILLISECONDS).unref();
  finished(reply.raw, () => clearInterval(watch));
  body.once('close', () => chunks.return(undefined));
  return reply.send(body);
}

export function sendJson(reply: FastifyReply, chunks: Chunks): Promise<FastifyReply> {
  return sendChunks(reply.type('application/json; charset=utf-8'), chunks);
}

const MEDIA_TYPES: Record<ArrayFormat, string> = {
  json: 'application/json',
  npy: 'application/octet-stream',
  csv: 'text/csv',
  mtx: 'text/plain',
};

/** Sets the headers of an array's file. */
export function describeFile(reply: FastifyReply, name: string, array: StoredArray, format: ArrayFormat): FastifyReply {
  if (format === 'npy') {
    reply.header('content-length', npyHeader(array).length + byteCount(array));
  }
  if (format !== 'json') {
    reply.header('content-disposition', `attachment; filename="${name}.${format}"`);
  }
  return reply.type(MEDIA_TYPES[format]);
}
