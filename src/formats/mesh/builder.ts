import { type NdArray, realArray } from '../../core/ndarray.js';
import { type Point, pointAt } from '../../problems/shared/acoustics/geometry.js';
import { checkHeap } from '../heap.js';
import { NumberList, unreadable } from '../limits.js';
import { requireFinite } from '../numbers.js';
import { convexFaces } from './polygon.js';

/** The heap for a corner of the face being read, with its triangle, and for a line that goes on in the next. */
export const PIECE_BYTES = 240;

/** Gathers a surface mesh as the coordinates [faces, 4, 3] of each face's corners. A triangle repeats its last corner. */
export class MeshBuilder {
  private readonly vertices: NumberList;
  private readonly corners: NumberList;

  constructor(maxBytes: number) {
    this.vertices = new NumberList(maxBytes);
    this.corners = new NumberList(maxBytes);
  }

  get vertexCount(): number {
    return this.vertices.length / 3;
  }

  addVertex(point: readonly number[]): void {
    for (const coordinate of point) {
      this.vertices.push(coordinate);
    }
  }

  /** The vertex at `index`, from 0, which the file calls `name`. */
  vertex(index: number, name: number, line?: number): Point {
    if (!Number.isInteger(index) || index < 0 || index >= this.vertexCount) {
      throw unreadable(`a face names vertex ${name}, and there are ${this.vertexCount} so far`, line);
    }
    return pointAt([0, 1, 2].map((axis) => this.vertices.at(3 * index + axis)));
  }

  /** A face by its vertices, counted from 0. */
  addIndexed(indices: number[], line?: number): void {
    checkHeap(PIECE_BYTES * indices.length, 'A face');
    const polygon = indices.map((index) => this.vertex(index, index, line));
    this.addPolygon(polygon, line);
  }

  addPolygon(polygon: Point[], line?: number): void {
    for (const face of convexFaces(polygon, (cause) => unreadable(cause, line))) {
      for (let corner = 0; corner < 4; corner++) {
        for (const coordinate of face[corner] ?? face[2]) {
          this.corners.push(coordinate);
        }
      }
    }
  }

  toArray(): NdArray {
    if (this.corners.length === 0) {
      throw unreadable('the mesh has no faces');
    }
    return realArray(this.corners.toArray(), [this.corners.length / 12, 4, 3]);
  }
}

export function readPoint(fields: string[], start: number, line: number): Point {
  return pointAt([0, 1, 2].map((axis) => requireFinite(fields[start + axis], line)));
}
