import { invalid } from '../core/errors.js';
import { doubleCount, formatShape, type NdArray, product } from '../core/ndarray.js';
import { nearestName } from '../core/nearest.js';
import { allocate, unreadable } from './limits.js';

const MAX_AXES = 32;

export function parseJsonArray(text: string, maxBytes: number): NdArray {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const position = /position (\d+)/.exec(message)?.[1];
    const line = position ? text.slice(0, Number(position)).split('\n', 1e7).length : undefined;
    throw unreadable(`it is not valid JSON (${message.slice(0, 200)})`, line);
  }
  return packArray(value, '', maxBytes);
}

/** Packs the nested, flat or base64 form of an array that stands at `pointer`, checking it on the way. */
export function packArray(value: unknown, pointer: string, maxBytes: number): NdArray {
  if (Array.isArray(value)) {
    return packNested(value, pointer, maxBytes);
  }
  if (typeof value !== 'object' || value === null || !('data' in value || 'base64' in value)) {
    throw invalid(pointer, 'must be a list, or an object with "data" or "base64".');
  }
  const fields = value as Record<string, unknown>;
  const known = 'base64' in fields ? ['dtype', 'shape', 'base64'] : ['dtype', 'shape', 'data', 'imag'];
  const stray = Object.keys(fields).find((name) => !known.includes(name));
  if (stray !== undefined) {
    throw invalid(
      pointer,
      `has the unknown field "${stray.slice(0, 64)}". Did you mean "${nearestName(stray, known)}"?`,
    );
  }
  if (fields.dtype !== undefined && fields.dtype !== 'float64' && fields.dtype !== 'complex128') {
    throw invalid(`${pointer}/dtype`, 'must be "float64" or "complex128".');
  }
  return 'base64' in fields ? packBase64(fields, pointer, maxBytes) : packFlat(fields, pointer, maxBytes);
}

function packNested(list: unknown[], pointer: string, maxBytes: number): NdArray {
  const shape: number[] = [];
  for (let inner: unknown = list; Array.isArray(inner); inner = inner[0]) {
    if (shape.push(inner.length) > MAX_AXES) {
      throw invalid(pointer, `has more than ${MAX_AXES} axes.`);
    }
  }
  const array = allocate('float64', shape, maxBytes);
  const fill = (inner: unknown, axis: number, index: number, at: string): void => {
    if (!Array.isArray(inner) || inner.length !== shape[axis]) {
      throw invalid(at, `must be a list of ${shape[axis]}, like the first at its depth.`);
    }
    if (axis === shape.length - 1) {
      copyNumbers(inner, at, array.data, index * inner.length, 1);
      return;
    }
    for (let k = 0; k < inner.length; k++) {
      fill(inner[k], axis + 1, index * inner.length + k, `${at}/${k}`);
    }
  };
  fill(list, 0, 0, pointer);
  return array;
}

function packFlat(fields: Record<string, unknown>, pointer: string, maxBytes: number): NdArray {
  const parts = fields.imag === undefined ? ['data'] : ['data', 'imag'];
  const dtype = parts.length === 2 ? 'complex128' : 'float64';
  if (fields.dtype !== undefined && fields.dtype !== dtype) {
    throw invalid(`${pointer}/dtype`, 'must be "complex128" if there is an "imag", and else "float64".');
  }
  const shape = readShape(fields.shape ?? [Array.isArray(fields.data) ? fields.data.length : 0], `${pointer}/shape`);
  for (const part of parts) {
    const list = fields[part];
    if (!Array.isArray(list) || list.length !== product(shape)) {
      throw invalid(`${pointer}/${part}`, `must be a flat list of numbers that fills shape ${formatShape(shape)}.`);
    }
  }
  const array = allocate(dtype, shape, maxBytes);
  for (const [offset, part] of parts.entries()) {
    copyNumbers(fields[part] as unknown[], `${pointer}/${part}`, array.data, offset, parts.length);
  }
  return array;
}

function packBase64(fields: Record<string, unknown>, pointer: string, maxBytes: number): NdArray {
  const { base64 } = fields;
  if (typeof base64 !== 'string' || /[^\w+/=\s-]/.test(base64)) {
    throw invalid(`${pointer}/base64`, 'must be a base64 string.');
  }
  const bytes = Buffer.from(base64, 'base64');
  const dtype = fields.dtype === 'complex128' ? 'complex128' : 'float64';
  const entryBytes = dtype === 'complex128' ? 16 : 8;
  const shape = readShape(fields.shape ?? [Math.ceil(bytes.length / entryBytes)], `${pointer}/shape`);
  const needed = 8 * doubleCount({ dtype, shape });
  if (bytes.length !== needed) {
    throw invalid(`${pointer}/base64`, `holds ${bytes.length} bytes, and shape ${formatShape(shape)} needs ${needed}.`);
  }
  const array = allocate(dtype, shape, maxBytes);
  new Uint8Array(array.data.buffer).set(bytes);
  return array;
}

export function readShape(value: unknown, pointer: string): number[] {
  const isSize = (size: unknown): boolean => Number.isSafeInteger(size) && (size as number) >= 0;
  if (!Array.isArray(value) || value.length === 0 || value.length > MAX_AXES || !value.every(isSize)) {
    throw invalid(pointer, `must be a list of 1 to ${MAX_AXES} whole numbers.`);
  }
  return value;
}

function copyNumbers(list: unknown[], pointer: string, data: Float64Array, offset: number, stride: number): void {
  for (let k = 0; k < list.length; k++) {
    const value = list[k];
    if (typeof value !== 'number' || !Number.isFinite(value)) {
      throw invalid(`${pointer}/${k}`, 'must be a finite number.');
    }
    data[offset + k * stride] = value;
  }
}
