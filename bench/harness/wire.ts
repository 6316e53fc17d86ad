import { type Dtype, isArrayInfo, type NdArray } from '../../src/core/ndarray.js';

/** The value with each `NdArray` in it as little-endian bytes, as a caller would send it. */
export function toWire(value: unknown): unknown {
  if (isArrayInfo(value) && value.data instanceof Float64Array) {
    const bytes = Buffer.from(value.data.buffer, value.data.byteOffset, value.data.byteLength);
    return { dtype: value.dtype, shape: value.shape, base64: bytes.toString('base64') };
  }
  if (Array.isArray(value)) {
    return value.map(toWire);
  }
  if (typeof value === 'object' && value !== null) {
    return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, toWire(field)]));
  }
  return value;
}

export interface WireArray {
  dtype: Dtype;
  shape: number[];
  base64: string;
}

export function fromWire({ dtype, shape, base64 }: WireArray): NdArray {
  const bytes = new Uint8Array(Buffer.from(base64, 'base64'));
  return { dtype, shape, data: new Float64Array(bytes.buffer) };
}
