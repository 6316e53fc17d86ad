/** Where a switching function may be 0, judged from a few of its values. */
import { evaluate } from '../../../equations/expression/evaluate.js';
import type { Expression } from '../../../equations/expression/tree.js';
import type { Mesh } from '../mesh.js';
import { diameterOf, inEveryCell, type Shares, slopeOf, type Triangle } from './triangles.js';

/** A value at a corner is 0 if it is below this share of the spread of all three. */
const NEGLIGIBLE = 1e-10;
/** Points on a triangle's edge are moved this share of the way to its centre, off any jump along that edge. */
const INSET = 1e-6;
/** A place in a cell, and one in a triangle, that share no period with the nodes. */
const PROBE = [Math.SQRT2 - 1, 1 / Math.PI];
/** The corners, and then the places at which a function is compared with the plane through those. */
const PLACES: readonly Shares[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
  [0.5, 0.5, 0],
  [0, 0.5, 0.5],
  [0.5, 0, 0.5],
  [PROBE[0], PROBE[1], 1 - PROBE[0] - PROBE[1]],
];
export const INSET_PLACES = PLACES.map((shares) => shares.map((share) => share + INSET * (1 / 3 - share)));

/** A switching function on a triangle. */
export interface Shape {
  /** Its values there, if it may be 0 in the triangle. */
  corners?: number[];
  /** How far its zeros may be from those of the plane through these values, as a share of the diameter. */
  stray: number;
}

/** From the values at `INSET_PLACES`. A function that is undefined there is in a branch that is not taken. */
export function shapeOf(triangle: Triangle, values: Float64Array): Shape {
  let bend = 0;
  for (let k = 3; k < PLACES.length; k++) {
    const shares = PLACES[k];
    bend = Math.max(bend, Math.abs(values[k] - shares[0] * values[0] - shares[1] * values[1] - shares[2] * values[2]));
  }
  const mean = (values[0] + values[1] + values[2]) / 3;
  const outset = [0, 1, 2].map((k) => mean + (values[k] - mean) / (1 - INSET));
  const [least, most] = [Math.min(...outset), Math.max(...outset)];
  // A quadratic is within 4/3 of its bend from the plane.
  if (!(least < 2 * bend && most > -2 * bend && Number.isFinite(bend))) {
    return { stray: 0 };
  }
  const corners = outset.map((value) => (Math.abs(value) < NEGLIGIBLE * (most - least) ? 0 : value));
  return { corners, stray: bend / (slopeOf(triangle, corners) * diameterOf(triangle)) };
}

/** The cells in which g is small beside its variation. That finds a patch that lies between the nodes, too. */
export function cellsNearZero(mesh: Mesh, g: Expression): number[] {
  const atNodes = evaluate(g, mesh.body.all.points());
  const atProbes = evaluate(g, inEveryCell(mesh, PROBE[0], PROBE[1]));
  const columns = mesh.axes[1].cells;
  const cells: number[] = [];
  for (let cell = 0; cell < atProbes.length; cell++) {
    const node = cell + Math.floor(cell / columns);
    let least = Number.POSITIVE_INFINITY;
    let most = Number.NEGATIVE_INFINITY;
    let defined = 0;
    for (let k = 0; k < 5; k++) {
      const value = k === 4 ? atProbes[cell] : atNodes[node + (k & 1) + (k >> 1) * (columns + 1)];
      if (!Number.isNaN(value)) {
        least = Math.min(least, value);
        most = Math.max(most, value);
        defined++;
      }
    }
    if (defined === 5 ? Math.max(least, -most) < most - least : defined > 0) {
      cells.push(cell);
    }
  }
  return cells;
}
