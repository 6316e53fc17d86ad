import type { SolveContext } from '../../core/context.js';
import { toArray, toMatrix } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { scaleByPowerOfTwo } from '../../dense/vector.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import { StructuredSolver } from '../../solvers/structured.js';
import type { System } from '../../solvers/system.js';
import type { Solution } from '../definition.js';
import { withMatrix } from '../shared/matrix/build.js';
import type { LeastSquares, LeastSquaresOptions } from './definition.js';
import { fitShape } from './definition.js';

/** Once λ is 2¹⁰⁰ times the matrix, x is Aᴴb/λ² to rounding. A larger λ, whose square could overflow, only scales it. */
const LARGEST_DAMPING_EXPONENT = 100;

/** λ in the working scale, less `excess` powers of two. */
function workingDamping(damping: number, matrix: StructuredMatrix): { damping: number; excess: number } {
  const excess = Math.max(0, Math.ceil(Math.log2(damping)) - matrix.exponent - LARGEST_DAMPING_EXPONENT);
  return {
    damping: scaleByPowerOfTwo(-matrix.exponent - excess, new Matrix(Float64Array.of(damping), 1)).re(0),
    excess,
  };
}

export function solve(problem: LeastSquares, options: LeastSquaresOptions, context: SolveContext): Solution {
  const { initialGuess } = options;
  const guess = initialGuess && ((): Matrix => toMatrix(initialGuess));
  return withMatrix(problem.matrix, '/problem/matrix', context, (matrix) => {
    const { damping, excess } = workingDamping(problem.damping ?? 0, matrix);
    const task = { shape: fitShape(problem), matrix, b: toMatrix(problem.rhs), guess, exponent: -2 * excess };
    const offers = (): Partial<System> => ({ damping, variant: `fit:${damping}` });
    // Scales would change what damping weighs, and which minimizer of a deficient fit cgls tends to.
    const balance = damping > 0 || options.method === 'cgls' ? 'none' : matrix.rows < matrix.cols ? 'rows' : 'cols';
    const { x, report } = new StructuredSolver(options, context).solve({ ...task, offers, balance });
    return {
      arrays: { x: toArray(x, [matrix.cols, ...problem.rhs.shape.slice(1)]) },
      report: { ...report, unknowns: matrix.cols },
    };
  });
}
