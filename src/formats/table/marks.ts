import { unreadable } from '../limits.js';
import type { DecimalMark } from '../reading.js';
import { quote } from '../text.js';
import { isComplexNumber, isWhole } from './cells.js';

/** Works out what points, commas and parentheses mean within the cells of a table. */

export interface Marks {
  decimalComma: boolean;
  /** Whether the mark that is not the decimal one is known to group thousands. */
  grouped: boolean;
  /** Whether some cell is a complex number beyond doubt, so that `i` and `(1,200.5)` are such numbers too. */
  complex: boolean;
}

/** The first rows of numbers. */
export interface CellSample {
  rows: string[][];
  /** The line of each. */
  lines: number[];
}

export function columnsOf({ rows }: CellSample): string[][] {
  return (rows[0] ?? []).map((_, column) => rows.map((row) => row[column] ?? ''));
}

const FIX = 'Give decimal=point or decimal=comma, or save the numbers without grouping';

/** A mark before exactly three digits may group thousands. Any other use of it settles what it is. */
function mayGroup(cell: string): boolean {
  return /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/.test(cell);
}

/** Whether a cell is a negative amount as accountants write it, which may look like Fortran's complex pair. */
export function mayBeAmount(cell: string): boolean {
  return /^\((?:[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?|\d{1,3}(?:\.?\d{3})*(?:,\d\d)?|\d+\.\d+)\)$/.test(cell);
}

/**
 * Whether a column sets whole numbers beside ones such as `1.200`, as only grouping does: a program that writes 3 for
 * 3.000 writes 1.2 for 1.200, and one that writes 1.234 seldom goes on with 950.
 */
export function mixesWithGrouped(column: string[]): boolean {
  const marked = column.filter(mayGroup);
  const whole = column.filter((cell) => isWhole(cell) && Number(cell) !== 0);
  const isTelling = marked.some((cell) => cell.endsWith('0')) || whole.some((cell) => /^-?\d{3}$/.test(cell));
  return marked.length > 0 && whole.length > 0 && isTelling && column.every((cell) => mayGroup(cell) || isWhole(cell));
}

function isPair(cell: string): boolean {
  return cell.startsWith('(') && !/[ij]\)$/.test(cell);
}

export function findMarks(
  sample: CellSample,
  separator: string,
  declared: DecimalMark | undefined,
  warnings: string[],
): Marks {
  const short = sample.rows.flat().filter((cell) => cell.length < 100);

  const complex = short.some(
    (cell) =>
      /[ijm)]$/i.test(cell) && !mayBeAmount(cell) && isComplexNumber(isPair(cell) ? cell : cell.replaceAll(',', '.')),
  );
  if (declared) {
    return { decimalComma: declared === 'comma', grouped: true, complex };
  }
  const cells = short.filter((cell) => !isPair(cell));
  const commas = cells.filter((cell) => cell.includes(','));
  const points = cells.filter((cell) => cell.includes('.'));
  if (points.some((cell) => /\.\d{3}[.,]\d/.test(cell))) {
    return { decimalComma: true, grouped: true, complex };
  }
  if (commas.some((cell) => /,\d{3}[.,]\d/.test(cell))) {
    return { decimalComma: false, grouped: true, complex };
  }
  const marked = commas.length > 0 ? commas : points;
  if (marked.length > 0 && marked.every(mayGroup)) {
    const line = sample.lines[sample.rows.findIndex((row) => row.includes(marked[0]))];
    const doubt = `the mark in ${quote(marked[0])} may stand before decimals or thousands`;
    // Semicolons go with decimal commas, and other separators with points.
    const isUnusual = separator === ';' ? commas.length === 0 && points.length < cells.length : commas.length > 0;
    const isPlainCsv = separator === ',' && sample.rows[0].length > 1;
    if (isUnusual || (!isPlainCsv && columnsOf(sample).some(mixesWithGrouped))) {
      throw unreadable(`${doubt}. ${FIX}`, line);
    }
    if (separator !== ',' && separator !== ' ') {
      warnings.push(`In line ${line}, ${doubt}. It was read as the decimal mark: the option decimal says otherwise.`);
    }
  }
  const isUnmarked =
    points.length === 0 && cells.length > 0 && !short.some((cell) => isPair(cell) && /[.-]/.test(cell));
  return { decimalComma: commas.length > 0 || (separator === ';' && isUnmarked), grouped: false, complex };
}

/** A cell rewritten with a decimal point, a plain minus and no grouping, or undefined if it breaks the marks. */
export function normalizeCell(cell: string, { decimalComma, grouped }: Marks): string | undefined {
  let text = cell.replace(/[−–]/g, '-');
  const grouping = /^[+-]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?$/.exec(text)?.[1];
  const otherMark = decimalComma ? '.' : ',';
  if (grouping && (grouping === otherMark ? grouped : !'.,'.includes(grouping))) {
    text = text.replaceAll(grouping, '');
  }
  if (text.startsWith('(') && !decimalComma) {
    return text;
  }
  return text.includes(otherMark) ? undefined : text.replaceAll(',', '.');
}
