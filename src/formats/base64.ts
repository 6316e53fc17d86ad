/**
 * V8 gives a string of 128 KiB or more fresh pages of its own, and touching those costs several times what decoding
 * does. So long base64 is read and written in pieces that are shorter than that.
 */
const PIECE_DIGITS = 2 ** 16;
const PIECE_BYTES = (3 * PIECE_DIGITS) / 4;

/** Stands in a parsed body for a string of base64 that has been decoded already. It has no fields for a walk to find. */
export class DecodedBase64 {
  readonly #bytes: Buffer;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  get bytes(): Buffer {
    return this.#bytes;
  }
}

/**
 * The bytes, in an `ArrayBuffer` of their own, or undefined if this is not base64. Node skips what is not, which shows
 * as missing bytes, and keeps only the low byte of a wide character.
 */
export function decodeBase64(text: string | Buffer): Buffer | undefined {
  const slice = (start: number, end: number): string =>
    typeof text === 'string' ? text.slice(start, end) : text.toString('latin1', start, end);
  const tail = slice(Math.max(0, text.length - 2), text.length);
  const digits = text.length - (tail === '==' ? 2 : Number(tail.endsWith('=')));
  if (digits % 4 === 1 || Buffer.byteLength(text) !== text.length) {
    return undefined;
  }
  const bytes = Buffer.allocUnsafeSlow(Math.floor((digits * 3) / 4));
  for (let read = 0, written = 0; read < digits; read += PIECE_DIGITS, written += PIECE_BYTES) {
    const expected = Math.min(PIECE_BYTES, bytes.length - written);
    if (bytes.write(slice(read, read + PIECE_DIGITS), written, 'base64') !== expected) {
      return undefined;
    }
  }
  return bytes;
}

/** In pieces, since a replacement takes tens of bytes for each of its matches. */
export function withoutLineBreaks(text: string): string {
  const pieces: string[] = [];
  for (let start = 0; start < text.length; start += PIECE_DIGITS) {
    const lines = text.slice(start, start + PIECE_DIGITS).split(/[\r\n]+/);
    pieces.push(lines.join(''));
  }
  return pieces.join('');
}

/** Pieces of one array can be encoded one by one, if all but the last have a multiple of 3 bytes. */
export function* encodeBase64(bytes: Buffer): Generator<string> {
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    yield bytes.toString('base64', start, start + PIECE_BYTES);
  }
}
