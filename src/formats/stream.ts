/** Writes an array that lies elsewhere as text, holding only a little of it at a time. */

import { type ArrayInfo, bytesOf, isComplex } from '../core/ndarray.js';
import { layOut, matrixShape, type TextFormat, writeEntries } from './write.js';

/** Reads the array's row-major bytes from `start` to `end`, in pieces of any size. */
export type ByteSource = (start: number, end: number) => AsyncIterable<Buffer>;

/** Entries in the order of writing. Each block may overwrite the one before. */
type Blocks = AsyncGenerator<Float64Array>;

/** A pass by columns gathers panels, each of which may take a reading of the whole array. It aims for this many. */
const PANELS = 16;
const LEAST_PANEL_BYTES = 2 ** 20;
/** What all panels of a process may take beyond the least. A new one gets at most half of what is left. */
let sparePanelBytes = 2 ** 27;
/** A shorter gap between two wanted stretches costs less to read than to skip. */
const LEAST_SKIPPED_BYTES = 2 ** 19;
const BLOCK_BYTES = 2 ** 16;

export async function* streamText(array: ArrayInfo, format: TextFormat, read: ByteSource): AsyncGenerator<Uint8Array> {
  const [rows, columns] = matrixShape(array);
  const parts = isComplex(array) ? 2 : 1;
  for (const piece of layOut(array, format)) {
    if (typeof piece === 'string') {
      yield Buffer.from(piece);
      continue;
    }
    const isReordered = piece.byColumns && rows > 1 && columns > 1;
    let written = 0;
    for await (const block of isReordered
      ? panels(read, rows, columns, parts)
      : entries(read, 0, rows * columns, parts)) {
      yield* writeEntries(block.length / parts, (index) => piece.entry(block, index, written + index));
      written += block.length / parts;
    }
  }
}

/** The same bytes, cut so that each piece but the last is a multiple of `unit`. */
export async function* inWholeUnits(pieces: AsyncIterable<Buffer>, unit: number): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const piece of pieces) {
    const bytes = rest.length === 0 ? piece : Buffer.concat([rest, piece]);
    const whole = bytes.length - (bytes.length % unit);
    rest = bytes.subarray(whole);
    yield bytes.subarray(0, whole);
  }
  if (rest.length > 0) {
    yield rest;
  }
}

/** The entries from `start` to `end`, row by row. They are copied, since bytes from a socket may be unaligned. */
async function* entries(read: ByteSource, start: number, end: number, parts: number): Blocks {
  const block = new Float64Array(Math.min(BLOCK_BYTES / 8, (end - start) * parts));
  for await (const bytes of inWholeUnits(read(8 * parts * start, 8 * parts * end), 8 * parts)) {
    for (let offset = 0; offset < bytes.length; offset += block.byteLength) {
      yield block.subarray(0, bytes.copy(bytesOf(block), 0, offset) / 8);
    }
  }
}

/** All entries, column by column. A panel is some whole columns, or a part of one that is too long. */
async function* panels(read: ByteSource, rows: number, columns: number, parts: number): Blocks {
  const wanted = (8 * parts * rows * columns) / PANELS;
  const borrowed = Math.floor(Math.max(0, Math.min(wanted - LEAST_PANEL_BYTES, sparePanelBytes / 2)));
  const capacity = Math.floor((LEAST_PANEL_BYTES + borrowed) / (8 * parts));
  const height = Math.min(rows, capacity);
  const width = Math.min(columns, Math.floor(capacity / height));
  sparePanelBytes -= borrowed;
  try {
    const memory = new Float64Array(height * width * parts);
    for (let left = 0; left < columns; left += width) {
      for (let top = 0; top < rows; top += height) {
        const panel = { top, left, height: Math.min(height, rows - top), width: Math.min(width, columns - left) };
        await gather(read, columns, parts, panel, memory);
        yield memory.subarray(0, panel.height * panel.width * parts);
      }
    }
  } finally {
    sparePanelBytes += borrowed;
  }
}

interface Panel {
  top: number;
  left: number;
  height: number;
  width: number;
}

/** Fills `target` with a panel, column by column. */
async function gather(
  read: ByteSource,
  columns: number,
  parts: number,
  panel: Panel,
  target: Float64Array,
): Promise<void> {
  const { top, left, height, width } = panel;
  const rowsAtOnce = 8 * parts * (columns - width) < LEAST_SKIPPED_BYTES ? height : 1;
  for (let firstRow = 0; firstRow < height; firstRow += rowsAtOnce) {
    const start = (top + firstRow) * columns + left;
    let row = firstRow;
    let column = 0;
    for await (const block of entries(read, start, start + (rowsAtOnce - 1) * columns + width, parts)) {
      for (let at = 0; at < block.length; ) {
        const step = column < width ? 1 : Math.min(columns - column, (block.length - at) / parts);
        for (let part = 0; column < width && part < parts; part++) {
          target[(column * height + row) * parts + part] = block[at + part];
        }
        at += step * parts;
        column += step;
        if (column === columns) {
          column = 0;
          row++;
        }
      }
    }
  }
}
