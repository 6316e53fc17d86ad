import { BandedLu } from '../../dense/banded.js';
import { copyRun, Matrix } from '../../dense/matrix.js';
import type { Operator } from '../../operators/operator.js';
import type { Band } from '../../operators/shape.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import type { DirectSolver, DirectTask } from './solver.js';
import { steadyBandLu } from './steady-band.js';

/** LAPACK's pivoted band factorization. A pivot of exactly zero is raised, for the probe to judge. */
export function bandedLu({ toeplitz, band, summed, norm }: DirectTask): DirectSolver {
  const periodic = toeplitz?.levels.length === 1 ? toeplitz.trimmed() : undefined;
  const steady =
    periodic?.scalar && !periodic.complex && steadyBandLu(periodic.rows, (order) => periodicBand(periodic, order));
  if (steady) {
    return steady;
  }
  const formed = (): BandedLu => (periodic ? periodicBand(periodic, periodic.rows) : bandByProducts(summed(), band));
  const lu = formed();
  if (!lu.factor()) {
    lu.raiseZeroPivots(Number.EPSILON * norm());
  }
  return {
    stable: true,
    bytes: lu.bytes,
    solve: (b: Matrix): Matrix => lu.solve(b),
    logDeterminant: () => lu.logDeterminant,
    definite: () => formed().testDefinite(),
  };
}

/** The narrowest band that holds the entries that are not zero, to this order. One block column is repeated down it. */
function periodicBand(matrix: ToeplitzMatrix, order: number): BandedLu {
  const { p, complex } = matrix;
  const [{ lowest, highest }] = matrix.levels;
  // It has a block of zeros at each end, so that there is room for any band.
  const stack = matrix.stack(lowest - 1, 1, highest - lowest + 3);
  const diagonal = (1 - lowest) * p;
  let below = 0;
  let above = 0;
  for (let j = 0; j < p; j++) {
    for (let i = p; i < stack.rows - p; i++) {
      if (stack.re(i, j) !== 0 || stack.im(i, j) !== 0) {
        below = Math.max(below, i - diagonal - j);
        above = Math.max(above, diagonal + j - i);
      }
    }
  }
  const lu = new BandedLu(order, below, above, complex);
  const { band } = lu;
  for (let j = 0; j < p; j++) {
    band.column(j).copyFrom(stack.block(diagonal + j - above, j, band.rows, 1));
  }
  lu.repeat(p);
  return lu;
}

/** Columns that lie a whole band apart share no row, so one product gives them all. */
export function bandByProducts(a: Pick<Operator, 'cols' | 'complex' | 'apply'>, { below, above }: Band): BandedLu {
  const order = a.cols;
  const width = below + above + 1;
  const lu = new BandedLu(order, below, above, a.complex);
  const { band } = lu;
  const comb = Matrix.zeros(order, 1, a.complex);
  const sums = comb.like();
  for (let first = 0; first < Math.min(width, order); first++) {
    comb.clear();
    for (let j = first; j < order; j += width) {
      comb.set(j, 0, 1);
    }
    a.apply(comb, sums);
    for (let j = first; j < order; j += width) {
      const top = Math.max(0, j - above);
      const length = Math.min(order - 1, j + below) - top + 1;
      copyRun(
        sums.data,
        top * sums.width,
        band.data,
        (j * band.ld + top - j + above) * sums.width,
        length * sums.width,
      );
    }
  }
  return lu;
}
