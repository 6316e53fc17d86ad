import { bytesOf, type NdArray } from '../../core/ndarray.js';
import type { Point } from '../../problems/shared/acoustics/geometry.js';
import { checkHeap } from '../heap.js';
import { allocate, unreadable } from '../limits.js';
import { Lines, quote, words } from '../text.js';
import { MeshBuilder, PIECE_BYTES, readPoint } from './builder.js';

const HEADER_BYTES = 84;
const FACET_BYTES = 50;

function declaredSize(buffer: Buffer): { faces: number; length: number } {
  const faces = buffer.length > HEADER_BYTES ? buffer.readUInt32LE(80) : 0;
  return { faces, length: HEADER_BYTES + FACET_BYTES * faces };
}

/** The header is free text, often "solid …", so only the length tells. Some programs add a line end or padding. */
export function isBinaryStl(bytes: Uint8Array): boolean {
  const buffer = bytesOf(bytes);
  const { faces, length } = declaredSize(buffer);
  const extra = buffer.length - length;
  const isPadding = (byte: number): boolean => '\0\n\r \x1a'.includes(String.fromCharCode(byte));
  return faces > 0 && extra >= 0 && extra < FACET_BYTES && buffer.subarray(length).every(isPadding);
}

/** The error for bytes of no known format, which may be a damaged STL. */
export function unknownBinary(bytes: Uint8Array): Error {
  const { faces, length } = declaredSize(bytesOf(bytes));
  const misfit = `. As a binary STL, its count of ${faces} faces needs ${length} bytes, not ${bytes.length}`;
  return unreadable(`it is neither text, .npy nor STL${bytes.length > HEADER_BYTES ? misfit : ''}`);
}

export function parseBinaryStl(bytes: Uint8Array, maxBytes: number): NdArray {
  const buffer = bytesOf(bytes);
  const { faces } = declaredSize(buffer);
  const array = allocate('float64', [faces, 4, 3], maxBytes);
  for (let face = 0; face < faces; face++) {
    const corners = HEADER_BYTES + FACET_BYTES * face + 12;
    for (let k = 0; k < 12; k++) {
      array.data[12 * face + k] = buffer.readFloatLE(corners + 4 * (k < 9 ? k : k - 3));
    }
  }
  return array;
}

export function parseTextStl(text: string, maxBytes: number): NdArray {
  const lines = new Lines(text);
  const mesh = new MeshBuilder(maxBytes);
  let polygon: Point[] = [];
  let closed = false;
  for (let line = lines.next(); line !== undefined; line = lines.next()) {
    const fields = words(line.toLowerCase());
    closed = fields[0].startsWith('endsolid') || fields[0] === 'end';
    if (fields[0] === 'vertex') {
      checkHeap(PIECE_BYTES * polygon.push(readPoint(fields, 1, lines.number)), 'A face');
    } else if (fields[0] === 'endloop') {
      mesh.addPolygon(polygon, lines.number);
      polygon = [];
    } else if (!closed && !['solid', 'facet', 'outer', 'endfacet', 'color'].includes(fields[0])) {
      throw unreadable(`${quote(fields[0])} is not a word of STL`, lines.number);
    } else if (fields[0] === 'facet' && polygon.length > 0) {
      throw unreadable('the facet before this one has no "endloop"', lines.number);
    } else if (['facet', 'outer'].includes(fields[0]) && fields.includes('vertex')) {
      throw unreadable('each vertex of an STL mesh needs a line of its own', lines.number);
    }
  }
  if (!closed || polygon.length > 0) {
    throw unreadable('the STL mesh is cut short before its "endsolid"', lines.number);
  }
  return mesh.toArray();
}
