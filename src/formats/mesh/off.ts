import type { NdArray } from '../../core/ndarray.js';
import { unreadable } from '../limits.js';
import { requireFinite } from '../numbers.js';
import { Lines, words } from '../text.js';
import { MeshBuilder, readPoint } from './builder.js';

/** Geomview's Object File Format. Prefixes announce textures, colours and normals, which follow a vertex's position. */
const KEYWORD = /^\s*(?:ST)?C?N?(4?n?)OFF\s*(BINARY)?/;

/** A table's header may read "OFF" too, but counts do not follow it. */
export function isOff(head: string): boolean {
  return new RegExp(`${KEYWORD.source}(?:(?<=BINARY)|(?<=nOFF)|\\d+[ \\t]+\\d+\\s)`).test(head.replace(/#.*/g, ''));
}

export function parseOff(text: string, maxBytes: number): NdArray {
  const lines = new Lines(text);
  const nextFields = (): string[] => {
    const line = nextLine(lines);
    if (line === undefined) {
      throw unreadable('the OFF mesh ends before all that it declares', lines.number);
    }
    return words(line);
  };
  const first = nextLine(lines) ?? '';
  const [keyword, dimensions, binary] = KEYWORD.exec(first) ?? [''];
  if (dimensions || binary) {
    throw unreadable('of OFF, only text in three dimensions is read. Export STL or OBJ', lines.number);
  }
  const counts = keyword.length < first.length ? words(first.slice(keyword.length)) : nextFields();
  const [vertices, faces] = [0, 1].map((at) => requireFinite(counts[at], lines.number));
  const mesh = new MeshBuilder(maxBytes);
  for (let vertex = 0; vertex < vertices; vertex++) {
    mesh.addVertex(readPoint(nextFields(), 0, lines.number));
  }
  for (let face = 0; face < faces; face++) {
    const fields = nextFields();
    const count = requireFinite(fields[0], lines.number);
    if (!Number.isInteger(count) || count < 0 || count >= fields.length) {
      throw unreadable(`a face declares ${count} corners, and lists ${fields.length - 1}`, lines.number);
    }
    const indices = fields.slice(1, 1 + count).map((field) => requireFinite(field, lines.number));
    mesh.addIndexed(indices, lines.number);
  }
  if (nextLine(lines) !== undefined) {
    throw unreadable(`the OFF mesh has more than the ${faces} faces that it declares`, lines.number);
  }
  return mesh.toArray();
}

function nextLine(lines: Lines): string | undefined {
  let line = lines.next();
  while (line?.trimStart().startsWith('#')) {
    line = lines.next();
  }
  return line?.split('#', 1)[0];
}
