import { unreadable } from '../limits.js';
import { isCount, isReal, isWhole, widthOf } from './cells.js';
import { type CellSample, columnsOf } from './marks.js';
import { WITHOUT_LABELS } from './row-labels.js';
import type { Row } from './rows.js';

/** Where no text stands above the numbers, the first row may still be a header: pandas names its columns 0, 1, 2. */

const FIX = 'Give header=true if it is, or header=false if it is data';

/** `table` has all columns, and `picked` those that are read. */
export function checkFirstRow(
  rows: Row[],
  table: CellSample,
  picked: CellSample,
  separator: string,
  warnings: string[],
): void {
  if (rows.length < 2) {
    return;
  }
  const { line } = rows[0];
  const [top, second] = table.rows;
  const names = top[0] === '' ? top.slice(1) : top;
  const countsColumns = names.every((name, column) => name === String(column));
  if (
    countsColumns &&
    widthOf(second) === names.length + 1 &&
    isCount(second[0]) &&
    (top[0] === '' || separator === ' ')
  ) {
    const cause = 'this row may be a header of column numbers, and the first column may hold row numbers';
    throw unreadable(`${cause}. ${WITHOUT_LABELS} and header=true`, line);
  }
  const isQuoted = rows[0].text.trimStart().startsWith('"') && !rows.slice(1).some(({ text }) => text.includes('"'));
  if (isQuoted && !top.some((cell) => cell.includes(',')) && top.some(isReal)) {
    throw unreadable(`only this row is quoted, so it may be a header of column numbers. ${FIX}`, line);
  }
  if (picked.rows.length < 2) {
    return;
  }
  const columns = columnsOf(picked).map((column) => column.slice(1));
  // pandas writes all of a column in one way: 4.0 beside 4.5, never 4.
  const areUniform = columns.every((column) => column.every(isWhole) || !column.some(isWhole));
  const hasFractions = columns.some((column) => !isWhole(column[0]));
  if (countsColumns && areUniform && hasFractions && isOddOneOut(columns, top.length)) {
    throw unreadable(`this row may be a header of column numbers, as pandas writes. ${FIX}`, line);
  }
  const isWholeAboveFractions = picked.rows[0].every(isWhole) && hasFractions;
  if (areUniform && (countsColumns || isWholeAboveFractions)) {
    warnings.push(`Line ${line} was read as data, but may be a header or a count: header=true says so.`);
  }
  const start = Number(picked.rows[0][0]);
  const countsRows = (start === 0 || start === 1) && picked.rows.every(([label], row) => label === String(start + row));
  if (countsRows && columns.length > 1 && picked.rows.length > 2) {
    warnings.push('The first column was read as data, but may number the rows: columns=2- leaves it out.');
  }
}

/**
 * Whether a column has the shortest digits that read back, as Python writes them, and does not lead up to a 0 above it.
 * `%.17g` writes a plain 0 too, but its digits are mostly more than the shortest.
 */
function isPythonNoise(column: string[]): boolean {
  const digitsOf = (text: string): number => text.replace(/e.*|\D/gi, '').replace(/^0+/, '').length;
  const values = column.map((cell) => Number(cell.replace(',', '.')));
  const isShortest = column.every((cell, row) => digitsOf(cell) <= digitsOf(String(values[row])));
  const turns = values.slice(0, 8).filter((value, row) => (value - (values[row - 1] ?? 0)) * values[0] <= 0);
  return isShortest && column.some((cell) => digitsOf(cell) === 17) && turns.length > 0;
}

/**
 * Whether 0, 1, … is unlike the numbers below it. A program that writes 4.0 would write 0.0. Failing that, a single
 * column may well start at 0, and so may a first column that goes on in even steps.
 */
function isOddOneOut(columns: string[][], width: number): boolean {
  const keepsPoint = (cell: string): boolean => /[.,]\d*0(?:e|$)/i.test(cell);
  const steps = columns[0].slice(0, 3).map((cell, row) => Number(cell.replace(',', '.')) / (row + 1));
  const isAxis = steps.length > 1 && steps.every((step) => step !== 0 && Math.abs(step / steps[0] - 1) < 1e-3);
  return columns.some((column) => column.some(keepsPoint) || isPythonNoise(column)) || (width > 1 && !isAxis);
}
