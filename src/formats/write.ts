import { bytesOf, isComplex, type NdArray, product } from '../core/ndarray.js';
import { SHAPE_COMMENT } from './matrix-market.js';
import { npyHeader } from './npy.js';
import { formatReal } from './numbers.js';

export const ARRAY_FORMATS = ['json', 'npy', 'csv', 'mtx'] as const;
export type ArrayFormat = (typeof ARRAY_FORMATS)[number];

/** Small enough that making one chunk holds the event loop for about a millisecond. */
const ENTRIES_PER_CHUNK = 1024;
const BYTES_PER_CHUNK = 1 << 18;

/** The array as a file, in chunks that are made on demand. Every number reads back bit for bit. */
export function writeArray(array: NdArray, format: ArrayFormat): Iterable<Uint8Array> {
  return { json: writeJson, npy: writeNpy, csv: writeCsv, mtx: writeMatrixMarket }[format](array);
}

function* writeEntries(count: number, entry: (index: number) => string): Generator<Uint8Array> {
  for (let start = 0; start < count; start += ENTRIES_PER_CHUNK) {
    let text = '';
    for (let index = start; index < Math.min(count, start + ENTRIES_PER_CHUNK); index++) {
      text += entry(index);
    }
    yield Buffer.from(text, 'latin1');
  }
}

function* writeNpy(array: NdArray): Generator<Uint8Array> {
  yield npyHeader(array);
  const bytes = bytesOf(array.data);
  for (let start = 0; start < bytes.length; start += BYTES_PER_CHUNK) {
    yield bytes.subarray(start, start + BYTES_PER_CHUNK);
  }
}

function* writeJson(array: NdArray): Generator<Uint8Array> {
  const fields = isComplex(array) ? ['data', 'imag'] : ['data'];
  yield Buffer.from(`{"dtype":"${array.dtype}","shape":${JSON.stringify(array.shape)}`);
  for (const [part, field] of fields.entries()) {
    yield Buffer.from(`,"${field}":[`);
    yield* writeEntries(product(array.shape), (index) => {
      const value = array.data[index * fields.length + part];
      return (index > 0 ? ',' : '') + (Number.isFinite(value) ? formatReal(value) : 'null');
    });
    yield Buffer.from(']');
  }
  yield Buffer.from('}');
}

/** A vector is one column. Of three or more axes, the last runs along the rows. */
function matrixShape({ shape }: NdArray): [number, number] {
  return shape.length < 2 ? [product(shape), 1] : [product(shape.slice(0, -1)), shape[shape.length - 1]];
}

function writeCsv(array: NdArray): Generator<Uint8Array> {
  const [rows, columns] = matrixShape(array);
  const { data } = array;
  const cell = isComplex(array)
    ? (index: number): string => formatComplex(data[2 * index], data[2 * index + 1])
    : (index: number): string => formatDecimal(data[index]);
  return writeEntries(rows * columns, (index) => cell(index) + ((index + 1) % columns === 0 ? '\n' : ','));
}

/** Always with a point, so that `3,25` is never written for two numbers. */
function formatDecimal(value: number): string {
  const text = formatReal(value);
  return text.includes('.') ? text : text.replace(/^-?\d+/, '$&.0');
}

function formatComplex(real: number, imaginary: number): string {
  const text = formatReal(imaginary);
  return `${formatReal(real)}${text.startsWith('-') ? '' : '+'}${text}j`;
}

function* writeMatrixMarket(array: NdArray): Generator<Uint8Array> {
  const [rows, columns] = matrixShape(array);
  const { data, shape } = array;
  const complex = isComplex(array);
  const comment = shape.length === 2 ? '' : `${SHAPE_COMMENT} ${shape.join(' ')}\n`;
  const banner = `%%MatrixMarket matrix array ${complex ? 'complex' : 'real'} general`;
  yield Buffer.from(`${banner}\n${comment}${rows} ${columns}\n`);
  yield* writeEntries(rows * columns, (position) => {
    const index = (position % rows) * columns + Math.floor(position / rows);
    return complex
      ? `${formatReal(data[2 * index])} ${formatReal(data[2 * index + 1])}\n`
      : `${formatReal(data[index])}\n`;
  });
}
