/** A request as it is saved in a file, with the files that it names. */
import { dirname, resolve } from 'node:path';
import { parseJson } from '../../api/intake/json.js';
import { fieldName, invalid, ProblemError, sentence } from '../../src/core/errors.js';
import { isJsonObject, type JsonObject, memberPointer } from '../../src/formats/json-values.js';
import { parseArray } from '../../src/formats/parse.js';
import { READ_OPTIONS, type ReadOptions, readOptionsOf } from '../../src/formats/reading.js';
import { decodeText, lineAt } from '../../src/formats/text.js';
import { UsageError } from '../exit.js';
import type { Shell, Warn } from '../shell.js';
import { applyEdits, blankRequest, type Edit, type EditValues, editsOf } from './edits.js';
import { causeOf, Inputs, STANDARD_INPUT } from './inputs.js';

/** The most that the service can be set to take. */
const MAX_NESTING = 1000;
const FILE_NAME = /\.(csv|tsv|txt|dat|npy|mtx|json|obj|stl|ply|off)$/i;

export interface NamedFile {
  /** As the request spells it. */
  name: string;
  bytes: Buffer;
  options: ReadOptions;
  /** Where the request first names it. */
  pointer: string;
  /** The objects of the request that stand for it. Each has its key among the files as its `ref`. */
  uses: JsonObject[];
}

export interface SavedRequest {
  wire: JsonObject;
  /** By full path and options, since one file may give a column to each of several fields. */
  files: Map<string, NamedFile>;
  /** Hears where a file could mean something else. */
  warn?: Warn;
  inputs: Inputs;
}

/** A request whose files have not been read. It names them by their full paths. */
export interface Draft {
  wire: JsonObject;
  /** How it spelled each of those. */
  spellings: Map<string, string>;
}

function holdsArray(bytes: Buffer): boolean {
  try {
    return parseArray(bytes).data.length > 0;
  } catch {
    return false;
  }
}

function noRequest(bytes: Buffer, source: string, cause: string): UsageError {
  const isArray = holdsArray(bytes) || /\.(csv|tsv|npy|mtx)$/i.test(source);
  const advice =
    'holds an array, not a request in JSON. Give an array with --column, --row, --rhs or --set PATH=@FILE.';
  return new UsageError(`${source} ${isArray ? advice : `holds no request: ${cause}`}`);
}

function parseDocument(bytes: Buffer, source: string): unknown {
  let text = '';
  try {
    text = decodeText(bytes);
    return parseJson(Buffer.from(text), MAX_NESTING);
  } catch (error) {
    if (error instanceof ProblemError && error.code === 'too-large') {
      throw error;
    }
    const message = (error as Error).message
      .replace(/^The body /, 'it ')
      .replace(/position (\d+).*/, (_, position) => `line ${lineAt(text, Number(position))}`);
    const cause = /^\s*[^\s[{]/.test(text) ? 'it is not JSON. isodiag example prints a request to start from' : message;
    throw noRequest(bytes, source, text === '' && bytes.length > 3 ? 'it is not text' : cause);
  }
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

/** Files are found from the request's own folder. With `lists`, a list stands for the `requests` of a batch. */
async function readDraft(path: string, inputs: Inputs, lists: boolean): Promise<Draft> {
  const source = path === STANDARD_INPUT ? 'The standard input' : path;
  const bytes = await inputs.read(path).catch((error) => {
    throw new UsageError(`${source} cannot be read: ${causeOf(error)}`);
  });
  const document = parseDocument(bytes, source);
  const wire = lists && Array.isArray(document) && !holdsNumbers(document) ? { requests: document } : document;
  if (!isJsonObject(wire)) {
    throw noRequest(bytes, source, 'it must be a JSON object with the field "problem"');
  }
  const folder = /^\/(dev|proc)\//.test(path) ? '.' : dirname(path);
  const spellings = new Map<string, string>();
  for (const [field] of fileFields(wire, '')) {
    const fullPath = resolve(folder, field.file as string);
    spellings.set(fullPath, field.file as string);
    field.file = fullPath;
  }
  return { wire, spellings };
}

/** A path that is still relative came from the command line, and so starts from the current folder. */
export async function readFiles({ wire, spellings }: Draft, inputs: Inputs): Promise<SavedRequest> {
  const files = new Map<string, NamedFile>();
  const contents = new Map<string, Buffer>();
  for (const [field, pointer] of fileFields(wire, '')) {
    const stray = Object.keys(field).find((key) => !['file', 'shape', 'dtype', ...READ_OPTIONS].includes(key));
    if (stray !== undefined) {
      throw invalid(memberPointer(pointer, stray), 'cannot be given together with file');
    }
    const given = field.file as string;
    const name = spellings.get(given) ?? given;
    const fullPath = given === STANDARD_INPUT ? given : resolve(given);
    const bytes =
      contents.get(fullPath) ??
      (await inputs.read(fullPath, name).catch((error) => {
        throw invalid(`${pointer}/file`, `names ${fullPath}, which cannot be read: ${causeOf(error)}`);
      }));
    contents.set(fullPath, bytes);
    const options = readOptionsOf(field, pointer);
    const key = Object.keys(options).length > 0 ? JSON.stringify([fullPath, options]) : fullPath;
    const file = files.get(key) ?? { name, bytes, options, pointer, uses: [] };
    files.set(key, file);
    file.uses.push(field);
    for (const local of ['file', ...READ_OPTIONS]) {
      delete field[local];
    }
    field.ref = key;
  }
  return { wire, files, inputs };
}

/** What the edits apply to: the file at `path`, a blank request if they describe a problem, or the standard input. */
export async function draftOf(
  path: string | undefined,
  edits: readonly Edit[],
  inputs: Inputs,
  { lists = false }: { lists?: boolean } = {},
): Promise<Draft> {
  const blank = path === undefined ? blankRequest(edits) : undefined;
  if (blank) {
    return { wire: blank, spellings: new Map() };
  }
  if (path === undefined && inputs.stdin.isTTY) {
    throw new UsageError('Give a request, in a file or on the standard input, or a system with --column and --rhs.');
  }
  return readDraft(path ?? STANDARD_INPUT, inputs, lists);
}

export async function readRequest(paths: readonly string[], values: EditValues, shell: Shell): Promise<SavedRequest> {
  if (paths.length > 1) {
    const advice = 'Arrays go in --column and --rhs, and isodiag submit takes many requests.';
    throw new UsageError(`Give one request, not ${paths.length}. ${advice}`);
  }
  const edits = editsOf(values);
  const inputs = new Inputs(shell);
  const draft = await draftOf(paths[0], edits, inputs);
  applyEdits(draft.wire, edits);
  return readFiles(draft, inputs);
}

/** The same error, with advice if the field at fault holds the bare name of a file. */
export function withFileAdvice(error: Error & { pointer?: string }, wire: JsonObject): Error {
  const { pointer = '', message } = error;
  const value = pointer
    .split('/')
    .slice(1)
    .reduce((holder: unknown, key) => (holder as JsonObject | undefined)?.[key], wire);
  if (typeof value === 'string' && (FILE_NAME.test(value) || /array of numbers, not the string/.test(message))) {
    const field = fieldName(pointer.replace(/^\/requests\/\d+|\/ref$/g, ''));
    error.message = `${sentence(message)} To read a file, write { "file": ${JSON.stringify(value)} } or --set ${field}=@${value}.`;
  }
  return error;
}

/** The error for a file whose contents are not an array. */
export function unusableFile({ name, pointer }: NamedFile, error: Error): Error {
  return invalid(`${pointer}/file`, `names ${name}. ${error.message}`);
}

export function warnOfReading(
  { name }: Pick<NamedFile, 'name'>,
  warnings: readonly string[] | null | undefined,
  warn?: Warn,
): void {
  for (const warning of warnings ?? []) {
    warn?.(`${name}: ${warning}`);
  }
}
