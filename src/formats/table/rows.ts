import type { Lines } from '../text.js';

/** Tells rows from the other lines of a table, and samples the first of them. */

const SAMPLE_ROWS = 2000;
const SAMPLE_CHARACTERS = 1 << 20;

export interface Row {
  text: string;
  line: number;
}

/** A comment may yet be a row that starts with a spreadsheet's error. Only the table around it can tell. */
export function isComment(line: string): boolean {
  return /^\s*"?(?:[#%!]|\/\/|sep=)/.test(line);
}

/** A spreadsheet saves an empty row as bare separators. */
export function isEmptyRow(line: string): boolean {
  return /^[\s,;|]*$/.test(line);
}

export function withoutComment(line: string): string {
  return line.includes('#') ? line.split(/\s#(?:\s|$)/, 1)[0] : line;
}

/** The next line with cells in it, less any comment at its end. */
export function nextRow(lines: Lines): Row | undefined {
  for (let line = lines.next(); line !== undefined; line = lines.next()) {
    if (!isComment(line) && !isEmptyRow(line)) {
      return { text: withoutComment(line), line: lines.number };
    }
  }
  return undefined;
}

/** The first rows from here on. The last may be cut short. */
export function sampleRows(from: Lines): Row[] {
  const lines = from.copy();
  const rows: Row[] = [];
  let characters = 0;
  while (rows.length < SAMPLE_ROWS && characters < SAMPLE_CHARACTERS) {
    const row = nextRow(lines);
    if (row === undefined) {
      break;
    }
    rows.push({ ...row, text: row.text.slice(0, SAMPLE_CHARACTERS) });
    characters += row.text.length;
  }
  return rows;
}

export function withoutFinalSemicolons(row: string): string {
  let end = row.length;
  while (end > 0 && '; \t'.includes(row[end - 1])) {
    end--;
  }
  return row.includes(';', end) ? row.slice(0, end) : row;
}
