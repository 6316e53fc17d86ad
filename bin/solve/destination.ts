/** Where a result's arrays go. It is settled before the solve, so that no answer is computed and has nowhere to go. */
import { accessSync, constants, existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { ARRAY_FORMATS } from '../../src/formats/write.js';
import type { ProblemType } from '../../src/problems/definition.js';
import { UsageError } from '../exit.js';
import { didYouMean } from '../options.js';
import type { Shell, Warn } from '../shell.js';
import { causeOf, type Inputs } from './inputs.js';

export const OUTPUT_OPTIONS = {
  out: { type: 'string', short: 'o' },
  format: { type: 'string' },
  array: { type: 'string' },
  coordinates: { type: 'boolean' },
  quiet: { type: 'boolean', short: 'q' },
} as const;

export const TABLE_SEPARATORS: Partial<Record<Format, string>> = { csv: ',', tsv: '\t', txt: ' ' };
const FORMATS = [...ARRAY_FORMATS, 'tsv', 'txt'] as const;
type Format = (typeof FORMATS)[number];

export interface Destination {
  /** A folder takes every array, and the others one. */
  kind: 'folder' | 'file' | 'stdout';
  path: string;
  format: Format;
  array?: string;
  coordinates?: boolean;
}

export type FieldAxes = NonNullable<ProblemType['fieldAxes']>;

function asFormat(name: string): Format | undefined {
  return FORMATS.find((format) => format === name.toLowerCase());
}

function kindOf(out: string): Destination['kind'] {
  if (out === '-') {
    return 'stdout';
  }
  const isFolder = out.endsWith('/') || extname(out) === '' || (existsSync(out) && statSync(out).isDirectory());
  return isFolder ? 'folder' : 'file';
}

export function destinationOf(
  values: { out?: string; format?: string; array?: string; coordinates?: boolean },
  shell: Shell,
  warn: Warn,
): Destination | undefined {
  const { out, array, coordinates } = values;
  if (out === undefined) {
    if (values.format !== undefined || array !== undefined || coordinates) {
      throw new UsageError('--format, --array and --coordinates need --out. The standard output is --out -.');
    }
    return undefined;
  }
  const kind = kindOf(out);
  const implied = { file: extname(out).slice(1), folder: coordinates ? 'csv' : 'npy', stdout: 'csv' }[kind];
  const format = asFormat(values.format ?? implied);
  if (format === undefined) {
    const advice = values.format === undefined ? " Give --format, or end a folder's name with a slash." : '';
    throw new UsageError(`The formats are ${FORMATS.join(', ')}, not ${values.format ?? implied}.${advice}`);
  }
  if (kind === 'folder' && array !== undefined) {
    throw new UsageError(`--array needs --out to name a file, such as ${array}.npy.`);
  }
  if (coordinates && TABLE_SEPARATORS[format] === undefined) {
    throw new UsageError(`--coordinates needs a table (csv, tsv or txt), not ${format}.`);
  }
  if (kind === 'stdout' && format === 'npy' && shell.stdout.isTTY) {
    throw new UsageError('npy is not text, and the standard output is a terminal. Redirect it, or name a file.');
  }
  if (kind === 'file' && (asFormat(implied) ?? format) !== format) {
    warn(`warning: ${out} will hold ${format}, as --format says, though it is named as ${implied}.`);
  }
  return { kind, path: out, format, array, coordinates };
}

/** Beside a field `u`, `x` holds only its nodes. */
export function mainArray(names: readonly string[]): string {
  return names.includes('u') && !names.includes('price') ? 'u' : names[0];
}

/** Which of a result's arrays are written, and where. Throws if one is missing, or would take the place of an input. */
export function targetsOf(
  { kind, path, format, array, coordinates }: Destination,
  names: readonly string[],
  fieldAxes: FieldAxes,
  inputs?: Inputs,
): [name: string, path: string][] {
  const chosen = kind === 'folder' ? names : [array ?? mainArray(names)];
  if (kind !== 'folder' && !names.includes(chosen[0])) {
    const lack = `The result has no array ${array}. It has ${names.join(', ')}.${didYouMean(array ?? '', names)}`;
    throw new UsageError(names.length > 0 ? lack : 'The result has no arrays, only a report. Leave out --out.');
  }
  const fields = names.filter((name) => Object.hasOwn(fieldAxes, name));
  if (coordinates && !chosen.some((name) => fields.includes(name))) {
    const others = fields.length > 0 ? `Give --array ${fields.join(' or ')}.` : 'This result has none.';
    throw new UsageError(`--coordinates needs a field that comes with its nodes. ${others}`);
  }
  return chosen.map((name) => {
    const target = kind === 'folder' ? join(path, `${encodeURIComponent(name)}.${format}`) : path;
    if (kind !== 'stdout') {
      inputs?.refuseToOverwrite(target);
    }
    return [name, target];
  });
}

/** Makes the folder, and sees that it can be written. */
export function prepare({ kind, path }: Destination): void {
  if (kind === 'stdout') {
    return;
  }
  try {
    const folder = kind === 'folder' ? path : dirname(path);
    mkdirSync(folder, { recursive: true });
    accessSync(existsSync(path) ? path : folder, constants.W_OK);
  } catch (error) {
    throw new UsageError(`${path} cannot be written: ${causeOf(error)}`);
  }
}
