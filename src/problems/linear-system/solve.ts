import type { SolveContext } from '../../core/context.js';
import { toArray, toMatrix } from '../../dense/convert.js';
import type { Matrix } from '../../dense/matrix.js';
import { deflated } from '../../solvers/composite/deflated.js';
import { isDeflated } from '../../solvers/rows/deflated.js';
import { solveSystem } from '../../solvers/structured.js';
import type { Solution } from '../definition.js';
import { withMatrix } from '../shared/matrix/build.js';
import type { LinearSystem, Options } from './definition.js';

export function solve(problem: LinearSystem, options: Options, context: SolveContext): Solution {
  const { initialGuess, method } = options;
  const chosen = isDeflated(method) ? deflated(method, options.deflation) : undefined;
  const guess = initialGuess && ((): Matrix => toMatrix(initialGuess));
  return withMatrix(problem.matrix, '/problem/matrix', context, (matrix, cached) => {
    const { x, report } = solveSystem({ matrix, b: toMatrix(problem.rhs), guess, options, context }, chosen);
    return { arrays: { x: toArray(x, problem.rhs.shape) }, report: { ...report, unknowns: matrix.cols, cached } };
  });
}
