export type Dtype = 'float64' | 'complex128';

/** What is known of an array before it is loaded. An array sent inline has its `data` already; an upload has not. */
export interface ArrayInfo {
  readonly dtype: Dtype;
  readonly shape: readonly number[];
  readonly data?: Float64Array;
}

/** An array of a request or a result: row-major, with complex entries as (real, imaginary) pairs. */
export interface NdArray extends ArrayInfo {
  readonly data: Float64Array;
}

export function product(sizes: readonly number[]): number {
  return sizes.reduce((total, size) => total * size, 1);
}

export function isComplex(array: ArrayInfo): boolean {
  return array.dtype === 'complex128';
}

/** The length of the array's `data`. */
export function doubleCount(array: ArrayInfo): number {
  return product(array.shape) * (isComplex(array) ? 2 : 1);
}

export function realArray(data: Float64Array, shape: readonly number[] = [data.length]): NdArray {
  return { dtype: 'float64', shape, data };
}

/** Tells an array from the other values of a decoded request. */
export function isArrayInfo(value: unknown): value is ArrayInfo {
  return typeof value === 'object' && value !== null && 'dtype' in value && 'shape' in value;
}

export function formatShape(shape: readonly number[]): string {
  return `[${shape.join(', ')}]`;
}

export function sameShape(first: readonly number[], second: readonly number[]): boolean {
  return first.length === second.length && first.every((size, axis) => size === second[axis]);
}

/** A view, not a copy. */
export function bytesOf(data: ArrayBufferView): Buffer {
  return Buffer.from(data.buffer, data.byteOffset, data.byteLength);
}

/** Every array within a value, in the order of its fields. */
export function arraysIn(value: unknown): ArrayInfo[] {
  if (isArrayInfo(value)) {
    return [value];
  }
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(arraysIn) : [];
}

/** The memory that those take once they are loaded. */
export function arrayBytes(value: unknown): number {
  return 8 * arraysIn(value).reduce((sum, array) => sum + doubleCount(array), 0);
}
