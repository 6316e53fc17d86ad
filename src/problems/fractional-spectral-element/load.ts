import { gaussLegendre } from '../../equations/quadrature.js';
import { gamma } from '../../equations/special.js';
import type { Basis } from './basis.js';
import { panelsOf } from './panels.js';
import type { Equation } from './setup.js';

/** The functions are sampled at about this many points at once. */
const POINTS_AT_ONCE = 8192;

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

function* batchesOf({ mesh, maxDegree }: Basis, breakpoints: readonly number[]): Generator<QuadraturePoints> {
  const rule = gaussLegendre(maxDegree + 10);
  let points: QuadraturePoints = { cell: [], t: [], rest: [], weight: [] };
  for (const { cell, side, from, to } of panelsOf(mesh, breakpoints)) {
    if (points.cell.length >= POINTS_AT_ONCE) {
      yield points;
      points = { cell: [], t: [], rest: [], weight: [] };
    }
    for (let k = 0; k < rule.points.length; k++) {
      const depth = from + (to - from) * rule.points[k];
      points.cell.push(cell);
      points.t.push(side === 0 ? depth : 1 - depth);
      points.rest.push(side === 0 ? 1 - depth : depth);
      points.weight.push(mesh.widths[cell] * ((to - from) * rule.weights[k]));
    }
  }
  yield points;
}

/** A distance that moves x to the next double. */
function spacingAt(x: number): number {
  return Math.max(Math.abs(x) * 2 ** -53 * (1 + Number.EPSILON), Number.MIN_VALUE);
}

export function integrateLocally(basis: Basis, equation: Equation, breakpoints: readonly number[]): LocalIntegrals {
  const { mesh, degrees, start, unknowns } = basis;
  const { order, left, right, ends, source, reaction } = equation;
  const [a, b] = mesh.domain;
  const [lowest, highest] = [a + spacingAt(a), b - spacingAt(b)];
  const slope = (ends[1] - ends[0]) / (b - a);
  const flux = slope / gamma(2 - order);
  const load = new Float64Array(unknowns + 2);
  const masses = reaction.constant === 0 ? [] : Array.from(degrees, (degree) => new Float64Array((degree + 1) ** 2));
  const shapes = new Float64Array(basis.maxDegree + 1);
  for (const { cell, t, rest, weight } of batchesOf(basis, breakpoints)) {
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
