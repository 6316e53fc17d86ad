import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { isComplex } from '../../core/ndarray.js';
import { entryBytes, type MatrixShape } from '../../operators/shape.js';
import { arrayField, optional, record, tag } from '../../schema/fields.js';
import { directReportFields, directSolverFields, schurFields } from '../../schema/system.js';
import { FACTOR_BYTES, SMALL_ORDER } from '../../solvers/plan/timing.js';
import { needsToeplitz, seminormalEntries } from '../../solvers/rows/direct.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';
import { checkGuess } from '../linear-system/definition.js';
import { matrixField } from '../shared/matrix/schema.js';
import { columnCount, matrixShape } from '../shared/matrix/shape.js';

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

const METHODS = ['seminormal', 'dense', 'cgls'] as const;
const solverFields = { ...directSolverFields, ...schurFields };

export type LeastSquares = Static<typeof schema>;
export type FitMethod = (typeof METHODS)[number];
export type LeastSquaresOptions = SolverOptions<FitMethod, 'none', typeof solverFields>;

/** The memory that a method takes besides the vectors. */
export function methodBytes(method: FitMethod, matrix: MatrixShape): number {
  const { rows, cols, complex } = matrix;
  const order = Math.min(rows, cols);
  if (method === 'cgls') {
    return 0;
  }
  return (
    entryBytes(complex) * (method === 'dense' ? (3 * (rows + cols) + 2 * order) * order : seminormalEntries(matrix))
  );
}

/** The methods that `auto` tries, in order, and why it starts as it does. */
export function automaticOrder(matrix: MatrixShape): { methods: FitMethod[]; why: string } {
  const order = Math.min(matrix.rows, matrix.cols);
  if (needsToeplitz(matrix)) {
    return order <= SMALL_ORDER && methodBytes('dense', matrix) <= FACTOR_BYTES
      ? { methods: ['dense'], why: 'small' }
      : { methods: ['cgls', 'dense'], why: 'large, and with no fast factorization' };
  }
  return (order ** 2 / 2) * entryBytes(matrix.complex) <= FACTOR_BYTES
    ? { methods: ['seminormal', 'dense', 'cgls'], why: 'the factor of the normal equations is small enough to keep' }
    : { methods: ['cgls', 'seminormal', 'dense'], why: 'too large to factor quickly' };
}

function plan(problem: Unloaded<LeastSquares>, options: Unloaded<LeastSquaresOptions>): Estimate {
  const matrix = matrixShape(problem.matrix, '/problem/matrix');
  const { rows, cols, toeplitz } = matrix;
  const columns = columnCount(problem.rhs, rows, '/problem/rhs');
  const complex = matrix.complex || isComplex(problem.rhs);
  checkGuess(options.initialGuess, cols, columns, complex);
  const { method: named = 'auto' } = options;
  const method = named === 'auto' ? automaticOrder(matrix).methods[0] : named;
  const lacking = method === 'seminormal' ? needsToeplitz(matrix) : undefined;
  if (lacking !== undefined) {
    throw invalid('/solver/method', `is ${method}, which needs ${lacking}. This one takes auto, dense and cgls`);
  }
  const order = Math.min(rows, cols);
  const width = (toeplitz?.p ?? 1) + (toeplitz?.q ?? 1);
  const flops = {
    seminormal: order ** 2 * (4 * width + 8 * columns + 40) + (10 * columns + width + 10) * matrix.flops,
    dense: 8 * (rows + cols) * order * (order + columns),
    cgls: 1000 * columns * matrix.flops,
  };
  const vectors = (9 * columns + 6) * (rows + cols) * entryBytes(complex);
  return {
    unknowns: cols,
    memoryBytes: matrix.bytes(columns + width) + methodBytes(method, matrix) + vectors,
    flops: flops[method] * (matrix.complex ? 4 : 1),
  };
}

export const leastSquares: ProblemType<typeof schema, LeastSquaresOptions> = {
  schema,
  methods: METHODS,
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
  load: () => import('./solve.js'),
};
