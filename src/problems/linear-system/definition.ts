import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { type ArrayInfo, formatShape, isComplex, product } from '../../core/ndarray.js';
import { type DeflationOptions, deflationField, deflationRankField, refuseDeflation } from '../../schema/deflation.js';
import { arrayField, optional, record, tag } from '../../schema/fields.js';
import type { CommonSolverOptions } from '../../schema/solver.js';
import {
  SYSTEM_PRECONDITIONERS,
  type SystemOptions,
  systemReportFields,
  systemSolverFields,
} from '../../schema/system.js';
import { DEFLATED_METHODS, isDeflated, planDeflated } from '../../solvers/rows/deflated.js';
import { planSystem, SYSTEM_METHODS } from '../../solvers/rows/iterative.js';
import type { Estimate, ProblemType } from '../definition.js';
import { matrixField } from '../shared/matrix/schema.js';
import { columnCount, ensureSquare, matrixShape } from '../shared/matrix/shape.js';

const schema = record('LinearSystemProblem', 'Solves Ax = b for a square structured matrix.', {
  type: tag('linear-system'),
  matrix: matrixField,
  rhs: arrayField('The right-hand side `[N]`, or k of them as the columns of `[N, k]`.'),
});

export type LinearSystem = Static<typeof schema>;
export type LinearSystemOptions = SystemOptions & CommonSolverOptions;
export type Options = LinearSystemOptions & { deflation?: DeflationOptions };

/** A guess has the shape of the solution, `[length]` or `[length, columns]`, and is real if that is. */
export function checkGuess(guess: ArrayInfo | undefined, length: number, columns: number, complex: boolean): void {
  if (guess && (guess.shape.length > 2 || guess.shape[0] !== length || product(guess.shape) !== length * columns)) {
    const wanted = formatShape(columns === 1 ? [length] : [length, columns]);
    throw invalid('/solver/initialGuess', `has the shape ${formatShape(guess.shape)}, but the solution has ${wanted}`);
  }
  if (guess && isComplex(guess) && !complex) {
    throw invalid('/solver/initialGuess', 'is complex, but the problem is real');
  }
}

export const linearSystem: ProblemType<typeof schema, Options> = {
  schema,
  methods: [...SYSTEM_METHODS, ...DEFLATED_METHODS],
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
    const matrix = matrixShape(problem.matrix, '/problem/matrix');
    ensureSquare(matrix, '/problem/matrix');
    const columns = columnCount(problem.rhs, matrix.rows, '/problem/rhs');
    const complex = matrix.complex || isComplex(problem.rhs);
    checkGuess(options.initialGuess, matrix.cols, columns, complex);
    const system = { matrix, columns, complex };
    if (isDeflated(options.method)) {
      return { unknowns: matrix.cols, ...planDeflated(system, options, options.deflation) };
    }
    refuseDeflation(options.deflation, DEFLATED_METHODS);
    return { unknowns: matrix.cols, ...planSystem(system, options) };
  },
  load: () => import('./solve.js'),
};
