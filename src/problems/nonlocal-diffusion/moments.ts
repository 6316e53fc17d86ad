import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { gemm } from '../../dense/multiply.js';
import { Scratch } from '../../dense/scratch.js';
import { axpy, scale } from '../../dense/vector.js';
import { compositeRule, gaussLegendre, gradedRule, type Rule } from '../../equations/quadrature.js';
import type { Kernel } from './equation.js';

/**
 * Every weight is a short sum of the kernel's moments over the gaps between nodes. These are found by quadrature,
 * because closed forms cancel like k³ at a distance of k nodes.
 */

/** Entry k of list j is ∫ t^j K(k + t) dt over the gap 0 ≤ t ≤ 1, for j = 0, 1, 2. Lengths are in node spacings. */
export type Moments = readonly Float64Array[];

const POINTS = 12;
/** From each of these gaps on, so few points integrate a pure power to rounding. */
const FAR_RULES = [
  { from: 4096, points: 3 },
  { from: 256, points: 4 },
];
/** The gaps whose points go to the profile together. */
const BATCH = { near: 256, far: 4096 };

const distances = new Scratch();

/** profile(unit · σ) · σ^(−exponent) at each distance σ, in place. */
export function evaluateKernel(kernel: Kernel, unit: number, values: Float64Array, exponent = kernel.exponent): void {
  const { constant } = kernel.profile;
  const r = constant === undefined && scale(unit, new Matrix(values.slice())).data;
  const profile = r && kernel.profile.at({ axes: [{ r }] });
  if (exponent === 0) {
    values.fill(1);
  } else {
    raise(values, -exponent);
  }
  if (profile) {
    multiplyEntries(profile, values, values);
  } else {
    scale(constant as number, new Matrix(values));
  }
}

function raise(values: Float64Array, power: number): void {
  for (let i = 0; i < values.length; i++) {
    values[i] = Math.exp(power * Math.log(values[i]));
  }
}

/** The moments up to `reach`, which may cut the last gap. One that diverges at the singularity is left 0. */
export function lineMoments(kernel: Kernel, spacing: number, reach: number): Moments {
  const moments = [0, 1, 2].map(() => new Float64Array(Math.ceil(reach)));
  const singular = Math.min(1, reach);
  for (const [degree, list] of moments.entries()) {
    const power = degree - kernel.exponent;
    if (power > -1) {
      const { points, weights } = gradedRule(power);
      const values = points.slice();
      evaluateKernel(kernel, spacing * singular, values, 0);
      list[0] = singular ** (power + 1) * values.reduce((sum, value, i) => sum + weights[i] * value, 0);
    }
  }
  const whole = Math.floor(reach);
  for (let first = 1, count = 0; first < whole; first += count) {
    count = Math.min(first > BATCH.far ? BATCH.far : BATCH.near, whole - first);
    const far = kernel.profile.constant === undefined ? undefined : FAR_RULES.find(({ from }) => first >= from);
    const rule = gaussLegendre(far?.points ?? POINTS);
    integrateGaps(kernel, spacing, rule, first, count, moments);
  }
  if (whole > 0 && reach > whole) {
    const cut = compositeRule(gaussLegendre(POINTS), [0, reach - whole]);
    integrateGaps(kernel, spacing, cut, whole, 1, moments);
  }
  return moments;
}

function integrateGaps(kernel: Kernel, unit: number, rule: Rule, first: number, count: number, out: Moments): void {
  const { points, weights } = rule;
  const values = distances.take(count * points.length);
  for (const [i, point] of points.entries()) {
    placePoint(point, first, values.subarray(i * count, (i + 1) * count));
  }
  evaluateKernel(kernel, unit, values);
  // The rule's weights times 1, t and t² take each gap's values to its moments.
  const table = new Matrix(values, count, points.length);
  for (const [degree, list] of out.entries()) {
    const factors = new Matrix(weights.map((weight, i) => weight * points[i] ** degree));
    gemm(1, 'N', table, 'N', factors, 0, new Matrix(list.subarray(first), count));
  }
}

function placePoint(point: number, firstGap: number, places: Float64Array): void {
  for (let k = 0; k < places.length; k++) {
    places[k] = firstGap + k + point;
  }
}

/** A basis function of the quadratic interpolant: the coefficients of 1, t, t² on each gap, the node's own being 0. */
export type Basis = readonly { gap: number; coefficients: readonly number[] }[];

/** What is left of a vertex's function at the far end of the domain. */
export const END: Basis = [
  { gap: -2, coefficients: [0, -0.5, 0.5] },
  { gap: -1, coefficients: [0, 0.5, 0.5] },
];
export const VERTEX: Basis = [
  ...END,
  { gap: 0, coefficients: [1, -1.5, 0.5] },
  { gap: 1, coefficients: [0, -0.5, 0.5] },
];
export const MIDPOINT: Basis = [
  { gap: -1, coefficients: [0, 2, -1] },
  { gap: 0, coefficients: [1, 0, -1] },
];

/** Adds ∫ φK to `out`, for the basis function φ of a node 0, 1, 2, … spacings away. A gap has `width` moments a list. */
export function addWeights(basis: Basis, moments: Moments, out: Float64Array, width = 1): Float64Array {
  const nodes = out.length / width;
  const gaps = moments[0].length / width;
  const add = (coefficients: readonly number[], gap: number, node: number, count: number): void => {
    for (const [degree, coefficient] of count > 0 ? coefficients.entries() : []) {
      const from = new Matrix(moments[degree].subarray(gap * width), count * width);
      axpy(coefficient, from, new Matrix(out.subarray(node * width), count * width));
    }
  };
  for (const { gap, coefficients } of basis) {
    const first = Math.max(0, -gap);
    add(coefficients, first + gap, first, Math.min(nodes, gaps - gap) - first);
    // A gap on the other side of the collocation point is the mirror image of one on this side: t becomes 1 − t.
    const [a, b, c] = coefficients;
    for (let node = 0; node < first; node++) {
      add([a + b + c, -b - 2 * c, c], -(node + gap) - 1, node, 1);
    }
  }
  return out;
}
