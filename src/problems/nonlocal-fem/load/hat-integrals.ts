import type { Points } from '../../../equations/expression/evaluate.js';
import type { Field } from '../../../equations/sampling.js';
import type { Mesh } from '../mesh.js';
import {
  areaOf,
  cellOf,
  coordinate,
  eachSampled,
  halvesOf,
  inEveryCell,
  type Shares,
  type Triangle,
} from './triangles.js';

/** Points of a triangle, with weights that add up to 1. */
type TriangleRule = readonly { shares: Shares; weight: number }[];

/** The three points that have this share of two corners. */
function orbit(share: number, weight: number): TriangleRule {
  return [0, 1, 2].map((k) => ({ shares: [share, share, share].with(k, 1 - 2 * share), weight }));
}

/** Of degree 2, for the many whole cells. */
const CELL_RULE = orbit(1 / 6, 1 / 3);
/** Radon's, of degree 5, for the pieces, one of which may span a whole layer. */
const PIECE_RULE: TriangleRule = [
  { shares: [1 / 3, 1 / 3, 1 / 3], weight: 9 / 40 },
  ...[-Math.sqrt(15), Math.sqrt(15)].flatMap((root) => orbit((6 + root) / 21, (155 + root) / 1200)),
];

/** Integrates f against the hat functions, over the `pieces` of the cells that have any, and the halves of the others. */
export class HatIntegrals {
  /** For each node of the rectangle. */
  readonly sums: Float64Array;
  /** The largest |f|, and the integral of |f| with a cell for the unit of area. */
  largest = 0;
  mass = 0;
  private readonly columns: number;
  private readonly cellArea: number;

  constructor(mesh: Mesh, field: Field, pieces: ReadonlyMap<number, Triangle[]>) {
    const [x, y] = mesh.axes;
    this.sums = new Float64Array(mesh.body.all.size);
    this.columns = y.cells;
    this.cellArea = x.spacing * y.spacing;
    this.addWholeCells(mesh, field, [...pieces.keys()]);
    this.addPieces(mesh, field, pieces);
  }

  /** One point of the rule, taken in every cell, makes a grid, on which a function is quick. */
  private addWholeCells(mesh: Mesh, field: Field, cut: readonly number[]): void {
    const values = new Float64Array(mesh.axes[0].cells * this.columns);
    for (const half of halvesOf(0, 0)) {
      for (const { shares, weight } of CELL_RULE) {
        const [s, t] = [0, 1].map((axis) => coordinate(half, shares, axis));
        field.at(inEveryCell(mesh, s, t), values);
        for (const cell of cut) {
          values[cell] = 0;
        }
        for (let cell = 0; cell < values.length; cell++) {
          if (values[cell] !== 0) {
            this.add(cell, s, t, values[cell], weight / 2);
          }
        }
      }
    }
  }

  private addPieces(mesh: Mesh, field: Field, pieces: ReadonlyMap<number, Triangle[]>): void {
    const places = PIECE_RULE.map(({ shares }) => shares);
    const sample = (points: Points): Float64Array => field.at(points);
    eachSampled(mesh, [...pieces.values()].flat(), places, sample, (triangle, values) => {
      const cell = cellOf(triangle, this.columns);
      const area = areaOf(triangle);
      for (const [k, { shares, weight }] of PIECE_RULE.entries()) {
        const s = coordinate(triangle, shares, 0) - Math.floor(cell / this.columns);
        const t = coordinate(triangle, shares, 1) - (cell % this.columns);
        this.add(cell, s, t, values[k], weight * area);
      }
    });
  }

  /** Shares out the value at the point (s, t) of a cell, which stands for `area` of it, among the cell's corners. */
  private add(cell: number, s: number, t: number, value: number, area: number): void {
    const { sums, columns } = this;
    const node = cell + Math.floor(cell / columns);
    const force = value * area * this.cellArea;
    sums[node] += force * (1 - Math.max(s, t));
    sums[node + columns + 2] += force * Math.min(s, t);
    sums[s > t ? node + columns + 1 : node + 1] += force * Math.abs(s - t);
    this.largest = Math.max(this.largest, Math.abs(value));
    this.mass += Math.abs(value) * area;
  }
}
