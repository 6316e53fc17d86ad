import type { IncomingMessage } from 'node:http';
import type { Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { ServiceError } from '../../jobs/errors.js';
import { watchPace } from './pace.js';

/** A request's bytes, decompressed, in pieces: joining a large body here would stall every other caller. */
export type Body = Uint8Array[];

const SLAB_BYTES = 2 ** 20;
/** A chunk may be a single byte, and takes a hundred times that. This many are joined. */
const MOST_CHUNKS = 1024;
const DECOMPRESSORS = new Map<string, () => Transform>([
  ['gzip', (): Transform => createUnzip({ chunkSize: 2 ** 16 })],
  ['deflate', (): Transform => createUnzip({ chunkSize: 2 ** 16 })],
  ['br', (): Transform => createBrotliDecompress({ chunkSize: 2 ** 16 })],
]);

export interface BodyLimit {
  bytes: number;
  setting: string;
  /** Is told of each full slab, and throws if the process cannot hold it now. */
  hold(bytes: number): void;
}

export function bodyLength(body: Body): number {
  return body.reduce((total, slab) => total + slab.length, 0);
}

/** Memory that is used again costs a tenth of what fresh memory does. */
const scratch = Buffer.allocUnsafeSlow(SLAB_BYTES);

/** The body in one buffer, which the next call may overwrite. */
export function joinBody(body: Body): Buffer {
  const length = bodyLength(body);
  const joined = length <= scratch.length ? scratch.subarray(0, length) : Buffer.allocUnsafeSlow(length);
  let offset = 0;
  for (const piece of body) {
    joined.set(piece, offset);
    offset += piece.length;
  }
  return joined;
}

export function readBody(request: IncomingMessage, limit: BodyLimit): Promise<Body> {
  return new Promise((resolve, reject) => {
    const tooLarge = (): ServiceError =>
      new ServiceError('too-large', `The body may have at most ${limit.bytes} bytes, decompressed (${limit.setting}).`);
    const encoding = request.headers['content-encoding']?.trim().toLowerCase() || 'identity';
    const decompressor = DECOMPRESSORS.get(encoding)?.();
    const source = decompressor ?? request;
    const body: Body = [];
    let chunks: Buffer[] = [];
    let length = 0;
    let gathered = 0;

    const refuse = (error: unknown): void => {
      stopWatching();
      source.off('data', take).off('end', finish);
      request.unpipe();
      decompressor?.destroy();
      request.resume();
      body.length = 0;
      chunks = [];
      reject(error);
    };
    const take = (chunk: Buffer): void => {
      chunks.push(chunk);
      length += chunk.length;
      gathered += chunk.length;
      try {
        if (length > limit.bytes) {
          throw tooLarge();
        }
        if (gathered >= SLAB_BYTES) {
          limit.hold(gathered);
          body.push(Buffer.concat(chunks));
          chunks = [];
          gathered = 0;
        } else if (chunks.length === MOST_CHUNKS) {
          chunks = [Buffer.concat(chunks)];
        }
      } catch (error) {
        refuse(error);
      }
    };
    const finish = (): void => {
      stopWatching();
      resolve([...body, ...chunks]);
    };
    const stopWatching = watchPace(request, () => length, refuse);

    if (decompressor === undefined && encoding !== 'identity') {
      return refuse(new ServiceError('unsupported-encoding', 'Content-Encoding may be gzip, deflate or br.'));
    }
    if (Number(request.headers['content-length']) > limit.bytes) {
      return refuse(tooLarge());
    }
    request.on('error', () => refuse(new ServiceError('invalid-request', 'The body was cut short.')));
    decompressor?.on('error', (error) => {
      refuse(new ServiceError('invalid-request', `The body is not valid ${encoding}: ${error.message}.`));
    });
    source.on('data', take).on('end', finish);
    if (decompressor) {
      request.pipe(decompressor);
    }
  });
}
