import { unreadable } from './limits.js';
import { Lines, quote, words } from './text.js';

/** How a table separates its cells and marks its decimals, worked out from the table itself. */
export interface Dialect {
  /** A space stands for any run of white space. */
  delimiter: string;
  decimalComma: boolean;
  /** Whether the mark that is not the decimal one is known to group thousands. */
  grouped: boolean;
}

const SAMPLE_ROWS = 2000;
const SAMPLE_CHARACTERS = 1 << 20;
const COMMENT = /^\s*"?(?:#(?![A-Z/0]+[!?]|N\/A)|%|\/\/|!|sep=)/;
const MISSING = /^[+-]?(?:nan|na|n\/a|null|none|inf|infinity|true|false|#.*)$/i;
const MISSING_COMPLEX = /^\(?[+-]?(?:nan|inf)[+-](?:nan|inf|[\d.e+-]+)[ij]\)?$/i;
const FIX = 'Make "sep=;" the first line if the commas mark decimals, or "sep=," if they part columns';

/** The next line with cells in it, less any comment at its end. A spreadsheet saves a blank row as bare delimiters. */
export function nextRow(lines: Lines): string | undefined {
  for (let line = lines.next(); line !== undefined; line = lines.next()) {
    if (!COMMENT.test(line) && !/^[\s,;]*$/.test(line)) {
      return line.includes('#') ? line.split(/\s#(?:\s|$)/, 1)[0] : line;
    }
  }
  return undefined;
}

/** Whether a cell is a name, as opposed to a number, a mistyped number or a mark for a missing one. */
export function isLabel(cell: string): boolean {
  return (
    !MISSING.test(cell) &&
    !MISSING_COMPLEX.test(cell) &&
    /^[^\d+\-−.,(]|\p{L}{3}|^\(\p{L}/u.test(cell) &&
    /\p{L}/u.test(cell)
  );
}

/** The trimmed, unquoted cells of a row. */
export function splitRow(row: string, delimiter: string): string[] {
  // MATLAB displays a complex number with spaces around its sign.
  const line = delimiter === ' ' && /\d[ij]/.test(row) ? row.replace(/ ([+-]) +/g, '$1') : row;
  if (line.includes('"') || line.includes('(')) {
    return splitEnclosed(delimiter === ' ' ? words(line).join(' ') : line, delimiter);
  }
  return delimiter === ' ' ? words(line) : line.split(delimiter).map((cell) => cell.trim());
}

function splitEnclosed(line: string, delimiter: string): string[] {
  const cells: string[] = [];
  let start = 0;
  let closer: string | undefined;
  for (let index = 0; index <= line.length; index++) {
    const character = line[index];
    if (index === line.length || (character === delimiter && !closer)) {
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

interface Sample {
  /** The first rows of numbers, and the line of the first. */
  rows: string[];
  line: number;
  /** The last row of text above them. */
  header?: string;
}

function sampleRows(text: string): Sample {
  const lines = new Lines(text);
  const sample: Sample = { rows: [], line: 1 };
  let characters = 0;
  for (let row = nextRow(lines); row !== undefined && characters < SAMPLE_CHARACTERS; row = nextRow(lines)) {
    const start = row.slice(0, SAMPLE_CHARACTERS);
    characters += start.length;
    if (!/\d/.test(start) && !/\p{L}/u.test(start)) {
      continue;
    }
    if (!start.split(/[\s,;|"]+/).some(isLabel)) {
      sample.line = sample.rows.length === 0 ? lines.number : sample.line;
      if (sample.rows.push(start) === SAMPLE_ROWS) {
        break;
      }
    } else if (sample.rows.length === 0) {
      sample.header = start;
    }
  }
  return sample;
}

export function detectDialect(text: string): Dialect {
  const sample = sampleRows(text);
  const declared = /^"?sep=([,;\t| ])/.exec(text)?.[1];
  const delimiter = declared ?? detectDelimiter(sample);
  const cells = sample.rows.flatMap((row) => splitRow(row, delimiter));
  const numbers = cells.filter((cell) => cell.length < 100 && !cell.startsWith('('));
  return { delimiter, ...detectMarks(numbers, delimiter, sample.line) };
}

function detectDelimiter(sample: Sample): string {
  const rows = sample.rows.length > 0 ? sample.rows : [sample.header ?? ''];
  const bare = rows.map((row) => row.replace(/"[^"]{0,200}"|\([^()]{0,200}\)/g, '0').trim()).join('\n');
  const spaced = /[\d.ij] +[+-]?[\d.]/.test(bare.replace(/\b(?:nan?|inf|infinity)\b/gi, '0'));
  if (bare.includes(';') || bare.includes('|')) {
    return bare.includes(';') ? ';' : '|';
  }
  if (/,\s|\s,/.test(bare.replaceAll('\n', '0')) || bare.includes(',\n')) {
    return ',';
  }
  if (rows.some((row) => row.trim().includes('\t')) || sample.header?.trim().includes('\t')) {
    return spaced && !/\d \d{3},\d/.test(bare) ? ' ' : '\t';
  }
  if (spaced && !/\d \d{3}\.\d+,|,\d{1,3} \d{3}\./.test(bare)) {
    return ' ';
  }
  if (bare.includes(',')) {
    return isDecimalColumn(sample) ? ';' : ',';
  }
  return ',';
}

/**
 * Rows such as `3,25` are two integers, as in any CSV, unless something speaks for one column of decimals: a part
 * that no program writes as an integer (`-0`, `05`), or a header with a single name.
 */
function isDecimalColumn({ rows, header, line }: Sample): boolean {
  const matches = rows.map((row) => /^([+-]?\d+)(?:,(\d+)([eE][+-]?\d+)?)?$/.exec(row.trim()));
  if (rows.length === 0 || matches.includes(null) || (header !== undefined && splitRow(header, ',').length === 2)) {
    return false;
  }
  const fractions = matches.map((match) => match?.[2] ?? '');
  const padded = fractions.some((digits) => /^0\d/.test(digits));
  const oneWidth = fractions.every((digits) => digits.length === fractions[0].length && digits.length <= 3);
  if (matches.some((match) => match?.[1] === '-0' || match?.[3]) || (padded && !oneWidth)) {
    return true;
  }
  if (padded || header !== undefined) {
    throw unreadable(`${quote(rows[0])} may be one number or two. ${FIX}`, line);
  }
  return false;
}

/** A mark before exactly three digits may group thousands. Any other use of it settles what it is. */
function detectMarks(cells: string[], delimiter: string, line: number): Omit<Dialect, 'delimiter'> {
  const commas = cells.filter((cell) => cell.includes(','));
  const points = cells.filter((cell) => cell.includes('.'));
  if (points.some((cell) => /\.\d{3}[.,]\d/.test(cell))) {
    return { decimalComma: true, grouped: true };
  }
  if (commas.some((cell) => /,\d{3}[.,]\d/.test(cell))) {
    return { decimalComma: false, grouped: true };
  }
  const mayGroup = (cell: string): boolean => /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/.test(cell);
  const pointsMayGroup = delimiter === ';' && commas.length === 0 && points.length < cells.length;
  const doubtful = pointsMayGroup ? points : delimiter === ';' ? [] : commas;
  if (doubtful.length > 0 && doubtful.every(mayGroup)) {
    const cause = `the mark in ${quote(doubtful[0])} may stand before decimals or thousands`;
    throw unreadable(`${cause}. Save the numbers without grouping, or with another count of decimals`, line);
  }
  return { decimalComma: commas.length > 0 || (delimiter === ';' && points.length === 0), grouped: false };
}

/** A cell rewritten with a decimal point, a plain minus and no grouping, or undefined if it breaks the dialect. */
export function normalizeCell(cell: string, { decimalComma, grouped }: Dialect): string | undefined {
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
