import type { components } from './schema.js';

type Schemas = components['schemas'];

/** Row-major entries. A complex entry is its real part and then its imaginary part. */
export interface NdArray {
  dtype: Schemas['Dtype'];
  shape: number[];
  data: Float64Array;
}

type Floats = Float64Array | Float32Array;

/** A typed array alone is a real vector. Single precision travels as it is, and the service widens it. */
export type ArrayInput =
  | Floats
  | { data: Float64Array; shape?: readonly number[]; dtype?: Schemas['Dtype'] }
  | { data: Float32Array; shape?: readonly number[]; dtype?: 'float32' | 'complex64' };

/** A type of the wire in which an `ArrayInput` may stand wherever an array may. */
export type WithTypedArrays<Value> = Value extends Schemas['BinaryArray']
  ? Value | ArrayInput
  : Value extends object
    ? { [Key in keyof Value]: WithTypedArrays<Value[Key]> }
    : Value;

/** A multiple of 3, so that the pieces can be encoded one by one. */
const PIECE_BYTES = 3 * 2 ** 12;

function toBase64(data: Floats): string {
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

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) {
    bytes[at] = binary.charCodeAt(at);
  }
  return bytes;
}

function isFloats(value: unknown): value is Floats {
  return value instanceof Float64Array || value instanceof Float32Array;
}

/** A `dtype` of the other precision is refused, since the service would read the bytes as other numbers. */
function toBinary(data: Floats, description: { dtype?: unknown } = {}): object {
  const [single, double] = [
    ['float32', 'complex64'],
    ['float64', 'complex128'],
  ];
  const [own, other] = data instanceof Float32Array ? [single, double] : [double, single];
  if (other.includes(description.dtype as string)) {
    throw new TypeError(`The dtype of a ${data.constructor.name} is ${own.join(' or ')}, not ${description.dtype}.`);
  }
  return { ...description, dtype: description.dtype ?? own[0], base64: toBase64(data) };
}

function encodeArrays(_key: string, value: unknown): unknown {
  if (isFloats(value)) {
    return toBinary(value);
  }
  if (typeof value === 'object' && value !== null && 'data' in value && isFloats(value.data)) {
    // A problem's own field may be called `data`.
    if (!('type' in value)) {
      const { data, ...description } = value;
      return toBinary(data, description);
    }
  }
  if (ArrayBuffer.isView(value)) {
    throw new TypeError(`An array must be a Float64Array or a Float32Array, not a ${value.constructor.name}.`);
  }
  return value;
}

/** JSON, with each typed array as bytes. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, encodeArrays);
}

/** A result array that came with its job, or nothing if it is a link. */
export function fromInline({ dtype, shape, data, imag, base64 }: Schemas['ResultArray']): NdArray | undefined {
  if (base64 !== undefined) {
    return { dtype, shape, data: new Float64Array(fromBase64(base64).buffer) };
  }
  const entries = imag ? data?.flatMap((real, at) => [real, imag[at]]) : data;
  return entries && { dtype, shape, data: Float64Array.from(entries, (entry) => entry ?? Number.NaN) };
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
