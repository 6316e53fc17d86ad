import type { NdArray } from '../core/ndarray.js';
import { allocate, NumberList, unreadable } from './limits.js';
import { readComplex, readReal, spellsNonFinite } from './numbers.js';
import { type Dialect, detectDialect, isLabel, nextRow, normalizeCell, splitRow } from './table-dialect.js';
import { Lines, quote } from './text.js';

/** Reads a table of real or complex numbers. A single row or column is a vector. */
export function parseTable(text: string, maxBytes: number): NdArray {
  const dialect = detectDialect(text);
  const lines = new Lines(text);
  const entries = new Entries(dialect, maxBytes);
  let cells: string[] | undefined = skipHeadings(lines, dialect);
  const firstLine = lines.number;
  const width = cells.length;
  // Some programs end every row with delimiters.
  const columns = Math.max(1, cells.findLastIndex((cell) => cell !== '') + 1);
  let rows = 0;
  while (cells) {
    if (cells.length < columns || (cells.length > columns && cells.slice(columns).some((cell) => cell !== ''))) {
      throw cells.length > columns && width > columns
        ? unreadable(`the cell in column ${columns + 1} is empty`, firstLine)
        : unreadable(`this row has ${cells.length} cells, and line ${firstLine} has ${columns}`, lines.number);
    }
    for (let column = 0; column < columns; column++) {
      entries.add(cells[column], lines.number, column + 1);
    }
    rows++;
    const row = nextRow(lines);
    cells = row === undefined ? undefined : splitRow(row, dialect.delimiter);
  }
  return entries.toArray(rows === 1 || columns === 1 ? [rows * columns] : [rows, columns]);
}

interface Heading {
  cells: string[];
  line: number;
}

/** Passes over titles, headers and rules, and returns the first row of numbers. */
function skipHeadings(lines: Lines, dialect: Dialect): string[] {
  let last: Heading | undefined;
  let count = 0;
  for (let row = nextRow(lines); row !== undefined && count < 1000; row = nextRow(lines)) {
    const cells = splitRow(row, dialect.delimiter);
    const isUnits = count > 0 && !/\d/.test(row) && cells.some(isLabel);
    if (/^[\s,;|]*[-=]{3}[-=\s,;|]*$/.test(row) || (row.trim() === '""' && count > 0 && isTextNext(lines, dialect))) {
      continue;
    }
    if (!isUnits && !isLabel(cells.find((cell) => cell !== '') ?? '')) {
      if (last?.cells.length === cells.length) {
        checkHeader(last, cells);
      }
      return cells;
    }
    last = { cells, line: lines.number };
    count++;
  }
  throw last
    ? unreadable(`no row holds numbers alone: this one starts with ${quote(last.cells[0])}`, last.line)
    : unreadable('it holds no numbers');
}

/** Whether more text follows, so that the row just read lies between headings. */
function isTextNext(lines: Lines, dialect: Dialect): boolean {
  return splitRow(nextRow(lines.copy()) ?? '', dialect.delimiter).some(isLabel);
}

/** The row of text above the numbers is dropped only if it cannot be data, and names the columns that hold some. */
function checkHeader({ cells, line }: Heading, firstRow: string[]): void {
  if (cells.some((cell) => readReal(cell.replace(',', '.')) !== undefined || /\s-?\d+[.,]\d+$/.test(cell))) {
    throw unreadable('this row mixes text and numbers. If it is a header, put # before it', line);
  }
  if (cells[0] === '' && cells.slice(1).every((cell) => cell !== '')) {
    throw unreadable('the first column has no name, so it may hold row numbers. Save the table without them', line);
  }
  if (firstRow.at(-1) === '' && cells.at(-1) !== '' && cells.length > 1) {
    throw unreadable(`the cell below ${quote(cells[cells.length - 1])}, in column ${cells.length}, is empty`, line + 1);
  }
}

/** The numbers read so far. Imaginary parts are kept from the first complex cell on. */
class Entries {
  private readonly real: NumberList;
  private readonly imaginary: NumberList;
  private readonly dialect: Dialect;
  private readonly maxBytes: number;

  constructor(dialect: Dialect, maxBytes: number) {
    this.real = new NumberList(maxBytes);
    this.imaginary = new NumberList(maxBytes);
    this.dialect = dialect;
    this.maxBytes = maxBytes;
  }

  add(cell: string, line: number, column: number): void {
    const plain = this.dialect.decimalComma ? undefined : readReal(cell);
    if (plain !== undefined && Number.isFinite(plain)) {
      this.real.push(plain);
      return;
    }
    if (cell === 'NA') {
      // R's mark for a missing value.
      this.real.push(Number.NaN);
      return;
    }
    if (cell === '') {
      throw unreadable(`the cell in column ${column} is empty`, line);
    }
    const text = cell.length > 1000 ? '' : normalizeCell(cell, this.dialect);
    if (text === undefined && /^[\d.,eE+-]+$/.test(cell)) {
      const mark = this.dialect.decimalComma ? 'comma' : 'point';
      throw unreadable(`${quote(cell)} in column ${column} does not fit the table's decimal ${mark}`, line);
    }
    const real = readReal(text ?? '');
    const parts = real === undefined ? readComplex(text ?? '') : [real];
    if (!parts || !(parts.every(Number.isFinite) || spellsNonFinite(cell))) {
      throw unreadable(`${quote(cell)} in column ${column} is not a finite number`, line);
    }
    if (parts.length === 2) {
      while (this.imaginary.length < this.real.length) {
        this.imaginary.push(0);
      }
      this.imaginary.push(parts[1]);
    }
    this.real.push(parts[0]);
  }

  toArray(shape: number[]): NdArray {
    if (this.imaginary.length === 0) {
      return { dtype: 'float64', shape, data: this.real.toArray() };
    }
    const array = allocate('complex128', shape, this.maxBytes);
    for (let index = 0; index < this.real.length; index++) {
      array.data[2 * index] = this.real.at(index);
      array.data[2 * index + 1] = index < this.imaginary.length ? this.imaginary.at(index) : 0;
    }
    return array;
  }
}
