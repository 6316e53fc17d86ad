import { unreadable } from '../limits.js';
import { type Lines, quote } from '../text.js';
import { isLabel, isMissing } from './cells.js';
import { isPicked, type Pick, pickedNames } from './columns.js';
import { isComment, nextRow, type Row } from './rows.js';
import type { Splitter } from './separator.js';

/** Finds where the text above a table's numbers ends: its titles, header, units and rules. */

export interface Headings {
  /** The last row of text. */
  last?: Row;
  /** The row of text before that. */
  previous?: Row;
  /** The row that the caller declared to be the header, or that has the names which the caller picked. */
  named?: Row;
  /** The first row of numbers, and its cells. */
  first: Row;
  cells: string[];
  /** The number of the last line that is a heading or a rule, or 0. */
  end: number;
}

const MOST_HEADINGS = 1000;
const RULE = /^[\s,;|]*[-=]{3}[-=\s,;|]*$/;
/** Units without a name: of a ratio, an angle, a share or a rate. */
const UNIT_SIGN = /^(?:[[(](?:[-–—°%‰1]|1\/\p{L}+|)[\])]|[-–—°%‰]|1\/\p{L}+|)$/u;

export function isUnitSign(cell: string): boolean {
  return UNIT_SIGN.test(cell);
}

export function findHeadings(from: Lines, { split }: Splitter, header?: boolean, picks?: Pick[]): Headings {
  const lines = from.copy();
  const wanted = pickedNames(picks);
  const found: Omit<Headings, 'first' | 'cells'> = { end: 0 };
  let names: string[] = [];
  let top: Row | undefined;
  let count = 0;
  for (let row = nextRow(lines); row !== undefined && count < MOST_HEADINGS; row = nextRow(lines)) {
    const cells = split(row.text);
    const isGap = row.text.trim() === '""' && count > 0 && split(nextRow(lines.copy())?.text ?? '').some(isLabel);
    if (header !== false && (RULE.test(row.text) || isGap)) {
      found.end = row.line;
      continue;
    }
    const hasNames = wanted.length > 0 && wanted.every((name) => cells.includes(name));
    if (header !== false && !found.named && (header || hasNames)) {
      found.named = row;
      names = wanted.length > 0 ? cells : [];
    } else {
      // A header may lack the name of a first column.
      const shift = names.length > 0 && cells.length === names.length + 1 ? 1 : 0;
      const picked = picks ? cells.filter((_, column) => isPicked(picks, column, names[column - shift])) : [];
      if (header === false || !isHeading(picked.length > 0 ? picked : cells, count > 0)) {
        found.named ??= wanted.length > 0 ? commentWithNames(from, row, wanted, split, found.last) : undefined;
        return { ...found, first: row, cells };
      }
    }
    top ??= row;
    found.previous = found.last;
    found.last = row;
    found.end = row.line;
    count++;
  }
  if (top && wanted.length > 0 && !found.named) {
    throw unknownNames(wanted, split, top);
  }
  if (!found.last || found.last === found.named) {
    throw unreadable('it holds no numbers');
  }
  const fix = picks ? '' : '. If its rows have labels, pick the other columns with the option columns';
  const start = quote(split(found.last.text)[0]);
  throw unreadable(`no row holds numbers alone: this one starts with ${start}${fix}`, found.last.line);
}

function isHeading(cells: string[], isBelowText: boolean): boolean {
  if (isLabel(cells.find((cell) => cell !== '') ?? '')) {
    return true;
  }
  // Dashes alone in a single column are as likely a missing value.
  const areUnits = cells.every((cell) => isUnitSign(cell) || isLabel(cell)) && cells.some((cell) => cell !== '');
  const hasName = cells.some(isLabel) && !cells.some((cell) => /\d/.test(cell));
  return isBelowText && ((areUnits && cells.join() !== '-') || hasName) && !cells.some(isMissing);
}

/** NumPy and Octave write a header as a comment. */
function commentWithNames(from: Lines, first: Row, wanted: string[], split: Splitter['split'], heading?: Row): Row {
  const lines = from.copy();
  let last: Row | undefined;
  for (let line = lines.next(); line !== undefined && lines.number < first.line; line = lines.next()) {
    if (isComment(line)) {
      last = { text: line.replace(/^\s*(?:[#%!]+|\/\/)\s*/, ''), line: lines.number };
      const cells = split(last.text);
      if (wanted.every((name) => cells.includes(name))) {
        return last;
      }
    }
  }
  throw unknownNames(wanted, split, heading ?? last);
}

export function unknownNames(wanted: string[], split: Splitter['split'], header?: Row): Error {
  const names = header ? split(header.text) : [];
  const absent = quote(wanted.find((name) => !names.includes(name)) ?? '');
  const known = header ? `This line has ${names.slice(0, 20).map(quote).join(', ')}` : 'It has no header';
  return unreadable(`no column is named ${absent}. ${known}`, header?.line);
}
