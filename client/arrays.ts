import type { components } from './schema.js';

type Schemas = components['schemas'];

/** Row-major entries. A complex entry is its real part and then its imaginary part. */
export interface NdArray {
  dtype: Schemas['Dtype'];
  shape: number[];
  data: Float64Array;
}

/** A `Float64Array` alone is a real vector. */
export type ArrayInput = Float64Array | { data: Float64Array; shape?: readonly number[]; dtype?: Schemas['Dtype'] };

/** A type of the wire in which an `ArrayInput` may stand wherever an array may. */
export type WithTypedArrays<Value> = Value extends Schemas['BinaryArray']
  ? Value | ArrayInput
  : Value extends object
    ? { [Key in keyof Value]: WithTypedArrays<Value[Key]> }
    : Value;

/** A multiple of 3, so that the pieces can be encoded one by one. */
const PIECE_BYTES = 3 * 2 ** 12;

function toBase64(data: Float64Array): string {
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const { Buffer } = globalThis as {
    Buffer?: { from(buffer: ArrayBufferLike, offset: number, length: number): { toString(encoding: string): string } };
  };
  if (Buffer) {
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
  }
  let text = '';
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    text += btoa(String.fromCharCode(...bytes.subarray(start, start + PIECE_BYTES)));
  }
  return text;
}

function encodeArrays(_key: string, value: unknown): unknown {
  if (value instanceof Float64Array) {
    return { dtype: 'float64', base64: toBase64(value) };
  }
  if (typeof value === 'object' && value !== null && 'data' in value && value.data instanceof Float64Array) {
    // A problem's own field may be called `data`.
    if (!('type' in value)) {
      const { data, ...description } = value;
      return { dtype: 'float64', ...description, base64: toBase64(data) };
    }
  }
  if (ArrayBuffer.isView(value)) {
    throw new TypeError(`An array must be a Float64Array, not a ${value.constructor.name}. Use Float64Array.from().`);
  }
  return value;
}

/** JSON, with each `Float64Array` as bytes. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, encodeArrays);
}

/** The entries of a `.npy` file of the service's, which holds them last, as little-endian doubles. */
export function fromNpy({ dtype, shape }: Omit<NdArray, 'data'>, file: ArrayBuffer): NdArray {
  const count = shape.reduce((total, length) => total * length, dtype === 'complex128' ? 2 : 1);
  const headerBytes = 10 + new DataView(file).getUint16(8, true);
  if (file.byteLength !== headerBytes + 8 * count) {
    throw new Error(`An array of ${8 * count} bytes came with ${file.byteLength - headerBytes}`);
  }
  return { dtype, shape, data: new Float64Array(file.slice(headerBytes)) };
}
