import { type Static, Type } from '@sinclair/typebox';
import { deflationField, deflationRankField } from '../../schema/deflation.js';
import { maskableArrayField, optional, record, tag } from '../../schema/fields.js';
import { SYSTEM_PRECONDITIONERS, systemReportFields, systemSolverFields } from '../../schema/system.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { Estimate, ProblemType } from '../definition.js';
import { matrixField } from '../shared/matrix/schema.js';
import { matrixShape } from '../shared/matrix/shape.js';
import { checkGuess, METHODS, maskField, type Options, systemShape, withMask } from '../shared/matrix/system.js';

const schema = record('LinearSystemProblem', 'Solves Ax = b for a square structured matrix.', {
  type: tag('linear-system'),
  matrix: matrixField,
  rhs: maskableArrayField('The right-hand side `[N]`, or k of them as the columns of `[N, k]`.'),
  mask: maskField,
});

export type LinearSystem = Static<typeof schema>;

export const linearSystem: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: SYSTEM_PRECONDITIONERS,
  solverFields: { ...systemSolverFields, deflation: deflationField },
  reportFields: {
    ...systemReportFields,
    deflationRank: deflationRankField,
    columnIterations: optional(
      Type.Array(Type.Integer(), {
        description: 'The iterations that a deflated method took on each right-hand side.',
      }),
    ),
  },
  example: {
    problem: {
      type: 'linear-system',
      matrix: { structure: 'toeplitz', column: [4, 1, 0.5], row: [4, 2, 0.25] },
      rhs: [1, 2, 3],
    },
  },
  plan(problem, options): Estimate {
    const shape = systemShape(matrixShape(problem.matrix, '/problem/matrix'), problem.rhs, '/problem');
    checkGuess(options.initialGuess, shape.matrix.cols, shape.columns, shape.complex);
    const estimate = estimateOf(planSolve(withMask(shape, problem), options));
    // `columnIterations` has a number for each column.
    return { ...estimate, resultBytes: estimate.resultBytes + 8 * shape.columns };
  },
  arrayNames: () => ['x'],
  load: () => import('./solve.js'),
};
