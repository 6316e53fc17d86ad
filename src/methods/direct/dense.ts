import { logDeterminantOf } from '../../dense/determinant.js';
import { Lu } from '../../dense/lu.js';
import type { Matrix } from '../../dense/matrix.js';
import type { DirectSolver, DirectTask } from './solver.js';

/** LU with partial pivoting. Pivots that are zero beside the norm are raised, for the probe to judge. */
export function denseLu({ dense, norm }: DirectTask): DirectSolver {
  const lu = new Lu(dense()).raisePivots(Number.EPSILON ** 2 * norm(), Number.EPSILON * norm());
  return {
    stable: true,
    bytes: lu.factors.bytes,
    solve: (b: Matrix): Matrix => lu.solve(b),
    logDeterminant: () => logDeterminantOf(lu),
  };
}
