import { readComplex, readReal } from '../numbers.js';
import { words } from '../text.js';

/** Splits a row into cells, and tells what kind of thing a cell holds. */

/** No number is longer. A longer cell is kept from the patterns that could be slow on it. */
export const LONGEST_NUMBER = 1000;

/** A spreadsheet's error, in any language: most end in ! or ?, and the rest mean "not available". */
const SPREADSHEET_ERROR =
  /^#(?:[¡¿]?[\p{Lu}/_.0]{2,20}[!?]|N\/[ABD]|I\/[AT]|N[AVD]|Н\/Д|Δ\/Υ|YOK|HIÁNYZIK|NENÍ_K_DISPOZICI|GETTING_DATA)$/u;
/** What programs and people write where there is no value. */
const MISSING =
  /^(?:#+|\*{3,}|\?|<NA>|Err:\d+|[+-]?1[.,]#[A-Z]+\d*(?:e\+0+)?|[+-]?(?:[qs]?nan[qs]?(?:\(\w*\)|16|32)?|n[./]?a\.?|n[./]d\.?|null|nil|none|nothing|missing|undefined|indeterminate))$/i;
/** Values that are neither numbers nor gaps. */
const OTHER_VALUE = /^(?:true|false|wahr|falsch|vrai|faux|verdadero|falso|[+-]?inf(?:inity|16|32)?|#.*)$/i;

/** The trimmed, unquoted cells of a row. */
export function splitRow(row: string, separator: string): string[] {
  // MATLAB and Julia put spaces around the sign of an imaginary part.
  const line = separator === ' ' && /\d[ij]| [ij]\b/.test(row) ? row.replace(/ ([+-]) +/g, '$1') : row;
  if (line.includes('"') || line.includes('(')) {
    return splitEnclosed(separator === ' ' ? words(line).join(' ') : line, separator);
  }
  return separator === ' ' ? words(line) : line.split(separator).map((cell) => cell.trim());
}

function splitEnclosed(line: string, separator: string): string[] {
  const cells: string[] = [];
  let start = 0;
  let closer: string | undefined;
  for (let index = 0; index <= line.length; index++) {
    const character = line[index];
    if (index === line.length || (character === separator && !closer)) {
      const cell = line.slice(start, index).trim();
      cells.push(cell.replace(/^"(.*)"$/, '$1').trim());
      start = index + 1;
    } else if (closer) {
      closer = character === closer ? undefined : closer;
    } else if (character === '"' || character === '(') {
      closer = character === '(' ? ')' : '"';
    }
  }
  return cells;
}

/** The cells of a row, less the empty ones at its end. Some programs end every row with separators. */
export function widthOf(cells: string[]): number {
  return Math.max(1, cells.findLastIndex((cell) => cell !== '') + 1);
}

export function isSpreadsheetError(cell: string): boolean {
  return SPREADSHEET_ERROR.test(cell);
}

export function isMissing(cell: string): boolean {
  return MISSING.test(cell) || isSpreadsheetError(cell);
}

/** Whether a cell is a real number, with either decimal mark. */
export function isReal(cell: string): boolean {
  return readReal(cell.replace(',', '.')) !== undefined;
}

/** `i` and `j` alone are more often names. */
export function isComplexNumber(cell: string): boolean {
  return cell.length < LONGEST_NUMBER && !/^(?:im|[ij])$/i.test(cell) && readComplex(cell) !== undefined;
}

/** Whether a cell is a name, as opposed to a number, a mistyped number or a mark for a missing one. */
export function isLabel(cell: string): boolean {
  return (
    /^[^\d+\-−.,(]|\p{L}{3}|^\(\p{L}/u.test(cell) &&
    /\p{L}/u.test(cell) &&
    !MISSING.test(cell) &&
    !OTHER_VALUE.test(cell) &&
    !isComplexNumber(cell)
  );
}

/** Digits alone, as an index or a column's number is written. */
export function isCount(cell: string): boolean {
  return /^(?:0|[1-9]\d*)$/.test(cell);
}

export function isWhole(cell: string): boolean {
  return /^[+-]?\d+$/.test(cell);
}
