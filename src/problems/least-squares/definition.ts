import { type Static, Type } from '@sinclair/typebox';
import { isComplex } from '../../core/ndarray.js';
import { entryBytes } from '../../operators/shape.js';
import { arrayField, optional, record, tag } from '../../schema/fields.js';
import { directReportFields, directSolverFields, schurFields } from '../../schema/system.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { SystemShape } from '../../solvers/plan/system.js';
import { FIT_METHODS } from '../../solvers/rows/fit.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';
import { matrixField } from '../shared/matrix/schema.js';
import { columnCount, matrixShape } from '../shared/matrix/shape.js';
import { checkGuess } from '../shared/matrix/system.js';

const schema = record('LeastSquaresProblem', 'Minimizes ‖Ax − b‖² + λ²‖x‖² for a structured matrix of any shape.', {
  type: tag('least-squares'),
  matrix: matrixField,
  rhs: arrayField('The data `[M]`, or k sets of them as the columns of `[M, k]`.'),
  damping: optional(
    Type.Number({
      minimum: 0,
      description: 'λ. Default 0, with which a wide matrix gives the solution of least norm.',
    }),
  ),
});

const solverFields = { ...directSolverFields, ...schurFields };

export type LeastSquares = Static<typeof schema>;
export type LeastSquaresOptions = SolverOptions<typeof solverFields>;

export function fitShape(problem: Unloaded<LeastSquares>): SystemShape {
  const matrix = matrixShape(problem.matrix, '/problem/matrix');
  const { rows, cols, toeplitz } = matrix;
  const columns = columnCount(problem.rhs, rows, '/problem/rhs');
  const complex = matrix.complex || isComplex(problem.rhs);
  const vectors = (9 * columns + 6) * (rows + cols) * entryBytes(complex);
  const own = { bytes: matrix.bytes(columns + (toeplitz?.p ?? 1) + (toeplitz?.q ?? 1)) + vectors, flops: 0 };
  return { goal: 'fit', matrix, columns, complex, own, methods: FIT_METHODS, preconditioners: { none: {} } };
}

function plan(problem: Unloaded<LeastSquares>, options: Unloaded<LeastSquaresOptions>): Estimate {
  const shape = fitShape(problem);
  checkGuess(options.initialGuess, shape.matrix.cols, shape.columns, shape.complex);
  return estimateOf(planSolve(shape, options));
}

export const leastSquares: ProblemType<typeof schema, LeastSquaresOptions> = {
  schema,
  methods: FIT_METHODS,
  preconditioners: ['none'],
  solverFields,
  reportFields: {
    ...directReportFields,
    normalResidual: optional(
      Type.Number({
        description: '‖Aᴴ(b − Ax) − λ²x‖ / ‖Aᴴb‖, the worst over right-hand sides. `tolerance` bounds it.',
      }),
    ),
  },
  example: {
    problem: {
      type: 'least-squares',
      matrix: { structure: 'toeplitz', column: [1, 2, 3, 0, 0], row: [1, 0, 0] },
      rhs: [1, 3, 6.1, 5, 2.9],
    },
  },
  plan,
  arrayNames: () => ['x'],
  load: () => import('./solve.js'),
};
