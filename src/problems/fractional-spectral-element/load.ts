import { compositeRule, doublingBreaks, gaussLegendre } from '../../equations/quadrature.js';
import { gamma } from '../../equations/special.js';
import type { Basis } from './basis.js';
import type { Equation } from './setup.js';

/** The functions are sampled for this many cells at once. */
const CELLS_AT_ONCE = 256;
/** At an end of the domain, the first panel is this share of the half cell. */
const FIRST_PANEL = 2 ** -50;

export interface LocalIntegrals {
  /** ∫ φ·(f − the operator applied to the line through the boundary values), for each unknown φ. */
  load: Float64Array;
  /** ∫ ρ φ ψ over the shapes of each cell. Empty without a reaction. */
  masses: Float64Array[];
}

interface QuadraturePoints {
  cell: number[];
  /** The local coordinate, and 1 minus it. */
  t: number[];
  rest: number[];
  weight: number[];
}

/** Each half of a cell is cut into panels that double away from its end of the domain, where f may be singular. */
function pointsOf({ mesh, maxDegree }: Basis, first: number, end: number): QuadraturePoints {
  const rule = gaussLegendre(maxDegree + 10);
  const points: QuadraturePoints = { cell: [], t: [], rest: [], weight: [] };
  for (let cell = first; cell < end; cell++) {
    const width = mesh.widths[cell];
    for (const [side, distance] of [mesh.fromLeft[cell], mesh.fromRight[cell + 1]].entries()) {
      const breaks = doublingBreaks(distance / width || FIRST_PANEL / 2, 0.5);
      const { points: depths, weights } = compositeRule(rule, breaks);
      for (let k = 0; k < depths.length; k++) {
        points.cell.push(cell);
        points.t.push(side === 0 ? depths[k] : 1 - depths[k]);
        points.rest.push(side === 0 ? 1 - depths[k] : depths[k]);
        points.weight.push(width * weights[k]);
      }
    }
  }
  return points;
}

/** A distance that moves x to the next double. */
function spacingAt(x: number): number {
  return Math.max(Math.abs(x) * 2 ** -53 * (1 + Number.EPSILON), Number.MIN_VALUE);
}

export function integrateLocally(basis: Basis, equation: Equation): LocalIntegrals {
  const { mesh, degrees, start, unknowns } = basis;
  const { order, left, right, ends, source, reaction } = equation;
  const [a, b] = mesh.domain;
  const [lowest, highest] = [a + spacingAt(a), b - spacingAt(b)];
  const slope = (ends[1] - ends[0]) / (b - a);
  const flux = slope / gamma(2 - order);
  const load = new Float64Array(unknowns + 2);
  const masses = reaction.constant === 0 ? [] : Array.from(degrees, (degree) => new Float64Array((degree + 1) ** 2));
  const shapes = new Float64Array(basis.maxDegree + 1);
  for (let first = 0; first < mesh.cells; first += CELLS_AT_ONCE) {
    const { cell, t, rest, weight } = pointsOf(basis, first, Math.min(mesh.cells, first + CELLS_AT_ONCE));
    const fromLeft = cell.map((i, p) => mesh.fromLeft[i] + mesh.widths[i] * t[p]);
    const fromRight = cell.map((i, p) => mesh.fromRight[i + 1] + mesh.widths[i] * rest[p]);
    const x = Float64Array.from(cell, (i, p) => Math.min(highest, Math.max(lowest, mesh.pointIn(i, t[p], rest[p]))));
    const points = { axes: [{ x }], fixed: { t: 0 } };
    const [f, rho] = [source.at(points), reaction.at(points)];
    for (let p = 0; p < x.length; p++) {
      const count = degrees[cell[p]] + 1;
      basis.shapes(count - 1, t[p], rest[p], shapes);
      const lifted = slope && flux * (left * fromLeft[p] ** (1 - order) - right * fromRight[p] ** (1 - order));
      const density = weight[p] * (f[p] - rho[p] * (ends[0] + slope * fromLeft[p]) + lifted);
      for (let k = 0; k < count; k++) {
        load[start[cell[p]] + k] += density * shapes[k];
      }
      if (masses.length > 0) {
        addOuterSquare(weight[p] * rho[p], shapes, count, masses[cell[p]]);
      }
    }
  }
  return { load: load.subarray(1, unknowns + 1), masses };
}

function addOuterSquare(weight: number, values: Float64Array, count: number, out: Float64Array): void {
  for (let k = 0; k < count; k++) {
    for (let j = 0; j < count; j++) {
      out[k * count + j] += weight * values[k] * values[j];
    }
  }
}
