import { invalid } from '../../core/errors.js';
import { Matrix } from '../../dense/matrix.js';
import { scale } from '../../dense/vector.js';
import type { Discretization, Kernel } from './equation.js';
import { addWeights, END, lineMoments, MIDPOINT, type Moments, VERTEX } from './moments.js';

/** The weight that a node has for another one 0, 1, 2, … spacings away. In a symmetric scheme the lists are one. */
export interface Weights {
  /** Of an even node. */
  vertex: Float64Array;
  /** Of an odd node. */
  midpoint: Float64Array;
}

/** The weights within a horizon of `reach` node spacings. */
export function horizonWeights(scheme: Discretization, kernel: Kernel, spacing: number, reach: number): Weights {
  const moments = lineMoments(kernel, spacing, reach);
  const both = scheme === 'quadrature' ? undefined : collocationWeights(moments);
  const row = both ? vertexRow(both) : quadratureWeights(moments);
  // Each scheme is exact for quadratics, so this sum is ∫ r²K dr.
  let secondMoment = 0;
  for (let k = 1; k < row.length; k++) {
    secondMoment += row[k] * k * k;
  }
  checkMass(secondMoment, kernel);
  const factor =
    kernel.scale === undefined ? 1 / (secondMoment * spacing ** 2) : kernel.scale * spacing ** (1 - kernel.exponent);
  const weights = both && scheme === 'collocation' ? both : { vertex: row, midpoint: row };
  for (const list of new Set([weights.vertex, weights.midpoint])) {
    scale(factor, new Matrix(list));
  }
  return weights;
}

/** Without a horizon: the weights of a vertex, of a midpoint and of an end of the domain, over `gaps` spacings. */
export function domainWeights(kernel: Kernel, spacing: number, gaps: number, factor: number): Float64Array[] {
  const moments = lineMoments(kernel, spacing, gaps);
  return [VERTEX, MIDPOINT, END].map((basis) => {
    const list = addWeights(basis, moments, new Float64Array(gaps));
    return scale(factor * spacing ** (1 - kernel.exponent), new Matrix(list)).data;
  });
}

/** The sum of a vertex's weights on both sides, its own left out. */
export function neighbourSum({ vertex, midpoint }: Weights): number {
  let sum = 0;
  for (let k = vertex.length - 1; k > 0; k--) {
    sum += k % 2 === 0 ? vertex[k] : midpoint[k];
  }
  return 2 * sum;
}

/** The first column of σI + A, as far as the weights reach, for a symmetric scheme with a horizon. */
export function toeplitzColumn(weights: Weights, sigma: number): Float64Array {
  const column = scale(-1, new Matrix(weights.vertex.slice())).data;
  column[0] = sigma + neighbourSum(weights);
  return column;
}

/** Refuses a kernel whose integral, or some positive multiple of it, shows that nothing can be solved. */
export function checkMass(mass: number, kernel: Kernel): void {
  if (!Number.isFinite(mass)) {
    throw invalid('/problem/kernel', 'has an integral beyond the range of double precision. Rescale the problem.');
  }
  if (mass <= 0) {
    throw invalid(kernel.profile.pointer, 'must not be 0 everywhere.');
  }
}

/** w_p = ∫ hat_p(σ) σ K(σ) dσ / p. The factor σ spares the first gap its two lowest moments, which may not exist. */
function quadratureWeights([constant, linear, quadratic]: Moments): Float64Array {
  const weights = new Float64Array(constant.length + 1);
  for (let k = 0; k < constant.length; k++) {
    if (k > 0) {
      weights[k] += (k * (constant[k] - linear[k]) + linear[k] - quadratic[k]) / k;
    }
    weights[k + 1] = (k * linear[k] + quadratic[k]) / (k + 1);
  }
  return weights;
}

function collocationWeights(moments: Moments): Weights {
  const length = moments[0].length + 2;
  return {
    vertex: addWeights(VERTEX, moments, new Float64Array(length)),
    midpoint: addWeights(MIDPOINT, moments, new Float64Array(length)),
  };
}

/** The weights as a vertex sees them. */
function vertexRow({ vertex, midpoint }: Weights): Float64Array {
  const row = vertex.slice();
  for (let k = 1; k < row.length; k += 2) {
    row[k] = midpoint[k];
  }
  return row;
}
