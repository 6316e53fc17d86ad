import { constants, isAscii, isUtf8 } from 'node:buffer';
import { ProblemError } from '../core/errors.js';
import { bytesOf } from '../core/ndarray.js';
import { unreadable } from './limits.js';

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
  return body.includes('\r') ? body.replace(/\r(?!\r?\n)/g, '\n') : body;
}

function decode(buffer: Buffer): string {
  const [first, second] = buffer;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) {
    return new TextDecoder('utf-16le').decode(buffer);
  }
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) {
    return new TextDecoder('utf-16be').decode(buffer);
  }
  return buffer.toString(!isAscii(buffer) && isUtf8(buffer) ? 'utf8' : 'latin1');
}

/** Walks the lines of a text that are not blank, and knows their numbers. */
export class Lines {
  /** The number, from 1, of the line that `next` returned last. */
  number = 0;
  private position = 0;
  private readonly text: string;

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
        return line;
      }
    }
    return undefined;
  }
}

export function words(line: string): string[] {
  return line.trim().split(/\s+/);
}

/** A piece of the caller's file, short enough for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}
