/** Where a result goes: its arrays to files if that is asked, and the rest to the standard output. */
import { accessSync, constants, createWriteStream, existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { NdArray } from '../../src/core/ndarray.js';
import { ARRAY_FORMATS, type ArrayFormat, writeArray } from '../../src/formats/write.js';
import { UsageError } from '../exit.js';
import { causeOf } from './request.js';

export interface Answer {
  jobId?: string;
  arrays: Record<string, NdArray>;
  report: object;
}

/** A folder for every array, or a file for one. */
export type Destination = { format: ArrayFormat } & ({ folder: string } | { file: string; array?: string });

function asFormat(name: string): ArrayFormat | undefined {
  return ARRAY_FORMATS.find((format) => format === name.toLowerCase());
}

/** Is called before the solve, so that no answer is computed and then has nowhere to go. */
export function prepareDestination(out?: string, format?: string, array?: string): Destination | undefined {
  if (out === undefined) {
    if (format !== undefined || array !== undefined) {
      throw new UsageError('--format and --array need --out.');
    }
    return undefined;
  }
  const isFolder = out.endsWith('/') || extname(out) === '' || (existsSync(out) && statSync(out).isDirectory());
  const named = format ?? (isFolder ? 'npy' : extname(out).slice(1));
  const chosen = asFormat(named);
  if (chosen === undefined) {
    throw new UsageError(
      `The formats are ${ARRAY_FORMATS.join(', ')}, not ${named}. End a folder's name with a slash.`,
    );
  }
  if (isFolder && array !== undefined) {
    throw new UsageError(`--array needs --out to name a file, such as ${array}.npy.`);
  }
  try {
    const folder = isFolder ? out : dirname(out);
    mkdirSync(folder, { recursive: true });
    accessSync(existsSync(out) ? out : folder, constants.W_OK);
  } catch (error) {
    throw new UsageError(`${out} cannot be written: ${causeOf(error)}`);
  }
  return isFolder ? { format: chosen, folder: out } : { format: chosen, file: out, array };
}

function pathsOf(names: string[], destination: Destination): [name: string, path: string][] {
  if ('folder' in destination) {
    return names.map((name) => [name, join(destination.folder, `${encodeURIComponent(name)}.${destination.format}`)]);
  }
  // Beside a field `u`, `x` holds only its nodes.
  const name = destination.array ?? (names.includes('u') && !names.includes('price') ? 'u' : names[0]);
  if (!names.includes(name)) {
    throw new UsageError(`The result has no array ${name}. It has ${names.join(', ')}.`);
  }
  return [[name, destination.file]];
}

function* answerJson({ jobId, arrays, report }: Answer, written: Map<string, string>): Generator<string | Uint8Array> {
  yield `${JSON.stringify({ jobId, report }, undefined, 2).slice(0, -2)},\n  "arrays": {`;
  for (const [index, [name, array]] of Object.entries(arrays).entries()) {
    yield `${index > 0 ? ',' : ''}\n    ${JSON.stringify(name)}: `;
    const file = written.get(name);
    yield* file ? [JSON.stringify({ dtype: array.dtype, shape: array.shape, file })] : writeArray(array, 'json');
  }
  yield '\n  }\n}\n';
}

/** An array that could not be written is printed, so that the answer is not lost with the error. */
export async function deliver(answer: Answer, destination: Destination | undefined): Promise<void> {
  const written = new Map<string, string>();
  try {
    if (destination) {
      for (const [name, path] of pathsOf(Object.keys(answer.arrays), destination)) {
        await pipeline(writeArray(answer.arrays[name], destination.format), createWriteStream(path)).catch((error) => {
          throw new UsageError(`${path} cannot be written: ${causeOf(error)}`);
        });
        written.set(name, path);
      }
    }
  } finally {
    await pipeline(answerJson(answer, written), process.stdout, { end: false });
  }
}
