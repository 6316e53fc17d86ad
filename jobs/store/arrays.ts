import type { NdArray } from '../../src/core/ndarray.js';
import { bytesOf } from '../../src/core/ndarray.js';
import type { UploadInfo } from '../../src/request/decode.js';
import { ServiceError } from '../errors.js';
import { byteCount, type Parcel, uploadKey } from './packing.js';
import type { StoredArray } from './records.js';
import { Store } from './scripts.js';

/**
 * Small enough that a chunk holds up its connection for under a millisecond, and a little short of 256 KiB so that with
 * Redis's header it fills an allocator's size class.
 */
const CHUNK_BYTES = 2 ** 18 - 64;
/** A staged array expires unless a script gives it an owner, so a process that dies leaves nothing for long. */
const STAGING_MILLISECONDS = 600_000;
const WRITES_AT_ONCE = 32;
/** The chunks of one array that share a round trip. */
const CHUNKS_AT_ONCE = 8;
/** The same for a reader that may stall, and holds them meanwhile. */
const CHUNKS_AHEAD = 4;

/** Arrays that have keys of their own: uploads, and the large ones of tasks and results. */
export class ArrayStore extends Store {
  /** Writes the parcels' large arrays. */
  async stage(parcels: readonly Pick<Parcel, 'keys' | 'large'>[]): Promise<void> {
    const arrays = parcels.flatMap(({ keys, large }) => keys.map((key, index) => ({ key, data: large[index] })));
    for (let start = 0; start < arrays.length; start += WRITES_AT_ONCE) {
      const writes = arrays.slice(start, start + WRITES_AT_ONCE).map(({ key, data }) => this.write(key, data));
      const failed = (await Promise.allSettled(writes)).find((outcome) => outcome.status === 'rejected');
      if (failed) {
        await this.discard(arrays.map(({ key }) => key));
        throw failed.reason;
      }
    }
  }

  /** Frees staged arrays now, if Redis can be reached, and otherwise leaves them to expire. */
  async discard(keys: readonly string[]): Promise<void> {
    if (keys.length > 0) {
      await this.redis.unlink(keys.map((key) => this.prefix + key)).catch(() => {});
    }
  }

  /** The array's bytes in order, or those from `start` to `end`. `inline` is what was stored beside its description. */
  chunks(array: StoredArray, inline: Uint8Array, start = 0, end = byteCount(array)): AsyncGenerator<Buffer> {
    return this.read(array, inline, start, end, CHUNKS_AHEAD);
  }

  private async *read(
    array: StoredArray,
    inline: Uint8Array,
    start: number,
    end: number,
    atOnce: number,
  ): AsyncGenerator<Buffer> {
    if (array.key === undefined) {
      const offset = array.offset ?? 0;
      yield bytesOf(inline).subarray(offset + start, offset + end);
      return;
    }
    const key = this.prefix + array.key;
    // All chunks but the last are of one size, which need not be the one that is written today.
    const chunkBytes = start > 0 ? (await this.redis.hstrlen(key, '0')) || CHUNK_BYTES : CHUNK_BYTES;
    let next = Math.floor(start / chunkBytes);
    for (let position = next * chunkBytes; position < end; ) {
      const length = Math.min(atOnce, Math.ceil((end - position) / chunkBytes));
      const fields = Array.from({ length }, () => String(next++));
      for (const chunk of await this.redis.hmgetBuffer(key, ...fields)) {
        if (position >= end) {
          return;
        }
        if (chunk === null) {
          throw new ServiceError('not-found', 'An array was deleted, or expired, while it was being read.');
        }
        yield chunk.subarray(Math.max(0, start - position), end - position);
        position += chunk.length;
      }
    }
  }

  async load(array: StoredArray, inline: Uint8Array): Promise<NdArray> {
    const data = new Float64Array(byteCount(array) / 8);
    const target = bytesOf(data);
    let offset = 0;
    for await (const chunk of this.read(array, inline, 0, target.length, CHUNKS_AT_ONCE)) {
      offset += chunk.copy(target, offset);
    }
    return { dtype: array.dtype, shape: array.shape, data };
  }

  async findUpload(owner: string, ref: string): Promise<UploadInfo | undefined> {
    const info = await this.redis.hget(this.prefix + uploadKey(owner, ref), 'info');
    return info === null ? undefined : JSON.parse(info);
  }

  /** False if there is no such upload. */
  async deleteUpload(owner: string, ref: string): Promise<boolean> {
    const holds = await this.run<number | null>('forgetUpload', [owner, uploadKey(owner, ref)]);
    if (holds) {
      throw new ServiceError('in-use', 'A job that has not ended names this upload. Wait for it, or cancel it.');
    }
    return holds !== null;
  }

  private async write(key: string, data: Float64Array): Promise<void> {
    const bytes = bytesOf(data);
    const count = Math.max(1, Math.ceil(bytes.length / CHUNK_BYTES));
    const writeChunk = (index: number): Promise<unknown> =>
      this.redis.hset(this.prefix + key, index, bytes.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES));
    for (let first = 0; first < count; first += CHUNKS_AT_ONCE) {
      // This goes first, so that the key has its expiry wherever a death cuts the writes short.
      const staged = this.run('stage', [key, STAGING_MILLISECONDS]);
      const writes = Array.from({ length: Math.min(CHUNKS_AT_ONCE, count - first) }, (_, at) => writeChunk(first + at));
      await Promise.all([staged, ...writes]);
    }
  }
}
