import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { isComplex } from '../../core/ndarray.js';
import {
  bandOf,
  entryBytes,
  type MatrixShape,
  productBytes,
  productFlops,
  type ToeplitzShape,
} from '../../operators/shape.js';
import { enumField, maskableArrayField, optional, record, tag } from '../../schema/fields.js';
import { directReportFields, directSolverFields, schurFields } from '../../schema/system.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { SystemShape } from '../../solvers/plan/system.js';
import { squareShape } from '../../solvers/rows/square.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';
import { matrixField } from '../shared/matrix/schema.js';
import { columnCount, ensureSquare, matrixShape } from '../shared/matrix/shape.js';
import { maskField, withMask } from '../shared/matrix/system.js';
import { METHODS } from './methods.js';

const schema = record(
  'FactorizationProblem',
  'The log-determinant of a matrix, and the Cholesky factor of a Hermitian positive definite (A = LLᴴ) or complex symmetric (A = LLᵀ) one.',
  {
    type: tag('factorization'),
    matrix: matrixField,
    factor: optional(Type.Boolean({ description: 'Return L as `arrays.factor`, `[N, N]`. Default false.' })),
    rhs: optional(maskableArrayField('Also solve Ax = b for this `[N]`, or for the columns of this `[N, k]`.')),
    mask: maskField,
    decomposition: optional(
      enumField(['cholesky', 'lu'], 'With `lu`, the determinant of any regular matrix. Default `cholesky`.'),
    ),
    reflection: optional(
      Type.Boolean({
        description:
          'For a scalar Hermitian Toeplitz matrix, return the partial autocorrelations as `arrays.reflection`, `[N − 1]`, and the innovation variances as `arrays.pivots`, `[N]`. Default false.',
      }),
    ),
  },
);

const solverFields = { ...directSolverFields, ...schurFields };

export type Factorization = Static<typeof schema>;
export type FactorizationOptions = SolverOptions<typeof solverFields>;

/**
 * A matrix of several levels is factored as blocks along this axis: the longest, or for L itself the first. Where a
 * mask keeps so few unknowns that their dense form is cheaper than the Schur algorithm, the blocks are never formed.
 */
export function blockAxis(
  { matrix, factor, mask }: Unloaded<Factorization>,
  { method }: Unloaded<FactorizationOptions>,
): number | undefined {
  const { toeplitz, rows: order } = matrixShape(matrix, '/problem/matrix');
  const lengths = toeplitz?.levels.map(({ rows }) => rows) ?? [];
  if (lengths.length < 2 || method === 'dense') {
    return undefined;
  }
  const axis = factor ? 0 : lengths.indexOf(Math.max(...lengths));
  const kept = mask?.data?.reduce((count, flag) => count + flag, 0) ?? order;
  const keepsFew = kept < order && kept ** 3 < order ** 3 / lengths[axis];
  return keepsFew && (method ?? 'auto') === 'auto' ? undefined : axis;
}

function inBlocks(matrix: MatrixShape, axis: number): MatrixShape {
  const { levels, complex } = matrix.toeplitz as ToeplitzShape;
  const p = matrix.rows / levels[axis].rows;
  const toeplitz = { levels: [levels[axis]], p, q: p, complex };
  const bytes = (columns: number): number => matrix.bytes(0) + productBytes(toeplitz, columns);
  return { ...matrix, toeplitz, approximant: undefined, band: bandOf(toeplitz), flops: productFlops(toeplitz), bytes };
}

export function factorShape(problem: Unloaded<Factorization>, options: Unloaded<FactorizationOptions>): SystemShape {
  const { factor, rhs, reflection, decomposition } = problem;
  const given = matrixShape(problem.matrix, '/problem/matrix');
  ensureSquare(given, '/problem/matrix');
  const axis = blockAxis(problem, options);
  const matrix = axis === undefined ? given : inBlocks(given, axis);
  const columns = rhs ? columnCount(rhs, matrix.rows, '/problem/rhs') : 1;
  const shape = squareShape(METHODS, matrix, columns, matrix.complex || (rhs !== undefined && isComplex(rhs)));
  // The result, and the transpose that it is made from.
  const bytes = shape.own.bytes + (factor ? 2 * matrix.rows ** 2 * entryBytes(matrix.complex) : 0);
  const wants = { cholesky: decomposition !== 'lu', wantsFactor: factor, wantsPivots: reflection };
  return withMask({ ...shape, ...wants, goal: 'factors', own: { bytes, flops: 0 } }, problem);
}

function plan(problem: Unloaded<Factorization>, options: Unloaded<FactorizationOptions>): Estimate {
  const { factor, reflection, decomposition, mask } = problem;
  if (factor && decomposition === 'lu') {
    throw invalid('/problem/factor', 'is true, which needs the decomposition cholesky');
  }
  if (factor && options.method === 'schur-augmented') {
    throw invalid('/problem/factor', 'is true, but schur-augmented never holds the factor. Use auto or schur');
  }
  const { structure, toeplitz, rows, complex } = matrixShape(problem.matrix, '/problem/matrix');
  if (reflection && (mask || structure === 'hankel' || toeplitz?.levels.length !== 1 || toeplitz.p > 1)) {
    throw invalid('/problem/reflection', 'is true, which needs a scalar Toeplitz matrix of one level, and no mask');
  }
  const estimate = estimateOf(planSolve(factorShape(problem, options), options));
  const entries = (factor ? rows ** 2 : 0) + (reflection ? 2 * rows : 0);
  return { ...estimate, resultBytes: (problem.rhs ? estimate.resultBytes : 0) + entries * entryBytes(complex) };
}

export const factorization: ProblemType<typeof schema, FactorizationOptions> = {
  schema,
  methods: METHODS,
  preconditioners: [],
  solverFields,
  reportFields: {
    ...directReportFields,
    logDeterminant: optional(Type.Number({ description: 'ln |det A|.' })),
    determinantPhase: optional(
      Type.Number({ description: 'The argument of det A, in (−π, π]. It is 0 or π if A is real or Hermitian.' }),
    ),
  },
  example: {
    problem: {
      type: 'factorization',
      matrix: { structure: 'toeplitz', column: [1, 0.5, 0.25] },
      rhs: [1, 0, 2],
      factor: true,
    },
  },
  plan,
  arrayNames: ({ rhs, factor, reflection }) => [
    ...(rhs ? ['x'] : []),
    ...(factor ? ['factor'] : []),
    ...(reflection ? ['reflection', 'pivots'] : []),
  ],
  load: () => import('./solve.js'),
};
