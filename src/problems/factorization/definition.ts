import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { isComplex } from '../../core/ndarray.js';
import { entryBytes, type MatrixShape } from '../../operators/shape.js';
import { arrayField, optional, record, tag } from '../../schema/fields.js';
import { directReportFields, directSolverFields, schurFields } from '../../schema/system.js';
import { needsOneLevel, vectorBytes } from '../../solvers/plan/system.js';
import { schurVariant } from '../../solvers/plan/timing.js';
import { METHOD_TRAITS } from '../../solvers/rows/iterative.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';
import { matrixField } from '../shared/matrix/schema.js';
import { columnCount, ensureSquare, matrixShape } from '../shared/matrix/shape.js';

const schema = record(
  'FactorizationProblem',
  'The log-determinant and Cholesky factor of a Hermitian positive definite (A = LLᴴ) or complex symmetric (A = LLᵀ) matrix.',
  {
    type: tag('factorization'),
    matrix: matrixField,
    factor: optional(Type.Boolean({ description: 'Return L as `arrays.factor`, `[N, N]`. Default false.' })),
    rhs: optional(arrayField('Also solve Ax = b for this `[N]`, or for the columns of this `[N, k]`.')),
  },
);

const METHODS = ['schur', 'schur-augmented', 'dense'] as const;
const solverFields = { ...directSolverFields, ...schurFields };

export type Factorization = Static<typeof schema>;
export type FactorMethod = (typeof METHODS)[number];
export type FactorizationOptions = SolverOptions<FactorMethod, never, typeof solverFields>;

/** A Hankel matrix is Toeplitz only in an order in which it is not symmetric. */
function needsForSchur(matrix: MatrixShape): string | undefined {
  return matrix.structure === 'hankel' ? 'a Toeplitz matrix' : needsOneLevel(matrix);
}

export function automaticMethod(matrix: MatrixShape, keepsFactor = false): { method: FactorMethod; reason: string } {
  if (!matrix.toeplitz || needsForSchur(matrix)) {
    return { method: 'dense', reason: 'this structure has no fast factorization' };
  }
  if (keepsFactor) {
    return { method: 'schur', reason: 'the factor is asked for' };
  }
  const method = schurVariant(matrix.toeplitz);
  return { method, reason: `the factor is ${method === 'schur' ? 'small enough' : 'too large'} to keep` };
}

function plan(
  { matrix: spec, factor, rhs }: Unloaded<Factorization>,
  options: Unloaded<FactorizationOptions>,
): Estimate {
  const matrix = matrixShape(spec, '/problem/matrix');
  ensureSquare(matrix, '/problem/matrix');
  const columns = rhs ? columnCount(rhs, matrix.rows, '/problem/rhs') : 1;
  const { method: named = 'auto' } = options;
  const method = named === 'auto' ? automaticMethod(matrix, factor).method : named;
  const lacking = method === 'dense' ? undefined : needsForSchur(matrix);
  if (lacking !== undefined) {
    throw invalid('/solver/method', `is ${method}, which needs ${lacking}. This one takes auto and dense`);
  }
  if (factor && method === 'schur-augmented') {
    throw invalid('/problem/factor', 'is true, but schur-augmented never holds the factor. Use auto or schur');
  }
  const system = { matrix, columns, complex: matrix.complex || (rhs !== undefined && isComplex(rhs)) };
  const { bytes, flops } = METHOD_TRAITS[method].cost(system, options);
  // The result and the transpose that it is made from; and, for `dense`, the copies that test and reorder the matrix.
  const squares = (factor ? 2 : 0) + (method === 'dense' ? 2 : 0);
  const memoryBytes = matrix.bytes(columns) + bytes + 5 * columns * vectorBytes(system);
  return {
    unknowns: matrix.rows,
    memoryBytes: memoryBytes + squares * matrix.rows ** 2 * entryBytes(matrix.complex),
    flops,
  };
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
      Type.Number({ description: 'The argument of det A, in (−π, π]. It is 0 if A is Hermitian.' }),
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
  load: () => import('./solve.js'),
};
