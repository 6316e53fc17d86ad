import { invalid, type ProblemError } from '../core/errors.js';
import { type Dtype, formatShape, type NdArray, product } from '../core/ndarray.js';
import { DecodedBase64, decodeBase64, withoutLineBreaks } from './base64.js';
import { describeValue, isJsonObject, isVacant, type JsonObject, unknownField, unknownValue } from './json-values.js';

const MAX_AXES = 16;
export const DTYPES: readonly Dtype[] = ['float64', 'complex128'];

/** What base64 may hold: the type that it becomes, and the bytes of one of its entries. */
const BINARY_TYPES = {
  float64: { dtype: 'float64', entryBytes: 8, Parts: Float64Array },
  complex128: { dtype: 'complex128', entryBytes: 16, Parts: Float64Array },
  float32: { dtype: 'float64', entryBytes: 4, Parts: Float32Array },
  complex64: { dtype: 'complex128', entryBytes: 8, Parts: Float32Array },
} as const;
type BinaryDtype = keyof typeof BINARY_TYPES;
export const BINARY_DTYPES = Object.keys(BINARY_TYPES) as readonly BinaryDtype[];

/** An upload's whole answer may stand for its array, so `read` is let through. */
const FIELDS = ['data', 'imag', 'base64', 'dtype', 'ref', 'shape', 'read'];
const FIELDS_OF_FORM: Record<string, string[]> = {
  data: ['data', 'imag', 'shape', 'dtype'],
  base64: ['base64', 'dtype', 'shape'],
  ref: ['ref', 'shape', 'dtype', 'read'],
};

/** An array that the request names but does not hold. */
export interface UploadReference {
  ref: string;
  shape: number[] | undefined;
  dtype: Dtype | undefined;
}

/**
 * Checks an array in any of its wire forms while packing it. With `masked`, bytes may encode NaN and infinities, and
 * null in a list stands for NaN.
 */
export function decodeArray(value: unknown, pointer: string, masked: boolean = false): NdArray | UploadReference {
  if (Array.isArray(value)) {
    return packNestedLists(value, pointer, masked);
  }
  if (!isJsonObject(value)) {
    throw invalid(pointer, `must be a list, or an object with data, base64 or ref, not ${describeValue(value)}`);
  }
  return decodeForm(withoutVacant(value), pointer, masked);
}

/** An empty `data` stays if nothing takes its place, so that it is refused for being empty. */
function withoutVacant(value: JsonObject): JsonObject {
  const optional = FIELDS.filter((key) => key !== 'data' || value.base64 || value.ref);
  return Object.fromEntries(
    Object.entries(value).filter(([key, member]) => !(optional.includes(key) && isVacant(member))),
  );
}

function decodeForm(value: JsonObject, pointer: string, masked: boolean): NdArray | UploadReference {
  const form = formOf(value, pointer);
  const shape = value.shape === undefined ? undefined : checkShape(value.shape, `${pointer}/shape`);
  const dtype = value.dtype as BinaryDtype | undefined;
  if (dtype !== undefined && !BINARY_DTYPES.includes(dtype)) {
    throw unknownValue(`${pointer}/dtype`, dtype, form === 'base64' ? BINARY_DTYPES : DTYPES);
  }
  const widened = dtype && BINARY_TYPES[dtype].dtype;
  if (form !== 'base64' && dtype !== widened) {
    throw invalid(`${pointer}/dtype`, `can be ${dtype} only with base64. With ${form} it is ${widened}, or left out`);
  }
  if (form === 'ref') {
    return { ref: checkString(value.ref, `${pointer}/ref`), shape, dtype: widened };
  }
  if (form === 'data') {
    return packFlat(value, shape, widened, pointer, masked);
  }
  if (dtype === undefined) {
    throw invalid(`${pointer}/dtype`, `is required with base64: one of ${BINARY_DTYPES.join(', ')}`);
  }
  const array = unpackBase64(value.base64, shape, dtype, pointer);
  const index = masked ? -1 : firstNonFinite(array);
  if (index >= 0) {
    throw nonFiniteEntry(`${pointer}/base64`, index);
  }
  return array;
}

/** The row-major index of the first entry that is NaN or infinite, or -1. */
export function firstNonFinite({ data, dtype }: NdArray): number {
  for (let i = 0; i < data.length; i++) {
    if (!Number.isFinite(data[i])) {
      return dtype === 'complex128' ? i >>> 1 : i;
    }
  }
  return -1;
}

export function nonFiniteEntry(pointer: string, index: number): ProblemError {
  return invalid(pointer, `must hold finite numbers, but entry ${index} (counted from 0) is NaN or infinite`);
}

function formOf(value: JsonObject, pointer: string): string {
  const keys = Object.keys(value).filter((key) => value[key] !== undefined);
  const unknown = keys.find((key) => !FIELDS.includes(key));
  if (unknown !== undefined) {
    throw unknownField(pointer, unknown, FIELDS);
  }
  const form = keys.find((key) => key in FIELDS_OF_FORM);
  if (form === undefined) {
    throw invalid(pointer, 'must have one of the fields data, base64 and ref');
  }
  const misplaced = keys.find((key) => !FIELDS_OF_FORM[form].includes(key));
  if (misplaced !== undefined) {
    throw invalid(`${pointer}/${misplaced}`, `cannot be given together with ${form}`);
  }
  return form;
}

function checkString(value: unknown, pointer: string): string {
  if (typeof value !== 'string') {
    throw invalid(pointer, `must be a string, not ${describeValue(value)}`);
  }
  return value;
}

function checkShape(shape: unknown, pointer: string): number[] {
  if (!Array.isArray(shape) || shape.length === 0 || shape.length > MAX_AXES) {
    throw invalid(pointer, `must be a list of 1 to ${MAX_AXES} lengths`);
  }
  const axis = shape.findIndex((length) => !Number.isSafeInteger(length) || length < 1);
  if (axis >= 0) {
    throw invalid(`${pointer}/${axis}`, `must be a positive integer, not ${describeValue(shape[axis])}`);
  }
  return [...shape];
}

function checkList(value: unknown, pointer: string): unknown[] {
  if (!Array.isArray(value)) {
    throw invalid(pointer, `must be a list of numbers, not ${describeValue(value)}`);
  }
  if (value.length === 0) {
    throw invalid(pointer, 'must not be empty');
  }
  return value;
}

function packNumbers(
  list: unknown[],
  target: Float64Array,
  offset: number,
  stride: number,
  pointer: string,
  masked: boolean,
): void {
  for (let i = 0; i < list.length; i++) {
    const entry = list[i];
    if (Number.isFinite(entry)) {
      target[offset + i * stride] = entry as number;
    } else if (masked && entry === null) {
      target[offset + i * stride] = Number.NaN;
    } else {
      throw invalid(`${pointer}/${i}`, `must be a finite number, not ${describeValue(entry)}`);
    }
  }
}

function packNestedLists(lists: unknown[], pointer: string, masked: boolean): NdArray {
  const shape: number[] = [];
  for (let first: unknown = lists; Array.isArray(first); first = first[0]) {
    if (shape.length === MAX_AXES) {
      throw invalid(pointer, `has more than ${MAX_AXES} axes`);
    }
    shape.push(checkList(first, pointer + '/0'.repeat(shape.length)).length);
  }
  // The shape is proved first: a few long leading lists could otherwise claim far more memory than was sent.
  forEachRow(lists, shape, 0, pointer, () => {});
  const data = new Float64Array(product(shape));
  let offset = 0;
  forEachRow(lists, shape, 0, pointer, (row, rowPointer) => {
    packNumbers(row, data, offset, 1, rowPointer, masked);
    offset += row.length;
  });
  return { dtype: 'float64', shape, data };
}

function forEachRow(
  value: unknown,
  shape: number[],
  axis: number,
  pointer: string,
  visit: (row: unknown[], pointer: string) => void,
): void {
  if (!Array.isArray(value) || value.length !== shape[axis]) {
    const found = Array.isArray(value) ? `has length ${value.length}` : `is ${describeValue(value)}`;
    throw invalid(
      pointer,
      `${found}, but the first at its depth is a list of length ${shape[axis]}: the lists are ragged`,
    );
  }
  if (axis === shape.length - 1) {
    visit(value, pointer);
    return;
  }
  for (let i = 0; i < value.length; i++) {
    forEachRow(value[i], shape, axis + 1, `${pointer}/${i}`, visit);
  }
}

function packFlat(
  value: JsonObject,
  shape: number[] | undefined,
  dtype: Dtype | undefined,
  pointer: string,
  masked: boolean,
): NdArray {
  const real = checkList(value.data, `${pointer}/data`);
  const imaginary = value.imag === undefined ? undefined : checkList(value.imag, `${pointer}/imag`);
  if (imaginary && dtype === 'float64') {
    throw invalid(`${pointer}/imag`, 'cannot be given with the dtype float64');
  }
  if (!imaginary && dtype === 'complex128') {
    throw invalid(`${pointer}/imag`, 'is required with the dtype complex128');
  }
  const width = imaginary ? 2 : 1;
  const data = new Float64Array(real.length * width);
  packNumbers(real, data, 0, width, `${pointer}/data`, masked);
  if (shape && product(shape) !== real.length) {
    throw invalid(
      `${pointer}/data`,
      `has ${real.length} entries, but the shape ${formatShape(shape)} needs ${product(shape)}`,
    );
  }
  if (imaginary) {
    if (imaginary.length !== real.length) {
      throw invalid(`${pointer}/imag`, `has ${imaginary.length} entries, but data has ${real.length}`);
    }
    packNumbers(imaginary, data, 1, 2, `${pointer}/imag`, masked);
  }
  return { dtype: imaginary ? 'complex128' : 'float64', shape: shape ?? [real.length], data };
}

function bytesIn(value: unknown, field: string): Buffer {
  if (value instanceof DecodedBase64) {
    return value.bytes;
  }
  const text = checkString(value, field);
  const bytes = decodeBase64(text) ?? decodeBase64(withoutLineBreaks(text));
  if (bytes === undefined) {
    const at = text.replace(/={1,2}$/, '').search(/[^\w+/\r\n-]/);
    throw invalid(
      field,
      `is not base64: ${at < 0 ? 'it is cut short' : `it has ${JSON.stringify(text[at])} at position ${at}`}`,
    );
  }
  return bytes;
}

function unpackBase64(value: unknown, shape: number[] | undefined, dtype: BinaryDtype, pointer: string): NdArray {
  const field = `${pointer}/base64`;
  const bytes = bytesIn(value, field);
  const { dtype: widened, entryBytes, Parts } = BINARY_TYPES[dtype];
  if (shape && product(shape) * entryBytes !== bytes.length) {
    const needed = product(shape) * entryBytes;
    throw invalid(field, `holds ${bytes.length} bytes, but ${dtype} of shape ${formatShape(shape)} needs ${needed}`);
  }
  if (bytes.length === 0 || bytes.length % entryBytes !== 0) {
    throw invalid(field, `holds ${bytes.length} bytes, but ${dtype} needs a positive multiple of ${entryBytes}`);
  }
  const parts = new Parts(bytes.buffer as ArrayBuffer);
  const data = parts instanceof Float64Array ? parts : new Float64Array(parts);
  return { dtype: widened, shape: shape ?? [bytes.length / entryBytes], data };
}
