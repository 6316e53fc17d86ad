import type { SolveContext } from '../../core/context.js';
import { columnEquations, scalarInverse } from '../../methods/direct/inverse-formula.js';
import { levinson } from '../../methods/direct/levinson.js';
import { gmres } from '../../methods/krylov/gmres.js';
import { toeplitzPreconditioner } from '../../methods/preconditioners/choose.js';
import type { Operator } from '../../operators/operator.js';
import { byColumns } from '../../operators/operator.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { IterativeSolver } from '../../solvers/iterative.js';
import { SHORT_RESTART } from '../../solvers/plan/system.js';

const LEVINSON_ORDER = 1024;
const GENERATOR_TOLERANCE = 1e-12;

/**
 * The exact inverse of the averaged Toeplitz matrix, as products by FFT. Its generators come from Levinson's recursion,
 * or for a long line from GMRES. They serve a preconditioner only, so falling short of the tolerance is no error.
 */
export function toeplitzInverse(matrix: ToeplitzMatrix, context: SolveContext): Operator {
  const { rows } = matrix;
  const a = toeplitzOperator(matrix);
  if (rows <= LEVINSON_ORDER) {
    const solver = levinson({ toeplitz: matrix, norm: () => a.normBound() });
    return byColumns(rows, rows, (x, y) => y.copyFrom(solver.solve(x.clone())));
  }
  const inverse = toeplitzPreconditioner(matrix, 'strang').operator;
  const settings = {
    makeCycle: gmres,
    inverse,
    tolerance: GENERATOR_TOLERANCE,
    restart: SHORT_RESTART,
    groupSize: 1,
    compress: false,
  };
  const sides = columnEquations(matrix);
  return scalarInverse(new IterativeSolver(a, settings, context).solve(sides, sides.like()).x);
}
