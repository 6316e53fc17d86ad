import { Lu } from '../../dense/lu.js';
import { Matrix } from '../../dense/matrix.js';

/**
 * The inner integral of the bilinear form, Q(z) = ∫ D Dᵀ dx with D_i = ψ_i(x + z) − ψ_i(x), for x in one cell and
 * x + z in another. Lengths are in cells. Q is a quartic on each triangle of the mesh laid over the plane of z, and
 * the same quartic on all triangles of one orientation. So it is found once, and the kernel enters by its moments.
 */

export type Point = readonly [x: number, y: number];
/** The points with a·x + b·y ≤ c. */
export type HalfPlane = readonly [a: number, b: number, c: number];

export interface Triangle {
  vertices: readonly Point[];
  sides: readonly HalfPlane[];
  /** The basis functions of the cell's four corners, corner (a, b) being number 2a + b. */
  basis(x: number, y: number): number[];
}

/** The halves of the unit cell, below and above its rising diagonal. */
export const TRIANGLES: readonly Triangle[] = [
  {
    vertices: [
      [0, 0],
      [1, 0],
      [1, 1],
    ],
    sides: [
      [0, -1, 0],
      [1, 0, 1],
      [-1, 1, 0],
    ],
    basis: (x, y) => [1 - x, 0, x - y, y],
  },
  {
    vertices: [
      [0, 0],
      [1, 1],
      [0, 1],
    ],
    sides: [
      [-1, 0, 0],
      [0, 1, 1],
      [1, -1, 0],
    ],
    basis: (x, y) => [1 - y, y - x, 0, x],
  },
];

export const DEGREE = 4;
/** The exponents of x and y in each monomial, by rising degree. */
export const MONOMIALS: readonly Point[] = Array.from({ length: DEGREE + 1 }, (_, degree) =>
  Array.from({ length: degree + 1 }, (_, b): Point => [degree - b, b]),
).flat();

/** The rows of Q that belong to the first cell's 4 corners, against the 8 corners of both. Symmetry gives the rest. */
export const PAIR_ENTRIES = 32;
/** Quadratics with whole coefficients are integrated over polygons with whole edges, which leaves this denominator. */
const DENOMINATOR = 24;

const known = new Map<string, Matrix>();

/**
 * The coefficients of Q on a triangle of the z-cell k, in the variable z − k + `shift`, one row a monomial. The
 * columns are the `PAIR_ENTRIES` of each of the second cells k + (0, 0), (0, 1), (1, 0), (1, 1).
 */
export function overlapPolynomials(half: number, shift: Point): Matrix {
  const key = `${half}:${shift}`;
  const coefficients = known.get(key) ?? interpolate(TRIANGLES[half], shift);
  known.set(key, coefficients);
  return coefficients;
}

function interpolate({ vertices: [, u, v] }: Triangle, shift: Point): Matrix {
  const nodes = MONOMIALS.map(([a, b]): Point => [(a * u[0] + b * v[0]) / DEGREE, (a * u[1] + b * v[1]) / DEGREE]);
  const values = Matrix.zeros(4 * PAIR_ENTRIES, nodes.length);
  for (const [node, [x, y]] of nodes.entries()) {
    for (let cell = 0; cell < 4; cell++) {
      addOverlap([x - (cell >> 1), y - (cell & 1)], values.column(node).data.subarray(cell * PAIR_ENTRIES));
    }
  }
  const vandermonde = Matrix.tabulate(nodes.length, nodes.length, (node, term) => {
    const [a, b] = MONOMIALS[term];
    return (nodes[node][0] + shift[0]) ** a * (nodes[node][1] + shift[1]) ** b;
  });
  const coefficients = new Lu(vandermonde).solve(values.transposed());
  coefficients.data.set(coefficients.data.map((value) => Math.round(value * DENOMINATOR) / DENOMINATOR));
  return coefficients;
}

/** Adds Q for the points p of the first cell that lie at p + `move` in the second cell's own coordinates. */
function addOverlap(move: Point, out: Float64Array): void {
  for (const first of TRIANGLES) {
    for (const second of TRIANGLES) {
      const polygon = second.sides.reduce(
        (rest, [a, b, c]) => clip(rest, [a, b, c - a * move[0] - b * move[1]]),
        first.vertices,
      );
      for (const [x, y, weight] of midpointRule(polygon)) {
        const difference = [...first.basis(x, y).map((value) => -value), ...second.basis(x + move[0], y + move[1])];
        for (let entry = 0; entry < PAIR_ENTRIES; entry++) {
          out[entry] += weight * difference[entry >> 3] * difference[entry & 7];
        }
      }
    }
  }
}

function clip(polygon: readonly Point[], [a, b, c]: HalfPlane): readonly Point[] {
  const kept: Point[] = [];
  for (const [index, p] of polygon.entries()) {
    const q = polygon[(index + 1) % polygon.length];
    const [here, next] = [a * p[0] + b * p[1] - c, a * q[0] + b * q[1] - c];
    if (here <= 0) {
      kept.push(p);
    }
    if (here * next < 0) {
      const share = here / (here - next);
      kept.push([p[0] + share * (q[0] - p[0]), p[1] + share * (q[1] - p[1])]);
    }
  }
  return kept;
}

/** Points and weights that are exact for quadratics on a convex polygon: the edge midpoints of a fan of triangles. */
function midpointRule(polygon: readonly Point[]): number[][] {
  return polygon.slice(2).flatMap((r, index) => {
    const [p, q] = [polygon[0], polygon[index + 1]];
    const area = ((q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])) / 2;
    const between = (from: Point, to: Point): number[] => [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2, area / 3];
    return [between(p, q), between(q, r), between(r, p)];
  });
}
