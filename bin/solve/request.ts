/** A request as it is saved in a file, with the files that it names. */
import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { parseJson } from '../../api/intake/json.js';
import { invalid, ProblemError } from '../../src/core/errors.js';
import { isJsonObject, type JsonObject, memberPointer } from '../../src/formats/json-values.js';
import { decodeText, lineAt } from '../../src/formats/text.js';
import { UsageError } from '../exit.js';

/** The most that the service can be set to take. */
const MAX_NESTING = 1000;

export interface NamedFile {
  /** As the request spells it. */
  name: string;
  bytes: Buffer;
  /** Where the request first names it. */
  pointer: string;
  /** The objects of the request that stand for it. Each has the file's full path as its `ref`. */
  uses: JsonObject[];
}

export interface SavedRequest {
  wire: JsonObject;
  /** By full path. */
  files: Map<string, NamedFile>;
}

/** `ENOENT: no such file or directory, open 'x'` without its code and its call. */
export function causeOf(error: unknown): string {
  return (error as Error).message.replace(/^E[A-Z]+: ([^,]+),.*/s, '$1');
}

function parseRequest(bytes: Buffer, source: string): JsonObject {
  let text = '';
  let wire: unknown;
  try {
    text = decodeText(bytes);
    wire = parseJson(Buffer.from(text), MAX_NESTING);
  } catch (error) {
    if (error instanceof ProblemError && error.code === 'too-large') {
      throw error;
    }
    const message = (error as Error).message
      .replace(/^The body /, 'it ')
      .replace(/position (\d+).*/, (_, position) => `line ${lineAt(text, Number(position))}`);
    throw new UsageError(`${source} holds no request: ${text === '' && bytes.length > 3 ? 'it is not text' : message}`);
  }
  if (!isJsonObject(wire)) {
    throw new UsageError(`${source} holds no request: it must be a JSON object with the field "problem"`);
  }
  return wire;
}

function holdsNumbers([first]: unknown[]): boolean {
  return Array.isArray(first) ? holdsNumbers(first) : typeof first === 'number';
}

function* fileFields(value: unknown, pointer: string): Generator<[JsonObject, string]> {
  if (isJsonObject(value) && typeof value.file === 'string') {
    yield [value, pointer];
  } else if (isJsonObject(value) || (Array.isArray(value) && !holdsNumbers(value))) {
    for (const [key, member] of Object.entries(value)) {
      yield* fileFields(member, memberPointer(pointer, key));
    }
  }
}

/** `path` is undefined for the standard input. Files are found from the request's own folder. */
export async function readRequest(path: string | undefined): Promise<SavedRequest> {
  const source = path ?? 'The standard input';
  const saved = await (path === undefined ? buffer(process.stdin) : readFile(path)).catch((error) => {
    throw new UsageError(`${source} cannot be read: ${causeOf(error)}`);
  });
  const wire = parseRequest(saved, source);
  const folder = path === undefined || /^\/(dev|proc)\//.test(path) ? '.' : dirname(path);
  const files = new Map<string, NamedFile>();
  for (const [field, pointer] of fileFields(wire, '')) {
    const stray = Object.keys(field).find((key) => !['file', 'shape', 'dtype'].includes(key));
    if (stray !== undefined) {
      throw invalid(memberPointer(pointer, stray), 'cannot be given together with file');
    }
    const name = field.file as string;
    const fullPath = resolve(folder, name);
    if (!files.has(fullPath)) {
      const bytes = await readFile(fullPath).catch((error) => {
        throw invalid(`${pointer}/file`, `names ${fullPath}, which cannot be read: ${causeOf(error)}`);
      });
      files.set(fullPath, { name, bytes, pointer, uses: [] });
    }
    files.get(fullPath)?.uses.push(field);
    delete field.file;
    field.ref = fullPath;
  }
  return { wire, files };
}

/** The error for a file whose contents are not an array. */
export function unusableFile({ name, pointer }: NamedFile, error: Error): Error {
  return invalid(`${pointer}/file`, `names ${name}. ${error.message}`);
}
