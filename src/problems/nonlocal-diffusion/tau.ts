import { multiplyEntries } from '../../dense/entrywise.js';
import { FoldedSines } from '../../operators/folded-sines.js';
import { GridTransform } from '../../operators/grid-transform.js';
import { byColumns, type Operator } from '../../operators/operator.js';
import type { LineScheme } from './line-scheme.js';

/**
 * The inverse of the matrix that the sine transform diagonalizes and whose stencil is the mean of the even and the odd
 * nodes'. Unlike τ of the assembled matrix it keeps the weights that are longer than the line, so it stays definite.
 */
export function tauPreconditioner({ weights, largestSum, grid }: LineScheme, sigma: number): Operator {
  const { vertex, midpoint } = weights;
  const { size } = grid.inner;
  const period = 2 * (size + 1);
  // The real parts of this transform are the stencil's sums against cos(jkπ/m).
  const { data: sums } = new GridTransform([period], [period], false).transformFilled((stencil) => {
    for (let k = 0; k < vertex.length; k++) {
      stencil[k] = (vertex[k] + midpoint[k]) * (k === 0 ? 0.5 : 1);
    }
  });
  const sines = new FoldedSines(size);
  const { waves } = sines;
  const least = Number.EPSILON * largestSum;
  const inverse = new Float64Array(waves.length);
  for (let at = 0; at < waves.length; at++) {
    const eigenvalue = Math.max(least, Math.abs(sigma + largestSum - sums[2 * waves[at]]));
    inverse[at] = waves[at] === 0 ? 0 : 1 / (period * eigenvalue);
  }
  const spectrum = sines.spectrum();
  return byColumns(size, size, (x, y) => {
    sines.forward(x.data, spectrum);
    multiplyEntries(inverse, spectrum.data, spectrum.data);
    sines.backward(spectrum, y.data);
  });
}
