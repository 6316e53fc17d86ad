import { unreadable } from '../limits.js';
import { MOST_LISTED, type ReadOptions } from '../reading.js';
import type { Lines } from '../text.js';
import { widthOf } from './cells.js';
import { parsePicks, pickedNames, placesOf } from './columns.js';
import { checkFirstRow } from './first-row.js';
import { checkLastHeading } from './header-check.js';
import { findHeadings, type Headings, unknownNames } from './headings.js';
import { findMarks, type Marks } from './marks.js';
import { checkRowLabels, hasRowLabels } from './row-labels.js';
import { type Row, sampleRows } from './rows.js';
import { findSplitter, type Splitter } from './separator.js';

/** Which lines and columns of a table hold its numbers, and how they are written. The first rows settle it. */
export interface Layout extends Splitter {
  marks: Marks;
  /** The number of the last line that is skipped or a heading. */
  headingEnd: number;
  /** The line of the first row of numbers. */
  firstLine: number;
  /** The cells of that row, until the reader takes them. A long row is split only once. */
  firstCells?: string[];
  /** The cells that each row must have. */
  width: number;
  /** The picked columns, from 0. */
  places?: number[];
  /** Of the columns that are read, if there is a header. */
  names?: string[];
}

/** A header's names are only reported, or picked, so no more of a huge one is split. */
const LONGEST_HEADER = 2 ** 20;

export function findLayout(lines: Lines, options: ReadOptions, warnings: string[]): Layout {
  const picks = options.columns === undefined ? undefined : parsePicks(options.columns);
  const splitter = findSplitter(lines, options, warnings);
  const { separator, split } = splitter;
  const headings = findHeadings(lines, splitter, options.header, picks);
  const { named, last, first, cells } = headings;
  const headingEnd = Math.max(lines.number, headings.end);
  const rows = sampleRows(lines.copy().skip(headingEnd - lines.number));
  const table = { rows: rows.map(({ text }) => split(text)), lines: rows.map(({ line }) => line) };
  const namesOf = (row: Row | undefined): string[] => (row ? split(row.text.slice(0, LONGEST_HEADER)) : []);

  const header = named ?? headerAmong(headings, namesOf);
  let names = namesOf(header);
  const mayEndInGaps = picks !== undefined || options.gaps === true;
  const width = mayEndInGaps ? widthWithGaps(cells, names, table.rows) : widthOf(cells);
  const evidence = { ...splitter, header, names, rows, table, width, mayHaveTitle: !named };
  if (picks === undefined) {
    checkRowLabels(evidence);
  } else if (names.length === width - 1 && hasRowLabels(evidence)) {
    names = ['', ...names];
  }
  const wanted = pickedNames(picks);
  if (wanted.some((name) => !names.includes(name))) {
    throw unknownNames(wanted, split, header);
  }
  if (wanted.length > 0 && widthOf(names) !== width && names.length !== cells.length) {
    const cause = `the header has ${names.length} names, and line ${first.line} has ${width} cells`;
    throw unreadable(`${cause}. Pick the columns by number`, header?.line);
  }
  const places = picks && placesOf(picks, names, width, first.line);
  const pick = (row: string[]): string[] => (places ? places.map((place) => row[place] ?? '') : row.slice(0, width));
  // A row that is too short is refused when its turn comes.
  const isFull = (_: unknown, row: number): boolean => row === 0 || table.rows[row].length >= width;
  const sample = { rows: table.rows.filter(isFull).map(pick), lines: table.lines.filter(isFull) };
  const marks = findMarks(sample, separator, options.decimal, warnings);
  marks.complex ||= /^[#%] type: .*complex/m.test(lines.rest().slice(0, 1000));

  if (last && last !== named) {
    checkLastHeading(headings, splitter, { places, marks, gaps: options.gaps }, warnings);
  } else if (!last && options.header === undefined) {
    checkFirstRow(rows, table, sample, separator, warnings);
  }
  const fits = header !== undefined && (named !== undefined || widthOf(names) === width);
  const listed = fits ? pick(names).slice(0, MOST_LISTED) : undefined;
  return {
    ...splitter,
    marks,
    headingEnd,
    firstLine: first.line,
    firstCells: cells,
    width,
    places,
    names: listed?.map((name) => name.slice(0, 200)),
  };
}

/** Of two full rows of text just above the numbers, the first has the names and the second their units. */
function headerAmong({ last, previous, cells }: Headings, namesOf: (row?: Row) => string[]): Row | undefined {
  const names = namesOf(previous);
  const mayBeHeader = names.length > 1 || /^[[(].*[\])]$/.test(last?.text.trim() ?? '');
  const isFull = mayBeHeader && names.length === cells.length && !names.includes('');
  return isFull && previous?.line === (last?.line ?? 0) - 1 && namesOf(last).length === names.length ? previous : last;
}

/** An empty cell at the end of the first row is a gap if the header or another row has something there. */
function widthWithGaps(cells: string[], names: string[], rows: string[][]): number {
  const widest = [names, ...rows].reduce((most, row) => Math.max(most, widthOf(row)), widthOf(cells));
  return Math.min(cells.length, widest);
}
