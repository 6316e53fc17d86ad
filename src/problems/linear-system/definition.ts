import type { Static } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { type ArrayInfo, formatShape, isComplex, product } from '../../core/ndarray.js';
import { arrayField, record, tag } from '../../schema/fields.js';
import type { CommonSolverOptions } from '../../schema/solver.js';
import {
  SYSTEM_PRECONDITIONERS,
  type SystemOptions,
  systemReportFields,
  systemSolverFields,
} from '../../solvers/options.js';
import { planSystem, SYSTEM_METHODS } from '../../solvers/traits.js';
import type { Estimate, ProblemType } from '../definition.js';
import { matrixField } from '../matrix/schema.js';
import { columnCount, ensureSquare, matrixShape } from '../matrix/shape.js';

const schema = record('LinearSystemProblem', 'Solves Ax = b for a square structured matrix.', {
  type: tag('linear-system'),
  matrix: matrixField,
  rhs: arrayField('The right-hand side `[N]`, or k of them as the columns of `[N, k]`.'),
});

export type LinearSystem = Static<typeof schema>;
export type LinearSystemOptions = SystemOptions & CommonSolverOptions;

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

export const linearSystem: ProblemType<typeof schema, LinearSystemOptions> = {
  schema,
  methods: SYSTEM_METHODS,
  preconditioners: SYSTEM_PRECONDITIONERS,
  solverFields: systemSolverFields,
  reportFields: systemReportFields,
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
    return { unknowns: matrix.cols, ...planSystem({ matrix, columns, complex }, options) };
  },
  load: () => import('./solve.js'),
};
