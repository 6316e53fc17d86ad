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

export function isText(bytes: Uint8Array): boolean {
  return !decode(bytesOf(bytes).subarray(0, 4096)).includes('\0');
}

/** Decodes UTF-8, UTF-16 or a legacy code page. Code pages differ in letters only, so which one is of no account. */
export function decodeText(bytes: Uint8Array): string {
  if (bytes.length > constants.MAX_STRING_LENGTH) {
    throw new ProblemError('too-large', 'A text file may have at most 512 MB. Send the array as .npy.');
  }
  if (!isText(bytes)) {
    throw unreadable('it is not text');
  }
  // A program that took UTF-8 for a code page leaves the byte-order mark as three letters.
  const text = decode(bytesOf(bytes)).replace(/^(?:\ufeff|ï»¿){1,8}/, '');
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

/** What the long lines of a text take of the heap. All walks over the text share it, and count a line once. */
interface Survey {
  /** What the text itself takes, once a long line has made that matter. */
  textBytes?: number;
  largestSplitBytes: number;
  lastLine: number;
}

/** Walks the lines of a text, and knows their numbers. */
export class Lines {
  /** The number, from 1, of the line that was returned last. */
  number = 0;
  private position = 0;
  private readonly text: string;
  private readonly survey: Survey = { largestSplitBytes: 0, lastLine: 0 };

  constructor(text: string) {
    this.text = text;
  }

  /** A second walk from the same place, to look ahead. */
  copy(): Lines {
    return Object.assign(new Lines(this.text), this);
  }

  /** The next line that is not blank. */
  next(): string | undefined {
    let line = this.nextEvenBlank();
    while (line?.trim() === '') {
      line = this.nextEvenBlank();
    }
    return line;
  }

  nextEvenBlank(): string | undefined {
    const line = this.nextUnchecked();
    if (line !== undefined && line.length >= LONG_LINE && this.number > this.survey.lastLine) {
      this.checked(line);
      this.survey.lastLine = this.number;
    }
    return line;
  }

  /** Passes over lines, whatever they hold. */
  skip(count: number): this {
    const last = this.number + count;
    while (this.number < last && this.position < this.text.length) {
      this.nextUnchecked();
    }
    return this;
  }

  /** The text that is still to be walked. */
  rest(): string {
    return this.text.slice(this.position);
  }

  /** Refuses a line that V8 could not split while a reader still holds the cells of an earlier one. */
  checked(line: string): string {
    if (line.length >= LONG_LINE) {
      const { survey, text } = this;
      const bytes = splitBytes(line, this.number);
      survey.textBytes ??= Buffer.byteLength(text) === text.length ? 0 : 2 * text.length;
      checkHeap(survey.textBytes + survey.largestSplitBytes + bytes, `Line ${this.number}`);
      survey.largestSplitBytes = Math.max(survey.largestSplitBytes, bytes);
    }
    return line;
  }

  /** For a reader that will not split the line. */
  nextUnchecked(): string | undefined {
    if (this.position >= this.text.length) {
      return undefined;
    }
    const found = this.text.indexOf('\n', this.position);
    const end = found < 0 ? this.text.length : found;
    const line = this.text.slice(this.position, this.text.charCodeAt(end - 1) === 13 ? end - 1 : end);
    this.position = end + 1;
    this.number++;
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
