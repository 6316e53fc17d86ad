import type { SolveContext } from '../../core/context.js';
import { toArray, toMatrix } from '../../dense/convert.js';
import type { Matrix } from '../../dense/matrix.js';
import { StructuredSolver } from '../../solvers/structured.js';
import type { Solution } from '../definition.js';
import { withMatrix } from '../shared/matrix/build.js';
import { matrixShape } from '../shared/matrix/shape.js';
import type { Options } from '../shared/matrix/system.js';
import { systemShape, withMask } from '../shared/matrix/system.js';
import type { LinearSystem } from './definition.js';

export function solve(problem: LinearSystem, options: Options, context: SolveContext): Solution {
  const { initialGuess } = options;
  const shape = systemShape(matrixShape(problem.matrix, '/problem/matrix'), problem.rhs, '/problem');
  const guess = initialGuess && ((): Matrix => toMatrix(initialGuess));
  return withMatrix(problem.matrix, '/problem/matrix', context, (matrix) => {
    const {
      x,
      report,
      matrix: kept,
    } = new StructuredSolver(options, context).solve({
      shape: withMask(shape, problem),
      matrix,
      mask: problem.mask?.data,
      b: toMatrix(problem.rhs),
      guess,
    });
    return { arrays: { x: toArray(x, problem.rhs.shape) }, report: { ...report, unknowns: kept.cols } };
  });
}
