import type { NdArray } from '../../core/ndarray.js';
import { allocate, NumberList, unreadable } from '../limits.js';
import { readComplex, readReal, spellsNonFinite } from '../numbers.js';
import { quote } from '../text.js';
import { isMissing, LONGEST_NUMBER } from './cells.js';
import { type Marks, mayBeAmount, normalizeCell } from './marks.js';

export const AS_GAPS = 'Give gaps=true to read missing values as NaN';
/** A complex entry that is not finite, as our own downloads spell it. */
const DOWNLOADED = /^(?:NaN|-?Infinity|[\d.e+-]+)[+-](?:NaN|Infinity|[\d.e+-]+)j$/;

/** Reads cells as numbers, and keeps them. Imaginary parts are kept from the first complex cell on. */
export class Entries {
  private readonly real: NumberList;
  private readonly imaginary: NumberList;
  private readonly marks: Marks;
  private readonly gaps: boolean;
  private readonly maxBytes: number;

  constructor(marks: Marks, gaps: boolean, maxBytes: number) {
    this.real = new NumberList(maxBytes);
    this.imaginary = new NumberList(maxBytes);
    this.marks = marks;
    this.gaps = gaps;
    this.maxBytes = maxBytes;
  }

  add(cell: string, line: number, column: number): void {
    const plain = this.marks.decimalComma ? undefined : readReal(cell);
    if (plain !== undefined && Number.isFinite(plain)) {
      this.real.push(plain);
      return;
    }
    const parts = this.partsOf(cell);
    if (typeof parts === 'string') {
      throw unreadable(`${cell === '' ? 'the cell' : quote(cell)} in column ${column} ${parts}`, line);
    }
    if (parts.length === 2) {
      while (this.imaginary.length < this.real.length) {
        this.imaginary.push(0);
      }
      this.imaginary.push(parts[1]);
    }
    this.real.push(parts[0]);
  }

  /** The real part and any imaginary one, or else what is wrong with the cell. */
  private partsOf(cell: string): number[] | string {
    if (cell.length > LONGEST_NUMBER) {
      return 'is not a finite number';
    }
    const text = normalizeCell(cell, this.marks);
    const real = readReal(text ?? '');
    const parts = real === undefined ? readComplex(text ?? '') : [real];
    const isAmount = parts ? mayBeAmount(cell) && !this.marks.complex : /^\([\d.,'’\s]+\)$/.test(cell);
    if (isAmount) {
      return 'is in parentheses, as a negative amount or a complex number may be. Write it as -1200.5, or as 1+2j';
    }
    if (parts?.every(Number.isFinite) && (this.marks.complex || this.imaginary.length > 0 || /\d/.test(cell))) {
      return parts;
    }
    if (parts && spellsNonFinite(cell)) {
      const isPlainGap = parts.length === 1 || DOWNLOADED.test(cell);
      return isPlainGap || this.gaps ? parts : `is not a finite number. ${AS_GAPS}`;
    }
    // NA is R's NaN.
    if (cell === 'NA' || (this.gaps && (cell === '' || isMissing(cell)))) {
      return [Number.NaN];
    }
    if (cell === '' || isMissing(cell)) {
      return `${cell === '' ? 'is empty' : 'is not a finite number'}. ${AS_GAPS}`;
    }
    const breaksMarks = text === undefined && /^[\d.,eE+-]+$/.test(cell);
    const mark = this.marks.decimalComma ? 'comma' : 'point';
    return breaksMarks ? `does not fit the table's decimal ${mark}` : 'is not a finite number';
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
