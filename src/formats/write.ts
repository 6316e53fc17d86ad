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

function tableEntry(array: ArrayInfo, columns: number, separator: string): Pass['entry'] {
  const complex = isComplex(array);
  return (data, index, position) => {
    const cell = complex ? formatComplex(data[2 * index], data[2 * index + 1]) : formatDecimal(data[index]);
    return cell + ((position + 1) % columns === 0 ? '\n' : separator);
  };
}

function layOutCsv(array: ArrayInfo): Pass[] {
  return [{ byColumns: false, entry: tableEntry(array, matrixShape(array)[1], ',') }];
}

/** The layout of CSV, with any separator. */
export function writeTable(array: NdArray, separator: string): Iterable<Uint8Array> {
  const [rows, columns] = matrixShape(array);
  const entry = tableEntry(array, columns, separator);
  return writeEntries(rows * columns, (index) => entry(array.data, index, index));
}

/** A header, and then a row for each node: its coordinates on the leading `axes`, and the field's values there. */
export function* writeField(
  name: string,
  array: NdArray,
  axes: readonly { name: string; nodes: Float64Array }[],
  separator: string,
): Iterable<Uint8Array> {
  const components = product(array.shape.slice(axes.length));
  const values = Array.from({ length: components }, (_, component) => (components > 1 ? name + component : name));
  yield Buffer.from(`${[...axes.map((axis) => axis.name), ...values].join(separator)}\n`);
  const strides = axes.map((_, axis) => product(array.shape.slice(axis + 1)));
  const place = (index: number): string =>
    axes
      .map(({ nodes }, axis) => formatDecimal(nodes[Math.floor(index / strides[axis]) % nodes.length]) + separator)
      .join('');
  const entry = tableEntry(array, components, separator);
  yield* writeEntries(
    product(array.shape),
    (index) => (index % components === 0 ? place(index) : '') + entry(array.data, index, index),
  );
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
