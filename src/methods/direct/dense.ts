import { Lu } from '../../dense/lu.js';
import type { Matrix } from '../../dense/matrix.js';
import type { DirectSolver } from './solver.js';

/** LU with partial pivoting, which overwrites A. Pivots that are zero beside `norm` are raised, for the probe to judge. */
export function denseSolver(a: Matrix, norm: number): DirectSolver {
  const lu = new Lu(a).raisePivots(Number.EPSILON ** 2 * norm);
  return { stable: true, bytes: a.bytes, solve: (b: Matrix): Matrix => lu.solve(b) };
}
