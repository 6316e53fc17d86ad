import { bytesOf, type NdArray, realArray } from '../core/ndarray.js';
import { checkHeap } from './heap.js';
import { allocate, NumberList, unreadable } from './limits.js';
import { requireFinite } from './numbers.js';
import { Lines, quote, words } from './text.js';

/** Surface meshes, read as the coordinates [faces, 4, 3] of each face's corners. A triangle repeats its last corner. */

const STL_HEADER = 84;
const STL_FACET = 50;
/** The heap for a corner of the face being read, and for a line that goes on in the next. */
const PIECE_BYTES = 160;

/** The header of a binary STL is free text, often "solid …", so only the length tells. */
export function isBinaryStl(bytes: Uint8Array): boolean {
  return bytes.length > STL_HEADER && bytes.length === STL_HEADER + STL_FACET * bytesOf(bytes).readUInt32LE(80);
}

export function parseBinaryStl(bytes: Uint8Array, maxBytes: number): NdArray {
  const buffer = bytesOf(bytes);
  const faces = buffer.readUInt32LE(80);
  const array = allocate('float64', [faces, 4, 3], maxBytes);
  for (let face = 0; face < faces; face++) {
    const corners = STL_HEADER + STL_FACET * face + 12;
    for (let k = 0; k < 12; k++) {
      array.data[12 * face + k] = buffer.readFloatLE(corners + 4 * (k < 9 ? k : k - 3));
    }
  }
  return array;
}

export function parseTextStl(text: string, maxBytes: number): NdArray {
  const lines = new Lines(text);
  const corners = new NumberList(maxBytes);
  let polygon: number[][] = [];
  let closed = false;
  for (let line = lines.next(); line !== undefined; line = lines.next()) {
    const fields = words(line.toLowerCase());
    closed = fields[0].startsWith('endsolid') || fields[0] === 'end';
    if (fields[0] === 'vertex') {
      checkHeap(PIECE_BYTES * polygon.push(readPoint(fields, lines.number)), 'A face');
    } else if (fields[0] === 'endloop') {
      addPolygon(corners, polygon, lines.number);
      polygon = [];
    } else if (!closed && !['solid', 'facet', 'outer', 'endfacet', 'color'].includes(fields[0])) {
      throw unreadable(`${quote(fields[0])} is not a word of STL`, lines.number);
    }
  }
  if (!closed || polygon.length > 0) {
    throw unreadable('the STL mesh is cut short before its "endsolid"', lines.number);
  }
  return toFaces(corners);
}

export function parseObj(text: string, maxBytes: number): NdArray {
  const lines = new Lines(text);
  const vertices = new NumberList(maxBytes);
  const corners = new NumberList(maxBytes);
  for (let line = lines.next(); line !== undefined; line = lines.next()) {
    const pieces = [line];
    while (pieces[pieces.length - 1].endsWith('\\')) {
      checkHeap(PIECE_BYTES * pieces.push(lines.next() ?? ''), 'A continued line');
    }
    const whole = pieces.length === 1 ? line : lines.checked(pieces.join(' '));
    const fields = words(whole.replaceAll('\\', ' ').split('#', 1)[0]);
    if (fields[0] === 'v') {
      for (const coordinate of readPoint(fields, lines.number)) {
        vertices.push(coordinate);
      }
    } else if (fields[0] === 'f') {
      checkHeap(PIECE_BYTES * fields.length, 'A face');
      const polygon = fields.slice(1).map((field) => lookUp(vertices, field, lines.number));
      addPolygon(corners, polygon, lines.number);
    } else if (fields[0] === 'surf') {
      throw unreadable('free-form surfaces are not read. Export the mesh as polygons', lines.number);
    }
  }
  return toFaces(corners);
}

/** A corner is `vertex/texture/normal`, counted from 1, or back from the latest vertex if negative. */
function lookUp(vertices: NumberList, corner: string, line: number): number[] {
  const count = vertices.length / 3;
  const number = requireFinite(corner.split('/', 1)[0], line);
  const index = number < 0 ? count + number : number - 1;
  if (!Number.isInteger(index) || index < 0 || index >= count) {
    throw unreadable(`a face names vertex ${number}, and there are ${count} so far`, line);
  }
  return [0, 1, 2].map((axis) => vertices.at(3 * index + axis));
}

function readPoint(fields: string[], line: number): number[] {
  return [1, 2, 3].map((field) => requireFinite(fields[field], line));
}

function addPolygon(corners: NumberList, polygon: number[][], line: number): void {
  if (polygon.length < 3) {
    throw unreadable(`a face needs at least 3 corners, not ${polygon.length}`, line);
  }
  const addFace = (face: number[][]): void => {
    for (const coordinate of face.flat()) {
      corners.push(coordinate);
    }
  };
  if (polygon.length === 4) {
    addFace(polygon);
    return;
  }
  for (let last = 2; last < polygon.length; last++) {
    addFace([polygon[0], polygon[last - 1], polygon[last], polygon[last]]);
  }
}

function toFaces(corners: NumberList): NdArray {
  if (corners.length === 0) {
    throw unreadable('the mesh has no faces');
  }
  return realArray(corners.toArray(), [corners.length / 12, 4, 3]);
}
