import { isComplex, type NdArray, product } from '../core/ndarray.js';
import { allocate, unreadable } from './limits.js';
import { readReal, requireFinite, spellsNonFinite } from './numbers.js';
import { Lines, quote, words } from './text.js';

/** Boisvert, Pozo and Remington, "The Matrix Market Exchange Formats: Initial Design". The result is dense. */

/** The comment by which an array that is not a matrix keeps its shape. */
export const SHAPE_COMMENT = '% shape:';

/** What the real and imaginary parts of an entry are multiplied by across the diagonal. */
const MIRRORS = new Map([
  ['general', undefined],
  ['symmetric', [1, 1]],
  ['skew-symmetric', [-1, -1]],
  ['hermitian', [1, -1]],
]);

/** The numbers that each field gives an entry. */
const VALUE_COUNTS = new Map([
  ['real', 1],
  ['double', 1],
  ['integer', 1],
  ['unsigned-integer', 1],
  ['complex', 2],
  ['pattern', 0],
]);

/** The banner's first word as people type it, or what follows it in a banner where that word is misspelt. */
const BANNER_WORD = /^[\s"%#]{0,9}matrix[ _-]?market[\s,;]+(?=matrix|vector|tensor|array|coordinate)/i;
const BANNER_REST = /^.{0,30}\b(?:array|coordinate)[\s,;]+\w+[\s,;]+(?:general|(?:skew-)?symmetric|hermitian)\W*$/i;

function isBanner(line: string): boolean {
  return /^\s*%%?MatrixMarket/i.test(line) || BANNER_WORD.test(line) || BANNER_REST.test(line);
}

/** Whether a banner stands above the first numbers. Without it, the sizes and indices would pass for a table. */
export function isMatrixMarket(head: string): boolean {
  const firstNumbers = head.search(/^[ \t]{0,80}[-+.]?\d/m);
  return head
    .slice(0, firstNumbers < 0 ? undefined : firstNumbers)
    .split('\n')
    .some(isBanner);
}

/** The words of the banner after its first. Comments may stand above it. */
function readBanner(lines: Lines): string[] {
  let line = lines.next() ?? '';
  while (!isBanner(line) && /^\s*[%#]/.test(line)) {
    line = lines.next() ?? '';
  }
  return BANNER_WORD.test(line) ? words(line.replace(BANNER_WORD, '').toLowerCase()) : [];
}

export function parseMatrixMarket(text: string, maxBytes: number): NdArray {
  const lines = new Lines(text);
  const [object, layout, field, symmetry] = readBanner(lines);
  const valueCount = VALUE_COUNTS.get(field);
  const sparse = layout === 'coordinate';
  const dense = layout === 'array' && valueCount !== 0;
  if (object !== 'matrix' || !(sparse || dense) || valueCount === undefined || !MIRRORS.has(symmetry)) {
    const banner = 'matrix array|coordinate real|integer|complex|pattern general|symmetric|skew-symmetric|hermitian';
    throw unreadable(`the banner must read "%%MatrixMarket ${banner}"`, lines.number);
  }
  const sizes = readSizes(nextFields(lines), sparse ? 3 : 2, lines.number);
  const [rows, columns] = sizes;
  const mirror = MIRRORS.get(symmetry);
  if (mirror && rows !== columns) {
    throw unreadable(`a ${symmetry} matrix must be square, not ${rows} by ${columns}`, lines.number);
  }
  const array = allocate(valueCount === 2 ? 'complex128' : 'float64', [rows, columns], maxBytes);
  const below = symmetry === 'skew-symmetric' ? 1 : 0;
  const stored = mirror ? ((rows - below) * (rows - below + 1)) / 2 : rows * columns;
  const count = sparse ? sizes[2] : stored;
  const indexCount = sparse ? 2 : 0;
  const triangles = new Set<boolean>();
  let row = below;
  let column = 0;
  for (let entry = 0; entry < count; entry++) {
    const fields = nextFields(lines);
    if (!fields) {
      throw unreadable(`it ends after ${entry} of its ${count} entries`, lines.number);
    }
    if (fields.length !== indexCount + valueCount) {
      throw unreadable(`an entry needs ${indexCount + valueCount} numbers, not ${fields.length}`, lines.number);
    }
    if (sparse) {
      row = readIndex(fields[0], rows, lines.number);
      column = readIndex(fields[1], columns, lines.number);
      if (mirror && row !== column && triangles.add(row > column).size > 1) {
        throw unreadable(`a ${symmetry} file must list one triangle only, and this one lists both`, lines.number);
      }
    }
    for (let part = 0; part < Math.max(1, valueCount); part++) {
      const value = valueCount ? readValue(fields[indexCount + part], lines.number) : 1;
      if (mirror?.[part] === -1 && row === column && value !== 0) {
        throw unreadable(`a ${symmetry} matrix cannot have this diagonal entry`, lines.number);
      }
      add(array, row * columns + column, part, value);
      if (mirror && row !== column) {
        add(array, column * columns + row, part, mirror[part] * value);
      }
    }
    if (++row === rows) {
      column++;
      row = mirror ? column + below : 0;
    }
  }
  if (nextFields(lines)) {
    throw unreadable(`it has more than the ${count} entries that it declares`, lines.number);
  }
  return { ...array, shape: commentedShape(text, rows * columns) ?? array.shape };
}

/** A download spells out the gaps of an upload. */
function readValue(text: string, line: number): number {
  const value = readReal(text);
  return value !== undefined && (Number.isFinite(value) || spellsNonFinite(text)) ? value : requireFinite(text, line);
}

/** Repeated coordinates add up. A first value is assigned, since 0 + -0 would lose its sign. */
function add(array: NdArray, entry: number, part: number, value: number): void {
  const index = isComplex(array) ? 2 * entry + part : entry;
  array.data[index] = array.data[index] === 0 ? value : array.data[index] + value;
}

function nextFields(lines: Lines): string[] | undefined {
  let line = lines.next();
  while (line?.trimStart().startsWith('%')) {
    line = lines.next();
  }
  return line === undefined ? undefined : words(line);
}

function readSizes(fields: string[] | undefined, count: number, line: number): number[] {
  if (fields?.length !== count || !fields.every((field) => /^\d+$/.test(field))) {
    throw unreadable(`expected the numbers of rows${count === 3 ? ', columns and entries' : ' and columns'}`, line);
  }
  return fields.map(Number);
}

function readIndex(text: string, size: number, line: number): number {
  const index = requireFinite(text, line);
  if (!Number.isInteger(index) || index < 1 || index > size) {
    throw unreadable(`the index ${quote(text)} is not between 1 and ${size}`, line);
  }
  return index - 1;
}

function commentedShape(text: string, entries: number): number[] | undefined {
  const match = new RegExp(`^${SHAPE_COMMENT}((?: \\d{1,10}){1,32})\r?$`, 'm').exec(text.slice(0, 500));
  const shape = match ? words(match[1]).map(Number) : undefined;
  return shape && product(shape) === entries ? shape : undefined;
}
