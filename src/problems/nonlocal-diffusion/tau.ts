import { Matrix } from '../../dense/matrix.js';
import { Transform } from '../../dense/transform.js';
import { BlockDiagonal } from '../../operators/block-diagonal.js';
import type { Operator } from '../../operators/operator.js';
import { sineRoundTrip } from '../../operators/sine-transform.js';
import { sineDiagonal } from '../../preconditioners/tau.js';
import type { LineScheme } from './line-scheme.js';

/**
 * The inverse of the matrix that the sine transform diagonalizes and whose stencil is the mean of the even and the odd
 * nodes'. Unlike τ of the assembled matrix it keeps the weights that are longer than the line, so it stays definite.
 */
export function tauPreconditioner({ weights, largestSum, grid }: LineScheme, sigma: number): Operator {
  const { vertex, midpoint } = weights;
  const gaps = grid.inner.size + 1;
  const sums = new Float64Array(gaps + 1);
  for (let k = 0; k < vertex.length; k++) {
    // The cosine transform doubles all entries but the two ends.
    sums[k <= gaps ? k : 2 * gaps - k] += (vertex[k] + midpoint[k]) * (k === gaps ? 1 : 0.5);
  }
  Transform.ofBox('dct1', [gaps + 1]).run(sums);
  const inverse = sums.subarray(1, gaps);
  const roundTrip = sineRoundTrip([gaps - 1]);
  const least = Number.EPSILON * largestSum;
  for (let k = 0; k < inverse.length; k++) {
    inverse[k] = 1 / (roundTrip * Math.max(least, Math.abs(sigma + largestSum - inverse[k])));
  }
  return sineDiagonal([gaps - 1], false, new BlockDiagonal(new Matrix(inverse, 1, inverse.length)));
}
