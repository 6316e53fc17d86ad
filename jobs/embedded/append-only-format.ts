/** Reads an append-only file as far as it is whole: commands in RESP, after a snapshot if Redis 6 has rewritten it. */
import { readSync } from 'node:fs';

const WINDOW_BYTES = 2 ** 16;
/** A marker, the digits of a length, and CRLF. */
const LONGEST_HEADER = 24;
const END_OF_SNAPSHOT = 0xff;
const CHECKSUM_BYTES = 8;

/** Reads a file of any size through a window. */
export class FileView {
  private readonly descriptor: number;
  private readonly window = Buffer.alloc(WINDOW_BYTES);
  private start = 0;
  private end = 0;

  constructor(descriptor: number) {
    this.descriptor = descriptor;
  }

  /** Up to a window of bytes, which are valid until the next call. */
  bytes(from: number, to: number): Buffer {
    this.cover(from, to);
    return this.window.subarray(from - this.start, Math.min(to, this.end) - this.start);
  }

  text(from: number, to: number): string {
    this.cover(from, to);
    return this.window.toString('latin1', from - this.start, Math.min(to, this.end) - this.start);
  }

  private cover(from: number, to: number): void {
    if (from < this.start || to > this.end) {
      this.start = from;
      this.end = from + readSync(this.descriptor, this.window, 0, WINDOW_BYTES, from);
    }
  }
}

export function lengthWithoutZeros(file: FileView, size: number): number {
  for (let end = size; end > 0; end -= WINDOW_BYTES) {
    const start = Math.max(0, end - WINDOW_BYTES);
    const last = file.bytes(start, end).findLastIndex((byte) => byte !== 0);
    if (last >= 0) {
      return start + last + 1;
    }
  }
  return 0;
}

/** Of CRC-64/Jones, with which a snapshot ends: the low and the high half for each byte. */
function checksumTable(): Int32Array {
  const table = new Int32Array(512);
  for (let byte = 0; byte < 256; byte++) {
    let sum = BigInt(byte);
    for (let bit = 0; bit < 8; bit++) {
      sum = (sum >> 1n) ^ (sum & 1n ? 0x95ac9329ac4bc9b5n : 0n);
    }
    table.set([Number(sum & 0xffffffffn), Number(sum >> 32n)], 2 * byte);
  }
  return table;
}

/** A snapshot ends where its end marker is followed by the checksum of all before. Its contents need no parsing. */
function snapshotLength(file: FileView, size: number): number | undefined {
  const table = checksumTable();
  let low = 0;
  let high = 0;
  for (let start = 0; start < size; start += WINDOW_BYTES - CHECKSUM_BYTES) {
    const bytes = file.bytes(start, start + WINDOW_BYTES);
    for (let at = 0; at < bytes.length - CHECKSUM_BYTES; at++) {
      const row = 2 * ((low ^ bytes[at]) & 0xff);
      low = table[row] ^ ((low >>> 8) | (high << 24));
      high = table[row + 1] ^ (high >>> 8);
      if (bytes[at] === END_OF_SNAPSHOT && bytes.readInt32LE(at + 1) === low && bytes.readInt32LE(at + 5) === high) {
        return start + at + 1 + CHECKSUM_BYTES;
      }
    }
  }
  return undefined;
}

type Flaw = 'unfinished' | 'damaged';

/** The line `*count` or `$length` at a position, in a file that was written up to `end`. */
function readHeader(file: FileView, marker: string, at: number, end: number): { value: number; next: number } | Flaw {
  const text = file.text(at, Math.min(end, at + LONGEST_HEADER));
  const line = /^.(\d+)\r\n/.exec(text);
  if (line && text[0] === marker) {
    return { value: Number(line[1]), next: at + line[0].length };
  }
  const isBeginning = text === '' || (text[0] === marker && /^.\d*\r?$/.test(text));
  return isBeginning && at + text.length === end ? 'unfinished' : 'damaged';
}

function readCommand(file: FileView, start: number, end: number): { name: string; next: number } | Flaw {
  const words = readHeader(file, '*', start, end);
  if (typeof words === 'string') {
    return words;
  }
  let name = '';
  let { next } = words;
  for (let index = 0; index < words.value; index++) {
    const word = readHeader(file, '$', next, end);
    if (typeof word === 'string') {
      return word;
    }
    next = word.next + word.value + 2;
    if (next > end) {
      return 'unfinished';
    }
    if (index === 0) {
      name = file.text(word.next, next - 2).toUpperCase();
    }
    if (file.text(next - 2, next) !== '\r\n') {
      return 'damaged';
    }
  }
  return { name, next };
}

/**
 * Where the last whole command or transaction ends, in a file whose bytes from `written` on are zeros. Undefined if
 * anything is wrong but an unfinished end.
 */
export function wholeLength(file: FileView, written: number, size: number): number | undefined {
  const first = file.text(0, 5) === 'REDIS' ? snapshotLength(file, size) : 0;
  if (first === undefined) {
    return undefined;
  }
  let whole = first;
  let inTransaction = false;
  for (let at = first; at < written; ) {
    const command = readCommand(file, at, written);
    if (typeof command === 'string') {
      return command === 'unfinished' ? whole : undefined;
    }
    at = command.next;
    inTransaction = command.name === 'MULTI' || (inTransaction && command.name !== 'EXEC');
    whole = inTransaction ? whole : at;
  }
  return whole;
}
