/** Triangles in units of cells from the rectangle's lower left corner, and functions on them. */
import type { Points } from '../../../equations/expression/evaluate.js';
import type { Mesh } from '../mesh.js';
import { BATCH } from './budget.js';

/** x and y of one corner after another. */
export type Triangle = readonly number[];
/** A point of any triangle, by the shares of its three corners. */
export type Shares = readonly number[];

/** The two triangles of the cell whose lower left corner is the node (i, j). */
export function halvesOf(i: number, j: number): Triangle[] {
  return [
    [i, j, i + 1, j, i + 1, j + 1],
    [i, j, i + 1, j + 1, i, j + 1],
  ];
}

/** x (0) or y (1) of a point. */
export function coordinate(triangle: Triangle, shares: Shares, axis: number): number {
  return shares[0] * triangle[axis] + shares[1] * triangle[2 + axis] + shares[2] * triangle[4 + axis];
}

/** The row-major number of the cell that holds it. */
export function cellOf([x0, y0, x1, y1, x2, y2]: Triangle, columns: number): number {
  return Math.floor(Math.min(x0, x1, x2)) * columns + Math.floor(Math.min(y0, y1, y2));
}

export function areaOf([x0, y0, x1, y1, x2, y2]: Triangle): number {
  return Math.abs((x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0)) / 2;
}

export function diameterOf([x0, y0, x1, y1, x2, y2]: Triangle): number {
  return Math.sqrt(
    Math.max((x1 - x0) ** 2 + (y1 - y0) ** 2, (x2 - x1) ** 2 + (y2 - y1) ** 2, (x0 - x2) ** 2 + (y0 - y2) ** 2),
  );
}

/** The length of the gradient of the linear function with these values at the corners. */
export function slopeOf(triangle: Triangle, [g0, g1, g2]: readonly number[]): number {
  const [x0, y0, x1, y1, x2, y2] = triangle;
  const alongX = (g1 - g0) * (y2 - y0) - (g2 - g0) * (y1 - y0);
  const alongY = (g2 - g0) * (x1 - x0) - (g1 - g0) * (x2 - x0);
  return Math.hypot(alongX, alongY) / (2 * areaOf(triangle));
}

export function quartersOf([x0, y0, x1, y1, x2, y2]: Triangle): Triangle[] {
  const [x01, y01] = [(x0 + x1) / 2, (y0 + y1) / 2];
  const [x12, y12] = [(x1 + x2) / 2, (y1 + y2) / 2];
  const [x20, y20] = [(x2 + x0) / 2, (y2 + y0) / 2];
  return [
    [x0, y0, x01, y01, x20, y20],
    [x01, y01, x1, y1, x12, y12],
    [x20, y20, x12, y12, x2, y2],
    [x01, y01, x12, y12, x20, y20],
  ];
}

/** The pieces on the two sides of the line where the linear function with the values g at the corners is 0. */
export function cutAlongZero(triangle: Triangle, g: readonly number[]): Triangle[] {
  // The line crosses both sides at this corner, or one of them and a corner.
  const lone = [0, 1, 2].find(
    (k) => g[k] !== 0 && g.every((value, other) => other === k || Math.sign(value) !== Math.sign(g[k])),
  );
  if (lone === undefined) {
    return [triangle];
  }
  const [a, b, c] = [lone, (lone + 1) % 3, (lone + 2) % 3];
  const corner = (k: number): number[] => [triangle[2 * k], triangle[2 * k + 1]];
  const crossing = (k: number): number[] =>
    corner(k).map((end, axis) => end + ((triangle[2 * a + axis] - end) * g[k]) / (g[k] - g[a]));
  const [p, q] = [crossing(b), crossing(c)];
  return [corner(a).concat(p, q), corner(b).concat(q, p), corner(b).concat(corner(c), q)].filter(
    (piece) => areaOf(piece) > 0,
  );
}

/** The point (s, t) of every cell. */
export function inEveryCell({ body, axes }: Mesh, s: number, t: number): Points {
  const [x, y] = [s, t].map((share, axis) =>
    body.nodes[axis].subarray(0, -1).map((node) => node + share * axes[axis].spacing),
  );
  return { axes: [{ x }, { y }] };
}

/** Visits each triangle with the values of `f` at its `places`. */
export function eachSampled(
  { body, axes }: Mesh,
  triangles: readonly Triangle[],
  places: readonly Shares[],
  f: (points: Points) => Float64Array,
  visit: (triangle: Triangle, values: Float64Array) => void,
): void {
  for (let first = 0; first < triangles.length; first += BATCH) {
    const batch = triangles.slice(first, first + BATCH);
    const [x, y] = axes.map(({ spacing }, axis) => {
      const coordinates = new Float64Array(batch.length * places.length);
      let at = 0;
      for (const triangle of batch) {
        for (const shares of places) {
          coordinates[at++] = body.nodes[axis][0] + spacing * coordinate(triangle, shares, axis);
        }
      }
      return coordinates;
    });
    const values = f({ axes: [{ x, y }] });
    for (const [k, triangle] of batch.entries()) {
      visit(triangle, values.subarray(k * places.length, (k + 1) * places.length));
    }
  }
}
