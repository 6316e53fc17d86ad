import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { formatShape, isComplex } from '../../core/ndarray.js';
import { entryBytes } from '../../operators/shape.js';
import { arrayField, optional, record, tag } from '../../schema/fields.js';
import type { Plan } from '../../solvers/plan/plan.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { Cost, Method, SystemShape } from '../../solvers/plan/system.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';
import {
  generousNullity,
  NULL_SPACE_METHODS,
  type NullSpaceMethod,
  nullSpaceEntries,
  nullSpaceReportFields,
  sideField,
} from '../shared/null-space.js';

const schema = record(
  'PolynomialNullSpaceProblem',
  'The minimal basis, in Popov form, of the null space of A(s) = Σ A_t·sᵗ.',
  {
    type: tag('polynomial-null-space'),
    coefficients: arrayField('A_0, A_1, … in ascending powers of s: `[degree + 1, rows, columns]`.'),
    side: sideField,
  },
);

export type Problem = Static<typeof schema>;

/** Each degree that is tried has a factorization of its own, and the one before is not freed at once. */
const FACTORIZATIONS_HELD = 2;

/** The memory of a search up to `degree`, for `terms` coefficients of rows × cols. */
export function searchEntries(method: NullSpaceMethod, [terms, rows, cols]: readonly number[], degree: number): number {
  const unknowns = (degree + 1) * cols;
  const vectors = 4 * unknowns * cols;
  return method === 'fast-cef'
    ? vectors + unknowns * ((terms + 1) * cols + 40)
    : vectors + FACTORIZATIONS_HELD * nullSpaceEntries(method, (degree + terms) * rows, unknowns);
}

interface Shape extends SystemShape {
  terms: number;
}

/** The degrees are known only afterwards. The cost is for those of a generic matrix. */
const METHODS: readonly Method<Shape>[] = NULL_SPACE_METHODS.map((name) => ({
  name,
  grows: true,
  cost({ terms, matrix: { rows, cols, complex } }): Cost {
    const degree = cols > rows ? Math.ceil(((terms - 1) * rows) / (cols - rows)) : terms - 1;
    const unknowns = (degree + 1) * cols;
    const work = {
      'fast-cef': 10 * terms * cols ** 2,
      'fast-lq': 10 * unknowns ** 2,
      'dense-lq': degree * unknowns ** 2,
    };
    return {
      bytes: searchEntries(name, [terms, rows, cols], degree) * entryBytes(complex),
      flops: unknowns * work[name],
    };
  },
}));

export function planOf({ coefficients, side }: Unloaded<Problem>, options: Unloaded<SolverOptions>): Plan {
  const { shape } = coefficients;
  if (shape.length !== 3 || shape.includes(0)) {
    throw invalid(
      '/problem/coefficients',
      `must have the shape [degree + 1, rows, columns], not ${formatShape(shape)}`,
    );
  }
  const [terms, rows, cols] = side === 'left' ? [shape[0], shape[2], shape[1]] : shape;
  const complex = isComplex(coefficients);
  const matrix = { structure: 'polynomial', rows, cols, complex, flops: 0, bytes: (): number => 0 };
  const own = { bytes: 12 * terms * rows * cols * entryBytes(complex), flops: 1e7 };
  const system: Shape = { goal: 'null-space', matrix, terms, columns: 1, complex, own, methods: METHODS };
  return planSolve(system, options);
}

/** At rank r there are cols − r vectors, of degree up to (terms − 1)·r. The report lists their degrees. */
function largestBasisBytes({ terms, matrix }: Shape): number {
  const { rows, cols, complex } = matrix;
  const nullity = generousNullity(matrix);
  const rank = Math.min(rows, Math.max(cols - nullity, Math.floor(cols / 2)));
  const coefficients = nullity + (terms - 1) * rank * (cols - rank);
  return coefficients * cols * entryBytes(complex) + 8 * cols;
}

export const polynomialNullSpace: ProblemType<typeof schema> = {
  schema,
  methods: METHODS,
  preconditioners: [],
  reportFields: {
    ...nullSpaceReportFields,
    degrees: optional(Type.Array(Type.Integer(), { description: 'The degree of each vector of a polynomial basis.' })),
  },
  example: {
    problem: {
      type: 'polynomial-null-space',
      coefficients: [
        [
          [2, -1, -1],
          [-1, 1, 0],
        ],
        [
          [0, 0, 0],
          [0, 0, 0],
        ],
        [
          [1, 0, 0],
          [0, 1, 0],
        ],
      ],
    },
  },
  plan(problem, options): Estimate {
    const plan = planOf(problem, options);
    return estimateOf(plan, largestBasisBytes(plan.system as Shape));
  },
  arrayNames: () => ['basis'],
  load: () => import('./solve.js'),
};
