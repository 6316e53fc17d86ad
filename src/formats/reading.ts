import { invalid } from '../core/errors.js';
import type { NdArray } from '../core/ndarray.js';
import { describeValue, type JsonObject, memberPointer, unknownValue } from './json-values.js';

/** What a caller may say about a table, and what we say about how a file was read. */

/** A space stands for any run of white space. */
export const SEPARATORS = { comma: ',', semicolon: ';', tab: '\t', bar: '|', space: ' ' } as const;
export type Separator = keyof typeof SEPARATORS;
export const DECIMAL_MARKS = { point: '.', comma: ',' } as const;
export type DecimalMark = keyof typeof DECIMAL_MARKS;

/** Each is worked out from the file if it is left out. */
export interface ReadOptions {
  separator?: Separator;
  decimal?: DecimalMark;
  /** Whether the first row, comments aside, names the columns. */
  header?: boolean;
  /** The lines at the top to pass over, whatever they hold. */
  skip?: number;
  /** Names, numbers from 1, and ranges such as `2-4` or `2-`, with commas between them. */
  columns?: string;
  /** Whether empty cells and every mark of a missing value are read as NaN. */
  gaps?: boolean;
}

export const READ_OPTIONS = ['separator', 'decimal', 'header', 'skip', 'columns', 'gaps'] as const;

export const FILE_FORMATS = ['npy', 'json', 'matrix-market', 'table', 'obj', 'stl', 'ply', 'off'] as const;

/** The most names, and the most lines, that a reading lists. */
export const MOST_LISTED = 100;

/** All but the format is said of tables only. */
export interface Reading {
  format: (typeof FILE_FORMATS)[number];
  separator?: Separator;
  decimal?: DecimalMark;
  header?: boolean;
  /** What the header calls the columns that were read. */
  names?: string[];
  /** The lines, from 1, that are not blank and gave no numbers: the header, titles, comments and empty rows. */
  skippedLines?: number[];
  skippedCount?: number;
  /** Where the file could mean something else, and which option says so. */
  warnings?: string[];
}

export interface ReadFile {
  array: NdArray;
  read: Reading;
}

/** The options among the fields of a query, or of the object at `pointer`. Other fields are left to the caller. */
export function readOptionsOf(fields: JsonObject, pointer: string): ReadOptions {
  const checkers = {
    separator: (value: unknown, at: string) => nameIn(SEPARATORS, value, at),
    decimal: (value: unknown, at: string) => nameIn(DECIMAL_MARKS, value, at),
    header: checkSwitch,
    skip: checkCount,
    columns: checkColumns,
    gaps: checkSwitch,
  };
  const given = READ_OPTIONS.filter((name) => fields[name] !== undefined && fields[name] !== null);
  return Object.fromEntries(given.map((name) => [name, checkers[name](fields[name], memberPointer(pointer, name))]));
}

/** The name of a character, given by that name or as itself. */
export function nameIn<Name extends string>(characters: Record<Name, string>, value: unknown, pointer: string): Name {
  const names = Object.keys(characters) as Name[];
  const name = names.find((one) => one === value || characters[one] === value);
  if (name === undefined) {
    throw unknownValue(pointer, value, names);
  }
  return name;
}

function checkSwitch(value: unknown, pointer: string): boolean {
  if (typeof value !== 'boolean') {
    throw invalid(pointer, `must be true or false, not ${describeValue(value)}`);
  }
  return value;
}

function checkCount(value: unknown, pointer: string): number {
  if (typeof value !== 'number' || !Number.isSafeInteger(value) || value < 0) {
    throw invalid(pointer, `must be a count of lines, not ${describeValue(value)}`);
  }
  return value;
}

function checkColumns(value: unknown, pointer: string): string {
  const picks: unknown[] = Array.isArray(value) ? value : [value];
  const wrong = picks.findIndex((pick) => typeof pick !== 'string' && !(Number.isInteger(pick) && Number(pick) >= 0));
  if (wrong >= 0) {
    throw invalid(pointer, `must hold names of columns, or their numbers from 1, not ${describeValue(picks[wrong])}`);
  }
  return picks.join(',');
}
