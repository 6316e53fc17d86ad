import { complex } from '../../../core/complex.js';
import { scatterRows } from '../../../dense/convert.js';
import { joinColumns, type Matrix } from '../../../dense/matrix.js';
import { scale } from '../../../dense/vector.js';
import { LowerFactor, type Star } from '../lower-factor.js';
import type { OnStep } from '../solver.js';
import { normalizeColumn, pivotFailure } from './factor.js';
import { BlockReduction } from './reduction.js';
import { factorByRows, type Shift, shiftRuns } from './rows.js';

/**
 * The L of LL* with the unknowns ordered by component, as a grid of Toeplitz matrices. It is no permutation of the
 * factor in block order, but it has the same generator: only the shift changes, to one row within each run of n.
 * Row i of the block order is row `order[i]` of this one.
 */
export function factorByComponent(column: Matrix, star: Star, order: Int32Array, onStep?: OnStep): LowerFactor {
  const u = column.clone();
  if (!normalizeColumn(u, star)) {
    throw pivotFailure(star, 'the diagonal block');
  }
  const positive = scatterRows(u, order);
  u.rowRange(0, u.cols).clear();
  const negative = scatterRows(u, order);
  const shift = { distance: 1, run: u.rows / u.cols };
  const factor = (star === 'C' ? factorByRows : factorSymmetricByRows)(positive, negative, shift, onStep);
  if (typeof factor === 'number') {
    throw pivotFailure(star, `row ${factor + 1} of ${u.rows}`);
  }
  return factor;
}

/** PPᵀ − QQᵀ is GGᵀ for G = [P, iQ], so one complex orthogonal reflection clears a row, and fails only at a zero pivot. */
function factorSymmetricByRows(
  positive: Matrix,
  negative: Matrix,
  shift: Shift,
  onStep?: OnStep,
): LowerFactor | number {
  const g = joinColumns([positive, scale(complex(0, 1), negative)]);
  const factor = LowerFactor.full(g.rows, true);
  const reduction = new BlockReduction(g.column(0), g.columns(1), 'T', 1);
  for (let i = 0; i < g.rows; i++) {
    const u = g.column(0).rowRange(i);
    if (!reduction.reduce(u, g.columns(1).rowRange(i))) {
      return i;
    }
    factor.columns(i).copyFrom(u);
    shiftRuns(u, i, shift);
    onStep?.(i + 1, g.rows);
  }
  return factor;
}
