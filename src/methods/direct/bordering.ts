/**
 * A solver for the kept part K of a matrix, from one for the whole and the part of G = A⁻¹ on the dropped unknowns D.
 * A force on D is chosen so that x vanishes there:
 *
 *     x = G·(b − E·G[D, D]⁻¹·(Gb)[D])        det A[K, K] = det A · det G[D, D]
 */
import { type Complex, plus } from '../../core/complex.js';
import { gatherRows, scatterRows } from '../../dense/convert.js';
import { logDeterminantOf } from '../../dense/determinant.js';
import { Lu } from '../../dense/lu.js';
import { Matrix } from '../../dense/matrix.js';
import { scale } from '../../dense/vector.js';
import type { Restriction } from '../../operators/restriction.js';
import { Halt } from '../facts.js';
import { borderPanel } from './bordering-cost.js';
import type { DirectSolver, OnStep } from './solver.js';

export function bordered(matrix: Restriction, factorWhole: () => DirectSolver, onStep?: OnStep): DirectSolver {
  try {
    return border(matrix, factorWhole(), onStep);
  } catch (error) {
    // What is wrong with the whole need not be wrong with a part.
    throw error instanceof Halt ? new Halt('broke-down', `${error.place}, before the mask was applied`) : error;
  }
}

function border(
  { whole, rowPicks, colPicks, complex }: Restriction,
  solver: DirectSolver,
  onStep?: OnStep,
): DirectSolver {
  const count = rowPicks.dropped.length;
  const corner = Matrix.zeros(count, count, complex);
  const panel = borderPanel(whole.rows);
  for (let first = 0; first < count; first += panel) {
    const units = corner.like(whole.rows, Math.min(panel, count - first));
    for (let j = 0; j < units.cols; j++) {
      units.set(rowPicks.dropped[first + j], j, 1);
    }
    gatherRows(solver.solve(units), colPicks.dropped, corner.columns(first, units.cols));
    onStep?.(first + units.cols, count);
  }
  const lu = new Lu(corner);
  const solve = (b: Matrix): Matrix => {
    const forces = scatterRows(b, rowPicks.kept, b.like(whole.rows));
    const motion = gatherRows(solver.solve(forces.clone()), colPicks.dropped);
    scatterRows(scale(-1, lu.solve(motion)), rowPicks.dropped, forces);
    return gatherRows(solver.solve(forces), colPicks.kept);
  };
  const logDeterminant = (): Complex =>
    [solver.logDeterminant?.() as Complex, logDeterminantOf(lu), whole.logOfOrder].reduce(plus);
  const { squaresCondition, iterations, largestPivot, drifts } = solver;
  return {
    squaresCondition,
    iterations,
    largestPivot,
    drifts,
    logDeterminant,
    solve,
    bytes: (solver.bytes ?? 0) + corner.bytes,
  };
}
