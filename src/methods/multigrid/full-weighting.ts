import { byColumns, type Operator } from '../../operators/operator.js';
import { squareLevel } from '../../operators/shape.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';

/** Coarsening of a line of 2n + 1 unknowns to n, by R = [1, 2, 1]/4 at every second one and P = 2Rᵀ. */

/** Diagonal k of R·T·P is a sum of the diagonals 2k ± 2, 2k ± 1 and 2k of T, with these weights. */
const GALERKIN_RULE = [1 / 8, 4 / 8, 6 / 8];

export function restrict(fine: Float64Array, coarse: Float64Array): Float64Array {
  for (let i = 0; i < coarse.length; i++) {
    coarse[i] = 0.25 * (fine[2 * i] + fine[2 * i + 2]) + 0.5 * fine[2 * i + 1];
  }
  return coarse;
}

function prolong(coarse: Float64Array, fine: Float64Array): void {
  let before = 0;
  for (let i = 0; i < coarse.length; i++) {
    fine[2 * i] = 0.5 * (before + coarse[i]);
    before = coarse[i];
    fine[2 * i + 1] = before;
  }
  fine[fine.length - 1] = 0.5 * before;
}

export function lineTransfers(fineSize: number): { restriction: Operator; prolongation: Operator } {
  const coarseSize = (fineSize - 1) / 2;
  return {
    restriction: byColumns(coarseSize, fineSize, (x, y) => restrict(x.data, y.data)),
    prolongation: byColumns(fineSize, coarseSize, (x, y) => prolong(x.data, y.data)),
  };
}

/** R·T·P, which is Toeplitz again, for a real matrix of one level. R and P act on each entry of a block alone. */
export function galerkinToeplitz(fine: ToeplitzMatrix): ToeplitzMatrix {
  const [{ rows, lowest, highest }] = fine.levels;
  const level = squareLevel((rows - 1) / 2, Math.floor(Math.max(highest, -lowest) / 2) + 1);
  const coarse = new ToeplitzMatrix([level], fine.p, fine.q);
  const blockLength = fine.p * fine.q;
  const [from, to] = [fine.entries.data, coarse.entries.data];
  const diagonal = (offset: number, entry: number): number =>
    offset < lowest || offset > highest ? 0 : from[(offset - lowest) * blockLength + entry];
  const [outer, inner, centre] = GALERKIN_RULE;
  for (let k = level.lowest, at = 0; k <= level.highest; k++) {
    for (let entry = 0; entry < blockLength; entry++) {
      // Summed in pairs, so that a symmetric matrix stays exactly so.
      to[at++] =
        outer * (diagonal(2 * k - 2, entry) + diagonal(2 * k + 2, entry)) +
        inner * (diagonal(2 * k - 1, entry) + diagonal(2 * k + 1, entry)) +
        centre * diagonal(2 * k, entry);
    }
  }
  return coarse;
}
