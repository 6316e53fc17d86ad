import { type ArrayInfo, bytesOf, isComplex, type NdArray, product } from '../core/ndarray.js';
import { SHAPE_COMMENT } from './matrix-market.js';
import { npyHeader } from './npy.js';
import { formatReal } from './numbers.js';

export const ARRAY_FORMATS = ['json', 'npy', 'csv', 'mtx'] as const;
export type ArrayFormat = (typeof ARRAY_FORMATS)[number];
export type TextFormat = Exclude<ArrayFormat, 'npy'>;

/** Small enough that making one chunk holds the event loop for about a millisecond. */
const ENTRIES_PER_CHUNK = 1024;
const BYTES_PER_CHUNK = 1 << 18;

/** One pass over all the entries of an array. */
export interface Pass {
  byColumns: boolean;
  /** The text of the entry that is written at `position`, and is found in `data` at `index`. */
  entry(data: Float64Array, index: number, position: number): string;
}

/** A text file, as its fixed pieces and the passes between them. Every number reads back bit for bit. */
export function layOut(array: ArrayInfo, format: TextFormat): (string | Pass)[] {
  return { json: layOutJson, csv: layOutCsv, mtx: layOutMatrixMarket }[format](array);
}

/** The array as a file, in chunks that are made on demand. */
export function* writeArray(array: NdArray, format: ArrayFormat): Iterable<Uint8Array> {
  if (format === 'npy') {
    yield* writeNpy(array);
    return;
  }
  const [rows, columns] = matrixShape(array);
  for (const piece of layOut(array, format)) {
    if (typeof piece === 'string') {
      yield Buffer.from(piece);
    } else {
      yield* writeEntries(rows * columns, (position) => {
        const index = piece.byColumns ? (position % rows) * columns + Math.floor(position / rows) : position;
        return piece.entry(array.data, index, position);
      });
    }
  }
}

export function* writeEntries(count: number, entry: (index: number) => string): Generator<Uint8Array> {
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

function layOutJson(array: ArrayInfo): (string | Pass)[] {
  const fields = isComplex(array) ? ['data', 'imag'] : ['data'];
  const lists = fields.flatMap((field, part) => {
    const entry: Pass['entry'] = (data, index, position) => {
      const value = data[index * fields.length + part];
      return (position > 0 ? ',' : '') + (Number.isFinite(value) ? formatReal(value) : 'null');
    };
    return [`,"${field}":[`, { byColumns: false, entry }, ']'];
  });
  return [`{"dtype":"${array.dtype}","shape":${JSON.stringify(array.shape)}`, ...lists, '}'];
}

/** A vector is one column. Of three or more axes, the last runs along the rows. */
export function matrixShape({ shape }: ArrayInfo): [number, number] {
  return shape.length < 2 ? [product(shape), 1] : [product(shape.slice(0, -1)), shape[shape.length - 1]];
}

function layOutCsv(array: ArrayInfo): Pass[] {
  const [, columns] = matrixShape(array);
  const complex = isComplex(array);
  const entry: Pass['entry'] = (data, index, position) => {
    const cell = complex ? formatComplex(data[2 * index], data[2 * index + 1]) : formatDecimal(data[index]);
    return cell + ((position + 1) % columns === 0 ? '\n' : ',');
  };
  return [{ byColumns: false, entry }];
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

function layOutMatrixMarket(array: ArrayInfo): (string | Pass)[] {
  const [rows, columns] = matrixShape(array);
  const { shape } = array;
  const complex = isComplex(array);
  const comment = shape.length === 2 ? '' : `${SHAPE_COMMENT} ${shape.join(' ')}\n`;
  const banner = `%%MatrixMarket matrix array ${complex ? 'complex' : 'real'} general`;
  const entry: Pass['entry'] = (data, index) =>
    complex ? `${formatReal(data[2 * index])} ${formatReal(data[2 * index + 1])}\n` : `${formatReal(data[index])}\n`;
  return [`${banner}\n${comment}${rows} ${columns}\n`, { byColumns: true, entry }];
}
