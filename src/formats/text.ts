import { constants, isAscii, isUtf8 } from 'node:buffer';
import { ProblemError } from '../core/errors.js';
import { bytesOf } from '../core/ndarray.js';
import { checkHeap, LONGEST_GROWN_LIST, LONGEST_LIST, tooMuchText } from './heap.js';
import { unreadable } from './limits.js';

const [LINE_FEED, CARRIAGE_RETURN] = Buffer.from('\n\r');
/** A shorter line is not counted: it takes a few megabytes at most. */
const LONG_LINE = 2 ** 16;
/** What a line is split at in one format or another. */
const BREAK = /[\s,;|\\]/;
const IS_ASCII_BREAK = Uint8Array.from({ length: 128 }, (_, code) => Number(BREAK.test(String.fromCharCode(code))));
/** A cell's places in the lists that its row goes through, and its string, unless that is a single character. */
const CELL_BYTES = { places: 20, string: 28 };

/** Decodes UTF-8, UTF-16 or a legacy code page. Code pages differ in letters only, so which one is of no account. */
export function decodeText(bytes: Uint8Array): string {
  if (bytes.length > constants.MAX_STRING_LENGTH) {
    throw new ProblemError('too-large', 'A text file may have at most 512 MB. Send the array as .npy.');
  }
  const text = decode(bytesOf(bytes)).replace(/^\ufeff+/, '');
  if (text.slice(0, 4096).includes('\0')) {
    throw unreadable('it is neither text, .npy nor STL');
  }
  // DOS ends a file with Ctrl-Z, and classic Mac OS ends a line with a lone carriage return.
  const body = text.endsWith('\x1a') ? text.slice(0, -1) : text;
  return body.includes('\r') ? withLineFeeds(body) : body;
}

/** A replacement by pattern would list every match first, and there may be more than V8 can list. */
function withLineFeeds(text: string): string {
  const lone = /\r(?!\r?\n)/;
  if (!lone.test(text)) {
    return text;
  }
  const encoding = /[\u0100-\uffff]/.test(text) ? 'utf16le' : 'latin1';
  const bytes = Buffer.from(text, encoding);
  const width = bytes.length / text.length;
  for (let at = text.indexOf('\r'); at >= 0; at = text.indexOf('\r', at + 1)) {
    const next = text.charCodeAt(at + 1);
    if (next !== LINE_FEED && !(next === CARRIAGE_RETURN && text.charCodeAt(at + 2) === LINE_FEED)) {
      bytes[width * at] = LINE_FEED;
    }
  }
  return bytes.toString(encoding);
}

function decode(buffer: Buffer): string {
  const [first, second] = buffer;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) {
    return decodeWide(buffer, 'utf-16le');
  }
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) {
    return decodeWide(buffer, 'utf-16be');
  }
  if (isAscii(buffer) || !isUtf8(buffer)) {
    // Node keeps a long string of this kind outside the heap.
    return buffer.toString('latin1');
  }
  checkHeap(2 * buffer.length, 'The text');
  return buffer.toString('utf8');
}

function decodeWide(buffer: Buffer, encoding: string): string {
  checkHeap(buffer.length, 'The text');
  return new TextDecoder(encoding).decode(buffer);
}

/** The number, from 1, of the line that holds a position. */
export function lineAt(text: string, position: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < position; at = text.indexOf('\n', at + 1)) {
    line++;
  }
  return line;
}

/** The heap that a line takes as it is split. Refuses one with more cells than a list can have. */
function splitBytes(line: string, number: number): number {
  let cells = 1;
  let strings = 0;
  let start = 0;
  for (let at = 0; at < line.length; at++) {
    const code = line.charCodeAt(at);
    if (code < IS_ASCII_BREAK.length ? IS_ASCII_BREAK[code] : BREAK.test(line[at])) {
      // Spaces after a break add no cell, but a cell that has them is copied as it is trimmed.
      const isPadding = line[at] === ' ' && at === start;
      cells += Number(!isPadding);
      strings += Number(isPadding ? line[at + 1] !== ' ' : at - start > 1);
      start = at + 1;
    }
  }
  // Only a split at one plain character makes its list at once.
  const mostCells = /[\s"(\\]/.test(line) ? LONGEST_GROWN_LIST : LONGEST_LIST;
  if (cells > mostCells) {
    throw tooMuchText(`Line ${number} has more than ${mostCells} cells`);
  }
  return line.length + CELL_BYTES.places * cells + CELL_BYTES.string * strings;
}

/** Walks the lines of a text that are not blank, and knows their numbers. */
export class Lines {
  /** The number, from 1, of the line that `next` returned last. */
  number = 0;
  private position = 0;
  private readonly text: string;
  /** What the text itself takes of the heap, once a long line has made that matter. */
  private textBytes?: number;
  private largestSplitBytes = 0;

  constructor(text: string) {
    this.text = text;
  }

  /** A second walk from the same place, to look ahead. */
  copy(): Lines {
    return Object.assign(new Lines(this.text), this);
  }

  next(): string | undefined {
    while (this.position < this.text.length) {
      const found = this.text.indexOf('\n', this.position);
      const end = found < 0 ? this.text.length : found;
      const line = this.text.slice(this.position, this.text.charCodeAt(end - 1) === 13 ? end - 1 : end);
      this.position = end + 1;
      this.number++;
      if (line.trim() !== '') {
        return this.checked(line);
      }
    }
    return undefined;
  }

  /** Refuses a line that V8 could not split while a reader still holds the cells of an earlier one. */
  checked(line: string): string {
    if (line.length >= LONG_LINE) {
      const bytes = splitBytes(line, this.number);
      this.textBytes ??= Buffer.byteLength(this.text) === this.text.length ? 0 : 2 * this.text.length;
      checkHeap(this.textBytes + this.largestSplitBytes + bytes, `Line ${this.number}`);
      this.largestSplitBytes = Math.max(this.largestSplitBytes, bytes);
    }
    return line;
  }
}

export function words(line: string): string[] {
  return line.trim().split(/\s+/);
}

/** A piece of the caller's file, short enough for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}
