import { unreadable } from '../limits.js';
import { isCount, isLabel, isWhole, widthOf } from './cells.js';
import type { CellSample } from './marks.js';
import type { Row } from './rows.js';
import type { Splitter } from './separator.js';

/** R and pandas write a label before each row, and no name above the labels. They are mostly numbers, yet not data. */

export interface Evidence extends Splitter {
  /** The row of text that may be the header, and its cells. */
  header?: Row;
  names: string[];
  /** Whether that row may as well be a title. */
  mayHaveTitle: boolean;
  /** The first rows below it, as text and as cells. */
  rows: Row[];
  table: CellSample;
  width: number;
}

export const WITHOUT_LABELS = 'Save the table without them (index=False, row.names=FALSE), or give columns=2-';

export function checkRowLabels(evidence: Evidence): void {
  const { header, names, rows, table, width } = evidence;
  const refuse = (sign: string, line: number, more = ''): Error =>
    unreadable(`${sign}, so the first column may hold row numbers or labels. ${WITHOUT_LABELS}${more}`, line);
  const isUnnamed = /^(?:|Unnamed: 0)$/.test(names[0] ?? '?') && names.length > 1 && !names.includes('', 1);
  if (header && names.length === table.rows[0].length && isUnnamed) {
    throw refuse('the header starts without a name', header.line);
  }
  if (header && widthOf(names) === width - 1 && hasRowLabels(evidence)) {
    const more = evidence.mayHaveTitle ? `. If this line is a title, give skip=${header.line}` : '';
    throw refuse('the header has one name fewer than the rows have cells', header.line, more);
  }
  if (widthOf(names) !== width && width > 1 && hasQuotedLabels(evidence)) {
    throw refuse('only the first cell of each row is quoted', rows[0].line);
  }
}

/** Whether a header that is one name short lacks that of row labels, as opposed to being a title. */
export function hasRowLabels(evidence: Evidence): boolean {
  const { header, names, rows, table, separator, mayHaveTitle } = evidence;
  const labels = table.rows.map(([label]) => label);
  if (!header) {
    return false;
  }
  if (hasQuotedLabels(evidence)) {
    return true;
  }
  const isSentence =
    separator === ' ' ? /[:=.]\s*$/.test(header.text) : /\S \S|, /.test(header.text) && widthOf(names) < 3;
  const areDistinct =
    labels.every((label) => isCount(label) || isLabel(label)) && new Set(labels).size === labels.length;
  if (!areDistinct || (mayHaveTitle && (rows[0].line !== header.line + 1 || isSentence))) {
    return false;
  }
  const start = Number(labels[0]);
  const countsRows = start <= 1 && labels.every((label, row) => Number(label) === start + row);
  // A filtered or sorted frame keeps its old numbers. pandas indents the header, where Fortran would indent every line.
  const isIndented = /^\s/.test(header.text) && rows.some(({ text }) => /^\S/.test(text));
  const looksLikeNames =
    isIndented || (names.length > 1 && (separator !== ' ' || /^(?:"|V1 V2|X1 X2)/.test(header.text)));
  const isAllWhole = table.rows.every((cells) => cells.every(isWhole));
  return looksLikeNames || (countsRows && (labels.length > 2 || (labels.length === 2 && !isAllWhole)));
}

function hasQuotedLabels({ rows }: Evidence): boolean {
  return rows.every(({ text }) => /^\s*"(?:\d+|[^"\d][^"]*)"[^"]+$/.test(text));
}
