import { invalid, ProblemError } from '../../src/core/errors.js';
import { memberPointer } from '../../src/formats/json-values.js';

const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\[]{}');

/** The index of the quote that closes the string that opens at `start`. */
function endOfString(bytes: Buffer, start: number): number {
  for (let end = bytes.indexOf(QUOTE, start + 1); end >= 0; end = bytes.indexOf(QUOTE, end + 1)) {
    let escapes = 0;
    while (bytes[end - 1 - escapes] === BACKSLASH) {
      escapes++;
    }
    if (escapes % 2 === 0) {
      return end;
    }
  }
  return bytes.length;
}

function checkNesting(bytes: Buffer, maxNesting: number): void {
  for (let at = 0, depth = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      at = endOfString(bytes, at);
    } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
      depth--;
    } else if ((byte === OPEN_LIST || byte === OPEN_OBJECT) && ++depth > maxNesting) {
      throw new ProblemError('too-large', `The JSON is nested more than ${maxNesting} levels deep (MAX_NESTING).`);
    }
  }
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

export function parseJson(bytes: Buffer, maxNesting: number): unknown {
  checkNesting(bytes, maxNesting);
  const text = bytes.toString('utf8', bytes[0] === 0xef && bytes[1] === 0xbb ? 3 : 0);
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
