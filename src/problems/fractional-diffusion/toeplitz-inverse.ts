import type { SolveContext } from '../../core/context.js';
import type { Matrix } from '../../dense/matrix.js';
import { DEFAULT_RESTART } from '../../equations/solver-choice.js';
import { columnEquations, scalarInverse } from '../../methods/direct/inverse-formula.js';
import { levinson } from '../../methods/direct/levinson.js';
import { toeplitzPreconditioner } from '../../methods/preconditioners/choose.js';
import type { Operator } from '../../operators/operator.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { IterativeSolver } from '../../solvers/iterative.js';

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
    const solver = levinson(matrix, a.normBound());
    return {
      rows,
      cols: rows,
      complex: false,
      apply: (x: Matrix, y: Matrix) => void y.copyFrom(solver.solve(x.clone())),
    };
  }
  const preconditioner = toeplitzPreconditioner(matrix, 'strang').operator;
  const settings = { preconditioner, tolerance: GENERATOR_TOLERANCE, restart: DEFAULT_RESTART, compress: false };
  const sides = columnEquations(matrix);
  const generators = sides.like();
  new IterativeSolver(a, { method: 'gmres', ...settings }, context).attempt(sides, generators);
  return scalarInverse(generators);
}
