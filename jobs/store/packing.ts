/** Tasks and results as they are stored: JSON, the bytes of their small arrays, and a key for each large array. */

import { randomUUID } from 'node:crypto';
import { type ArrayInfo, bytesOf, doubleCount, type NdArray } from '../../src/core/ndarray.js';
import type { DecodedRequest, Task } from '../../src/request/decode.js';
import type { Result } from '../../src/request/run.js';
import type { ArrayStore } from './arrays.js';
import type { Packed, StoredArray, StoredResult } from './records.js';

/** Up to this many bytes of arrays travel with their job, which saves round trips. */
export const INLINE_BYTES = 2 ** 19;

/** Packed, but for the large arrays that are still to be written, one for each of `keys`. */
export interface Parcel extends Packed {
  large: Float64Array[];
}

export function uploadKey(owner: string, ref: string): string {
  return `upload:${owner}:${ref}`;
}

export function newArrayKey(): string {
  return `array:${randomUUID()}`;
}

type ArrayLoader = Pick<ArrayStore, 'load'>;

/** Loads from a parcel that was packed with no limit on its inline bytes, and so needs no Redis. */
export const INLINE_ARRAYS: ArrayLoader = {
  async load(array: StoredArray, inline: Uint8Array): Promise<NdArray> {
    const { dtype, shape, offset = 0 } = array;
    const data = new Float64Array(doubleCount(array));
    bytesOf(data).set(inline.subarray(offset, offset + data.byteLength));
    return { dtype, shape, data };
  },
};

class Packer {
  private readonly small: Buffer[] = [];
  private readonly large: Float64Array[] = [];
  private readonly keys: string[] = [];
  private readonly inlineBytes: number;
  private length = 0;

  constructor(inlineBytes: number) {
    this.inlineBytes = inlineBytes;
  }

  place({ dtype, shape, data }: NdArray): StoredArray {
    if (this.length + data.byteLength > this.inlineBytes) {
      const key = newArrayKey();
      this.keys.push(key);
      this.large.push(data);
      return { dtype, shape, key };
    }
    const offset = this.length;
    this.small.push(bytesOf(data));
    this.length += data.byteLength;
    return { dtype, shape, offset };
  }

  parcel(json: string): Parcel {
    const keyBytes = this.large.reduce((total, data) => total + data.byteLength, 0);
    return { json, bytes: Buffer.concat(this.small), keys: this.keys, keyBytes, large: this.large };
  }
}

/** In the JSON each array becomes `{ "$array": StoredArray }`, a form that no request can hold. */
export function packTask({ problem, solver, inputs }: DecodedRequest, owner: string, inlineBytes: number): Parcel {
  const packer = new Packer(inlineBytes);
  const places = new Map<unknown, { $array: StoredArray }>();
  for (const { array, upload } of inputs) {
    const { dtype, shape } = array;
    const $array = upload ? { dtype, shape, key: uploadKey(owner, upload.ref) } : packer.place(array as NdArray);
    places.set(array, { $array });
  }
  return packer.parcel(JSON.stringify({ problem, solver }, (_, value) => places.get(value) ?? value));
}

export async function unpackTask(json: string, bytes: Uint8Array, store: ArrayLoader): Promise<Task> {
  const arrays: StoredArray[] = [];
  const unwrap = (holder: Record<string, { $array?: StoredArray }>): void => {
    for (const [name, member] of Object.entries(holder)) {
      if (member?.$array) {
        arrays.push(member.$array);
        holder[name] = member.$array as object;
      } else if (typeof member === 'object' && member !== null) {
        unwrap(member as typeof holder);
      }
    }
  };
  const task = JSON.parse(json);
  unwrap(task);
  await Promise.all(arrays.map(async (array) => Object.assign(array, await store.load(array, bytes))));
  return task;
}

export function packResult({ arrays, report }: Result, inlineBytes: number = INLINE_BYTES): Parcel {
  const packer = new Packer(inlineBytes);
  const stored = Object.fromEntries(Object.entries(arrays).map(([name, array]) => [name, packer.place(array)]));
  return packer.parcel(JSON.stringify({ arrays: stored, report } satisfies StoredResult));
}

export async function unpackResult(json: string, bytes: Uint8Array, store: ArrayLoader): Promise<Result> {
  const stored: StoredResult = JSON.parse(json);
  const arrays: Record<string, NdArray> = {};
  for (const [name, array] of Object.entries(stored.arrays)) {
    arrays[name] = await store.load(array, bytes);
  }
  return { arrays, report: stored.report };
}

export function byteCount(array: ArrayInfo): number {
  return 8 * doubleCount(array);
}
