import { randomUUID } from 'node:crypto';
import { invalid, ProblemError } from '../../src/core/errors.js';
import { DecodedBase64, decodeBase64 } from '../../src/formats/base64.js';
import {
  CLOSE_LIST,
  CLOSE_OBJECT,
  checkJsonSize,
  endOfString,
  OPEN_LIST,
  OPEN_OBJECT,
  QUOTE,
} from '../../src/formats/json-size.js';
import { type JsonObject, memberPointer } from '../../src/formats/json-values.js';

/** From this length it pays to decode base64 where it lies, and to keep it from `JSON.parse`. */
const LONG_STRING_BYTES = 2 ** 14;
/** With an index after it, this holds the place of such a string. No caller can know it. */
const MARK = `${randomUUID()} `;

/** The characters of a string, without its quotes. */
type Span = [start: number, end: number];

/** Checks the nesting, and returns the long strings. */
function scan(bytes: Buffer, maxNesting: number): Span[] {
  const long: Span[] = [];
  for (let at = 0, depth = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      const start = at + 1;
      at = endOfString(bytes, at);
      if (at - start >= LONG_STRING_BYTES) {
        long.push([start, at]);
      }
    } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
      depth--;
    } else if ((byte === OPEN_LIST || byte === OPEN_OBJECT) && ++depth > maxNesting) {
      throw new ProblemError('too-large', `The JSON is nested more than ${maxNesting} levels deep (MAX_NESTING).`);
    }
  }
  return long;
}

/** Python writes NaN and Infinity into JSON, which has neither. Finds the first, and the pointer to it. */
function findBareWord(text: string): { word: string; pointer: string } | undefined {
  const path: (string | number)[] = [];
  let lastString = '';
  for (const [token] of text.matchAll(/"[^"]*"|[[\]{},:]|-?\b(?:nan|inf|infinity)\b/gi)) {
    const top = path.length - 1;
    if (token.startsWith('"')) {
      lastString = token.slice(1, -1);
    } else if (token === '[' || token === '{') {
      path.push(token === '[' ? 0 : '');
    } else if (token === ']' || token === '}') {
      path.pop();
    } else if (token === ':') {
      path[top] = lastString;
    } else if (token !== ',') {
      return { word: token, pointer: path.map(String).reduce(memberPointer, '') };
    } else if (typeof path[top] === 'number') {
      path[top]++;
    }
  }
  return undefined;
}

function startOfText(bytes: Buffer): number {
  const hasByteOrderMark = bytes[0] === 0xef && bytes[1] === 0xbb;
  return hasByteOrderMark ? 3 : 0;
}

export function parseJson(bytes: Buffer, maxNesting: number): unknown {
  scan(bytes, maxNesting);
  return parseWhole(bytes);
}

/** As `parseJson`, but a field `base64` that is long and sound comes as a `DecodedBase64`. */
export function parseWithBase64(bytes: Buffer, maxNesting: number): unknown {
  const decoded: DecodedBase64[] = [];
  const pieces: Buffer[] = [];
  let taken = startOfText(bytes);
  for (const [start, end] of scan(bytes, maxNesting)) {
    const isBase64 = /[{,\s]"base64"\s*:\s*"$/.test(bytes.toString('latin1', Math.max(0, start - 32), start));
    const content = isBase64 ? decodeBase64(bytes.subarray(start, end)) : undefined;
    if (content) {
      pieces.push(bytes.subarray(taken, start), Buffer.from(MARK + decoded.length));
      decoded.push(new DecodedBase64(content));
      taken = end;
    }
  }
  if (decoded.length === 0) {
    return parseWhole(bytes);
  }
  const rest = Buffer.concat([...pieces, bytes.subarray(taken)]);
  checkJsonSize(rest);
  try {
    return replaceMarks(JSON.parse(rest.toString()), decoded);
  } catch {
    // The error must give its position in the caller's own text.
    return parseWhole(bytes);
  }
}

function replaceMarks(value: JsonObject, decoded: readonly DecodedBase64[]): JsonObject {
  for (const member of Array.isArray(value) ? value : Object.values(value)) {
    if (typeof member === 'object' && member !== null) {
      replaceMarks(member, decoded);
    }
  }
  if (typeof value.base64 === 'string' && value.base64.startsWith(MARK)) {
    value.base64 = decoded[Number(value.base64.slice(MARK.length))];
  }
  return value;
}

function parseWhole(bytes: Buffer): unknown {
  checkJsonSize(bytes);
  const text = bytes.toString('utf8', startOfText(bytes));
  try {
    return JSON.parse(text);
  } catch (error) {
    if (text.trim() === '') {
      throw new ProblemError('invalid-request', 'The body is empty. It must be a request in JSON.');
    }
    const bare = findBareWord(text);
    if (bare) {
      throw invalid(bare.pointer, `must be a finite number, not ${bare.word}, which is not valid JSON`);
    }
    throw new ProblemError('invalid-request', `The body is not valid JSON: ${(error as Error).message.slice(0, 200)}`);
  }
}
