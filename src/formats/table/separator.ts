import { unreadable } from '../limits.js';
import { type ReadOptions, SEPARATORS } from '../reading.js';
import { type Lines, quote, words } from '../text.js';
import { isLabel, splitRow } from './cells.js';
import { mixesWithGrouped } from './marks.js';
import { type Row, sampleRows, withoutFinalSemicolons } from './rows.js';

/** Works out what parts the cells of a table. A comma or a space may as well stand within a number. */

export interface Splitter {
  /** A space stands for any run of white space. */
  separator: string;
  split(row: string): string[];
}

interface Sample {
  /** The first rows of numbers, and the line of the first. */
  rows: string[];
  line: number;
  /** The last row of text above them. */
  header?: string;
}

/** One number with a decimal comma, grouped thousands or both. */
const ONE_NUMBER =
  /^[+-]?(?:\d+(?:,\d+(?:[eE][+-]?\d+)?)?|[1-9]\d{0,2}([.,'’ \u00a0\u202f\u2009])\d{3}(?:\1\d{3}){0,9}(?:(?!\1)[.,]\d+)?|\d{1,3}\.\d+)$/;
const SPACE_GROUPED = /^[+-]?[1-9]\d{0,2}(?: \d{3}){1,9}(?:[.,]\d+)?$/;
const AS_ONE = 'separator=semicolon (or the first line "sep=;") reads it as one';

export function findSplitter(lines: Lines, options: ReadOptions, warnings: string[]): Splitter {
  const all = sampleRows(lines);
  const sample = numericRows(all);
  const declared = options.separator ? SEPARATORS[options.separator] : /^"?sep=([,;\t| ])/.exec(lines.rest())?.[1];
  const ended = sample.rows.map(withoutFinalSemicolons);
  const isEnded = sample.rows.some((row) => row.includes(';')) && !ended.some((row) => row.includes(';'));
  const separator =
    declared ??
    (options.columns === undefined ? undefined : separatorAmongText(all)) ??
    (isEnded ? separatorBeforeSemicolons({ ...sample, rows: ended }, options) : detect(sample, options, warnings));
  const trimsRows = isEnded && separator !== ';';
  return { separator, split: (row) => splitRow(trimsRows ? withoutFinalSemicolons(row) : row, separator) };
}

function numericRows(rows: Row[]): Sample {
  const sample: Sample = { rows: [], line: 1 };
  for (const { text, line } of rows) {
    if (text.split(/[\s,;|"]+/).some(isLabel)) {
      sample.header = sample.rows.length === 0 ? text : sample.header;
    } else if (/[\d\p{L}]/u.test(text)) {
      sample.line = sample.rows.length === 0 ? line : sample.line;
      sample.rows.push(text);
    }
  }
  return sample;
}

function detect(sample: Sample, options: ReadOptions, warnings: string[]): string {
  const rows = sample.rows.length > 0 ? sample.rows : [sample.header ?? ''];
  const bare = rows.map((row) => row.replace(/"[^"]{0,200}"|\([^()]{0,200}\)/g, '0').trim()).join('\n');
  const spaced = /[\d.ijm] +[+-]?[\d.]/.test(bare.replace(/\b(?:nan?|inf|infinity)\b/gi, '0'));
  if (bare.includes(';') || bare.includes('|')) {
    return bare.includes(';') ? ';' : '|';
  }
  if (/,\s|\s,/.test(bare.replaceAll('\n', '0')) || bare.includes(',\n')) {
    if (rows.every((row) => /^\s*[+-]?\d+,\d+(?:, +[+-]?\d+,\d+){1,999}\s*$/.test(row))) {
      throw oneOrTwo(rows[0].split(', ')[0], sample.line, 'Save the table with another separator');
    }
    return ',';
  }
  if (rows.some((row) => row.trim().includes('\t')) || sample.header?.trim().includes('\t')) {
    return spaced && !hasSpacesInCells(sample, bare) ? ' ' : '\t';
  }
  if (spaced && !/\d \d{3}\.\d+,|,\d{1,3} \d{3}\./.test(bare)) {
    const joined = /\d{1,3}[\u00a0\u202f\u2009]\d{3}(?!\d)/.exec(bare)?.[0];
    if (joined) {
      throw oneOrTwo(joined, sample.line, 'Save the table with tabs, or without grouping thousands');
    }
    return isOneColumn(sample, ' ', options, warnings) ? ';' : ' ';
  }
  return bare.includes(',') && isOneColumn(sample, ',', options, warnings) ? ';' : ',';
}

function oneOrTwo(row: string, line: number, fix: string): Error {
  return unreadable(`${quote(row.trim())} may be one number or two. ${fix}`, line);
}

function eitherWay(separator: string): string {
  return `The option ${AS_ONE}, and separator=${separator === ',' ? 'comma' : 'space'} as two`;
}

/** Between tabs, a space either groups thousands or parts cells as the tabs do. */
function hasSpacesInCells({ rows, header, line }: Sample, bare: string): boolean {
  const cells = rows.flatMap((row) => splitRow(row, '\t')).filter((cell) => cell.includes(' '));
  if (/\d \d{3},\d/.test(bare)) {
    return true;
  }
  if (cells.length === 0 || !cells.every((cell) => SPACE_GROUPED.test(cell))) {
    return false;
  }
  const counts = new Set(rows.map((row) => words(row).length));
  if (counts.size > 1 || (header !== undefined && header.split('\t').length === rows[0].split('\t').length)) {
    return true;
  }
  if (header !== undefined && counts.has(words(header).length)) {
    return false;
  }
  const cause = `the space in ${quote(cells[0])} may group thousands or part two numbers`;
  throw unreadable(`${cause}. Give separator=tab or separator=space`, line);
}

/**
 * Rows such as `3,25` or `1 200` are two numbers, as in any table, unless something speaks for one: a part that no
 * program writes as a number by itself (`-0`, `05`), or a header with a single name.
 */
function isOneColumn(sample: Sample, separator: string, options: ReadOptions, warnings: string[]): boolean {
  const { header, line } = sample;
  const rows = sample.rows.map((row) => row.trim());
  if (rows.length === 0 || !rows.every((row) => ONE_NUMBER.test(row))) {
    return false;
  }
  if (separator === ',' && options.decimal === 'comma') {
    return true;
  }
  const parts = rows.map((row) => row.split(separator));
  const names = header === undefined ? undefined : splitRow(header, separator).length;
  if (names !== undefined && parts.every(({ length }) => length === names)) {
    return false;
  }
  if (separator === ',' && showsDecimalComma(rows)) {
    return true;
  }
  const doubtful = rows.find((row) => row.includes(separator)) ?? rows[0];
  const isPadded = parts.some((cells) => cells.slice(1).some((cell) => /^0\d/.test(cell)));

  const isNamed = (separator === ',' ? names !== undefined : names === 1) && parts[0].length <= 2;
  if (isPadded || isNamed || mixesWithGrouped(parts.map(([first]) => first))) {
    throw oneOrTwo(doubtful, line, eitherWay(separator));
  }
  const isRagged = parts.some(({ length }) => length !== parts[0].length);
  if (isRagged && rows.some((row) => /[ ,]\d{3}(?!\d)|,\d\d/.test(row))) {
    throw oneOrTwo(doubtful, line, `The rows differ in length, but ${AS_ONE}`);
  }
  warnings.push(`Line ${line} was read as several numbers, but ${quote(doubtful)} may be one: ${AS_ONE}.`);
  return false;
}

function showsDecimalComma(rows: string[]): boolean {
  const matches = rows.map((row) => /^([+-]?[\d'’\u00a0\u202f\u2009]+)(?:,(\d+)([eE][+-]?\d+)?)?$/.exec(row));
  if (matches.includes(null)) {
    return false;
  }
  const fractions = matches.map((match) => match?.[2] ?? '');
  const mayGroup = fractions.every((digits) => digits.length === 0 || digits.length === 3);
  const oneWidth = fractions.every((digits) => digits.length === fractions[0].length && digits.length <= 3);
  const isPadded = fractions.some((digits) => /^0\d/.test(digits)) && !oneWidth && !mayGroup;
  return isPadded || matches.some((match) => match?.[3] || /^-0$|\d\D/.test(match?.[1] ?? ''));
}

/** Semicolons that only end the rows are MATLAB's, or the separator after a single column. */
function separatorBeforeSemicolons(sample: Sample, options: ReadOptions): string {
  const rows = sample.rows.map((row) => row.trim());
  if (!rows.every((row) => ONE_NUMBER.test(row.replace(/^"(.*)"$/, '$1')))) {
    const separator = detect(sample, options, []);
    return rows.every((row) => splitRow(row, separator).length > 1) ? separator : ';';
  }
  const counts = new Set(rows.map((row) => row.split(/[, ]/).length));
  const header = sample.header === undefined ? undefined : withoutFinalSemicolons(sample.header);
  const isSpreadsheet = header !== sample.header && !header?.includes(',');
  if (counts.has(1) || counts.size > 1 || isSpreadsheet || options.decimal === 'comma' || showsDecimalComma(rows)) {
    return ';';
  }
  const separator = rows[0].includes(',') ? ',' : ' ';
  if (header !== undefined && counts.has(splitRow(header, separator).length)) {
    return separator;
  }
  throw oneOrTwo(rows[0], sample.line, eitherWay(separator));
}

/** Where columns are picked, the others may hold text or dates. The separator is then the one that parts all rows alike. */
function separatorAmongText(rows: Row[]): string | undefined {
  const last = rows.slice(Math.floor(rows.length / 2));
  if (!last.some(({ text }) => /\d[-/:]\d\d?[-/:]\d|\d:\d\d/.test(text) || text.split(/[\s,;|"]+/).some(isLabel))) {
    return undefined;
  }
  const partsAlike = (separator: string): boolean => {
    const counts = new Set(last.map(({ text }) => splitRow(text, separator).length));
    return counts.size === 1 && !counts.has(1);
  };
  const separator = ['\t', ';', '|', ','].find(partsAlike) ?? ' ';
  const partsText = ({ text }: Row): boolean => /\D,|,\D/.test(text);
  if (separator === ',' && partsAlike(' ') && !rows.some(partsText)) {
    throw unreadable('either commas or spaces may part its cells. Give the option separator', last[0].line);
  }
  return separator;
}
