import type { NdArray } from '../../core/ndarray.js';
import type { Point } from '../../problems/shared/acoustics/geometry.js';
import { checkHeap } from '../heap.js';
import { unreadable } from '../limits.js';
import { requireFinite } from '../numbers.js';
import { Lines, quote, words } from '../text.js';
import { MeshBuilder, PIECE_BYTES, readPoint } from './builder.js';

/** Statements that shape no face are passed over, but not these: the rest of a broken line, or a misspelt `v` or `f`. */
const STRAY_DATA = /^(?:[vf]?[-+.]?\d|[vf][,;]|[VF]$)/;
const STATEMENT = /^\s*[a-z]/i;

export function parseObj(text: string, maxBytes: number): NdArray {
  const lines = new Lines(text);
  const mesh = new MeshBuilder(maxBytes);
  for (let line = lines.next(); line !== undefined; line = lines.next()) {
    const fields = words(wholeStatement(line, lines));
    if (fields[0] === 'v') {
      mesh.addVertex(readPoint(fields, 1, lines.number));
    } else if (fields[0] === 'f' || fields[0] === 'fo') {
      checkHeap(PIECE_BYTES * fields.length, 'A face');
      const polygon = fields.slice(1).map((field) => lookUp(mesh, field, lines.number));
      mesh.addPolygon(polygon, lines.number);
    } else if (fields[0] === 'surf') {
      throw unreadable('free-form surfaces are not read. Export the mesh as polygons', lines.number);
    } else if (STRAY_DATA.test(fields[0])) {
      throw unreadable(`${quote(fields[0])} starts no statement of OBJ`, lines.number);
    }
  }
  return mesh.toArray();
}

function withoutComment(line: string): string {
  return line.split('#', 1)[0].trimEnd();
}

/** A backslash joins the next line on, unless it ends a comment, or a path that a new statement follows. */
function wholeStatement(line: string, lines: Lines): string {
  const pieces = [withoutComment(line)];
  while (pieces[pieces.length - 1].endsWith('\\') && !STATEMENT.test(lines.copy().next() ?? 'end')) {
    checkHeap(PIECE_BYTES * pieces.push(withoutComment(lines.next() ?? '')), 'A continued line');
  }
  return (pieces.length === 1 ? pieces[0] : lines.checked(pieces.join(' '))).replaceAll('\\', ' ');
}

/** A corner is `vertex/texture/normal`, counted from 1, or back from the latest vertex if negative. */
function lookUp(mesh: MeshBuilder, corner: string, line: number): Point {
  const number = requireFinite(corner.split('/', 1)[0], line);
  return mesh.vertex(number < 0 ? mesh.vertexCount + number : number - 1, number, line);
}
