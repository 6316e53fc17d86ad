import type { Grid } from './grid.js';
import { gaussLegendre } from './quadrature.js';
import type { Field } from './sampling.js';

const POINTS = 4;
const HALVES_AT_ONCE = 8192;

/**
 * The integrals of a field over the two halves of each cell of a line, by 4 Gauss points. The first and the last are
 * left 0, and the field is not evaluated there.
 */
export function halfCellIntegrals(field: Field, grid: Grid, t: number): Float64Array {
  const [nodes] = grid.nodes;
  const { points, weights } = gaussLegendre(POINTS);
  const integrals = new Float64Array(2 * nodes.length - 2);
  const end = integrals.length - 1;
  const halfWidth = (half: number): number => (nodes[(half >> 1) + 1] - nodes[half >> 1]) / 2;
  // Samples are searched from the first cell at every call, so they take one call.
  const atOnce = Math.min(end, field.expression ? HALVES_AT_ONCE : end);
  const x = new Float64Array(POINTS * atOnce);
  const values = new Float64Array(x.length);
  for (let first = 1; first < end && field.constant !== 0; first += atOnce) {
    const count = POINTS * Math.min(atOnce, end - first);
    for (let at = 0; at < count; at++) {
      const half = first + Math.floor(at / POINTS);
      x[at] = nodes[half >> 1] + halfWidth(half) * ((half & 1) + points[at % POINTS]);
    }
    field.along(grid, x.subarray(0, count), t, values.subarray(0, count));
    for (let at = 0; at < count; at++) {
      const half = first + Math.floor(at / POINTS);
      integrals[half] += halfWidth(half) * weights[at % POINTS] * values[at];
    }
  }
  return integrals;
}
