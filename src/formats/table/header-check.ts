import { unreadable } from '../limits.js';
import { quote } from '../text.js';
import { isComplexNumber, isLabel, isMissing, isReal, isWhole, LONGEST_NUMBER, widthOf } from './cells.js';
import { type Headings, isUnitSign } from './headings.js';
import type { Marks } from './marks.js';
import type { Splitter } from './separator.js';

/** The row of text just above the numbers is dropped only if it cannot be data, and names the columns that hold some. */

/** `4.5 kPa`, `12 mm`, `R$4,50`, and the letter for a digit in `O.5`. */
const SPOILT_NUMBER =
  /^[~<>≈]?[+\-−]?(?:\d*[.,]\d|\d[\d ]*(?!\d|st|nd|rd|th)\S+$|\p{L}{0,3}\p{Sc} ?\d|[OolI]\d*[.,]\d+$)/u;
/** Below a header, these are failed readings and no units. */
const FAILURE = /^(?:err(?:or)?|fail(?:ed)?|invalid|overflow|over|ovf|ovl|bad|unknown|tbd|bdl|nd|x+|no ?data)$/i;

interface Context {
  places?: number[];
  marks: Marks;
  gaps?: boolean;
}

export function checkLastHeading(headings: Headings, splitter: Splitter, context: Context, warnings: string[]): void {
  const { last, previous, first, cells: firstCells } = headings;
  if (!last) {
    return;
  }
  const cells = splitter.split(last.text);
  const width = widthOf(firstCells);
  const refuse = (cause: string): Error =>
    unreadable(`${cause}. If it is a header or a title, put # before it, or give skip=${last.line}`, last.line);
  if (cells.length !== firstCells.length) {
    const tail = cells.slice(-width);
    const hasValues = cells.length > width && width > 1 && tail.every(isReal);
    if (hasValues && (!tail.every(isWhole) || cells[cells.length - width - 1].endsWith('='))) {
      throw refuse('this row mixes text and numbers');
    }
    checkNameCount(cells, firstCells, last.line, splitter.separator, warnings);
    return;
  }
  const filled = cells.filter((cell) => cell !== '');
  const isNumber = (cell: string): boolean =>
    isReal(cell) || (context.marks.complex && isComplexNumber(cell)) || /\s-?\d+[.,]\d+$/.test(cell);
  if (filled.some(isNumber)) {
    throw refuse('this row mixes text and numbers');
  }
  const isSpoilt = (cell: string): boolean =>
    (cell.length < LONGEST_NUMBER && SPOILT_NUMBER.test(cell) && !isUnitSign(cell)) ||
    (context.marks.complex && cell === 'i');
  // Names such as "100 kHz" are common above several columns.
  const mayBeNames = width > 1 && !filled.some((cell) => /[.,]\d/.test(cell));
  if (filled.every(isSpoilt) && !mayBeNames) {
    throw refuse(`${quote(filled[0])} is not a number, but may be a value with text or a unit beside it`);
  }
  const isBelowHeader = previous !== undefined && widthOf(splitter.split(previous.text.slice(0, 2 ** 16))) === width;
  const isRepeated = width > 1 && filled.length === width && filled.every((cell) => cell === filled[0]);
  const failed = isBelowHeader || isRepeated ? failedCell(cells, firstCells, context) : undefined;
  if (failed !== undefined) {
    throw refuse(`${quote(failed)} is not a number, and may stand for a missing one`);
  }
  const mayEndInGap = context.gaps || context.places;
  if (!mayEndInGap && firstCells.at(-1) === '' && cells.at(-1) !== '') {
    const place = `${quote(cells[cells.length - 1])}, in column ${cells.length},`;
    throw unreadable(`the cell below ${place} is empty. Give gaps=true to read it as NaN`, first.line);
  }
}

/** A second row of text is taken for units, unless it has a cell that no unit could be. */
function failedCell(cells: string[], firstCells: string[], { places }: Context): string | undefined {
  const picked = places ? places.map((place) => cells[place] ?? '') : cells;
  const isFailure = (cell: string): boolean => FAILURE.test(cell) && !/^(?:x|errors?)$/.test(cell);
  const labelsRow = cells.some((cell, column) => !isUnitSign(cell) && !isReal(firstCells[column] ?? '0'));
  if (picked.every((cell) => isFailure(cell) || isMissing(cell)) || (places && labelsRow)) {
    return picked.find(isLabel) ?? picked[0];
  }
  return picked.find((cell) => cell === 'NA' || cell === 'N/A' || (cell.startsWith('#') && isMissing(cell)));
}

/** Between spaces a title has many cells, but other separators part only names. */
function checkNameCount(names: string[], cells: string[], line: number, separator: string, warnings: string[]): void {
  const [count, width] = [widthOf(names), widthOf(cells)];
  if (separator === ' ' || count < 2 || count === width) {
    return;
  }
  const misfit = `has ${count} names, and the row below it ${width} cells`;
  if (separator === ',' && width === 2 * count && cells.every(isWhole) && !names.some((name) => name.includes(' '))) {
    throw unreadable(`the header ${misfit}, so each pair may be one number or two. Use another separator`, line);
  }
  warnings.push(`Line ${line} was taken for a title, since it ${misfit}.`);
}
