import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { isComplex } from '../../core/ndarray.js';
import { entryBytes } from '../../operators/shape.js';
import { arrayField, optional, record, tag } from '../../schema/fields.js';
import { directReportFields, directSolverFields, schurFields } from '../../schema/system.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { Cost, Method, SystemShape } from '../../solvers/plan/system.js';
import { DENSE, needsOneLevel, SCHUR, SCHUR_AUGMENTED } from '../../solvers/rows/direct.js';
import { squareShape } from '../../solvers/rows/square.js';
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

const solverFields = { ...directSolverFields, ...schurFields };

export type Factorization = Static<typeof schema>;
export type FactorizationOptions = SolverOptions<typeof solverFields>;

/** A Hankel matrix is Toeplitz only in an order in which it is not symmetric. */
function needs(system: SystemShape): string | undefined {
  return system.matrix.structure === 'hankel' ? 'a Toeplitz matrix' : needsOneLevel(system);
}

const advice = {
  'not-positive-definite': 'A linear-system with method auto takes an indefinite matrix',
  breakdown: 'The matrix may still be regular: a linear-system with method auto pivots',
};

const METHODS: readonly Method[] = [
  { ...SCHUR, needs, advice },
  { ...SCHUR_AUGMENTED, needs, advice },
  {
    ...DENSE,
    advice,
    // Two more copies test and reorder the matrix.
    cost(system, options, offer): Cost {
      const { bytes, flops } = DENSE.cost(system, options, offer);
      return { bytes: bytes + 2 * system.matrix.rows ** 2 * entryBytes(system.matrix.complex), flops };
    },
  },
];

export function factorShape({ matrix: spec, factor, rhs }: Unloaded<Factorization>): SystemShape {
  const matrix = matrixShape(spec, '/problem/matrix');
  ensureSquare(matrix, '/problem/matrix');
  const columns = rhs ? columnCount(rhs, matrix.rows, '/problem/rhs') : 1;
  const shape = squareShape(METHODS, matrix, columns, matrix.complex || (rhs !== undefined && isComplex(rhs)));
  // The result, and the transpose that it is made from.
  const bytes = shape.own.bytes + (factor ? 2 * matrix.rows ** 2 * entryBytes(matrix.complex) : 0);
  return { ...shape, goal: 'factors', wantsFactor: factor, own: { bytes, flops: 0 } };
}

function plan(problem: Unloaded<Factorization>, options: Unloaded<FactorizationOptions>): Estimate {
  if (problem.factor && options.method === 'schur-augmented') {
    throw invalid('/problem/factor', 'is true, but schur-augmented never holds the factor. Use auto or schur');
  }
  return estimateOf(planSolve(factorShape(problem), options));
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
