import { isAscii } from 'node:buffer';
import { checkHeap, HEAP_ROOM_BYTES, LONGEST_LIST, tooMuchText } from './heap.js';

export const [QUOTE, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\[]{}');
const [COMMA, COLON, MINUS, ZERO, NINE, SPACE] = Buffer.from(',:-09 ');

/**
 * The bytes that V8 takes for each thing. A number is boxed unless it is a small integer, and a list of numbers alone
 * sheds its boxes as it closes. A field may need a hidden class of its own, and is copied when the request is decoded.
 */
const BYTES = { member: 8, box: 16, list: 48, string: 24, object: 128, field: 256 };
const SMALL_INTEGER_DIGITS = 9;
/** No text takes more for one of its bytes, or reaches one of the bounds below in fewer bytes. */
const MOST_BYTES_PER_BYTE = 128;
const LEAST_COUNTED_BYTES = Math.min(2 ** 22, HEAP_ROOM_BYTES / MOST_BYTES_PER_BYTE);
/** From 2²³ fields on, V8 renumbers them all for each one that it adds. */
const MOST_FIELDS = 2 ** 22;
/** The parser keeps its stack outside the heap, where nothing bounds it. */
const MOST_LEVELS = 2 ** 22;

/** The index of the quote that closes the string that opens at `start`. */
export function endOfString(bytes: Buffer, start: number): number {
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

function isDigit(byte: number): boolean {
  return byte >= ZERO && byte <= NINE;
}

/** Whether a byte goes on with a number, or with a word such as `null`. */
function isWithinWord(byte: number): boolean {
  return isDigit(byte) || (byte > COMMA && byte < ZERO) || ((byte | SPACE) > 96 && (byte | SPACE) < 123) || byte === 43;
}

/** Refuses JSON whose value V8 could not hold. It need not be valid: the parser builds all that precedes a fault. */
export function checkJsonSize(bytes: Buffer): void {
  if (bytes.length < LEAST_COUNTED_BYTES) {
    return;
  }
  const characterBytes = isAscii(bytes) ? 1 : 2;
  const outerCommas: number[] = [];
  let commas = 0;
  let heap = characterBytes * bytes.length;
  let peak = 0;
  /** The boxes in the open list, or undefined once it has held anything but numbers. */
  let boxes: number | undefined;
  for (let at = 0; at < bytes.length && heap <= 2 * HEAP_ROOM_BYTES; at++) {
    const byte = bytes[at];
    if (byte === COMMA) {
      heap += BYTES.member;
      if (++commas >= LONGEST_LIST) {
        throw tooMuchText(`A list in JSON may have at most ${LONGEST_LIST} entries`);
      }
    } else if (isDigit(byte) || byte === MINUS) {
      const first = byte === MINUS ? at + 1 : at;
      let isSmall = byte !== MINUS || bytes[first] !== ZERO;
      while (at + 1 < bytes.length && isWithinWord(bytes[at + 1])) {
        at++;
        isSmall &&= isDigit(bytes[at]);
      }
      if (!isSmall || at - first >= SMALL_INTEGER_DIGITS) {
        heap += BYTES.box;
        boxes = boxes === undefined ? undefined : boxes + 1;
      }
    } else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
      heap += BYTES.member + (byte === OPEN_LIST ? BYTES.list : BYTES.object);
      if (outerCommas.push(commas) > MOST_LEVELS) {
        throw tooMuchText(`The JSON is nested more than ${MOST_LEVELS} levels deep`);
      }
      commas = 0;
      boxes = byte === OPEN_LIST ? 0 : undefined;
    } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
      peak = Math.max(peak, heap);
      heap -= BYTES.box * (boxes ?? 0);
      commas = outerCommas.pop() ?? 0;
      boxes = undefined;
    } else if (byte === COLON) {
      heap += BYTES.field;
      if (commas >= MOST_FIELDS) {
        throw tooMuchText(`An object in JSON may have at most ${MOST_FIELDS} fields`);
      }
    } else if (byte === QUOTE) {
      const start = at;
      at = endOfString(bytes, start);
      // One escape such as \u0100 widens its whole string.
      heap += BYTES.string + 2 * (at - start);
      boxes = undefined;
    } else if (byte > SPACE) {
      boxes = undefined;
    }
  }
  checkHeap(Math.max(peak, heap), 'The JSON');
}
