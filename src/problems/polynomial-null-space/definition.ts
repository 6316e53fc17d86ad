import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { formatShape, isComplex } from '../../core/ndarray.js';
import { arrayField, optional, record, tag } from '../../schema/fields.js';
import {
  NULL_SPACE_METHODS,
  type NullSpaceMethod,
  nullSpaceEntries,
  nullSpaceReportFields,
  sideField,
} from '../../schema/null-space.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';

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
export type Options = SolverOptions<NullSpaceMethod, never>;

/** Each degree has a factorization of its own, and the earlier ones are not freed at once. */
const FACTORIZATIONS_HELD = 3;

/** The memory of a search up to `degree`, for `terms` coefficients of rows × cols. */
export function searchEntries(method: NullSpaceMethod, [terms, rows, cols]: readonly number[], degree: number): number {
  const unknowns = (degree + 1) * cols;
  const vectors = 4 * unknowns * cols;
  return method === 'fast-cef'
    ? vectors + unknowns * ((terms + 1) * cols + 40)
    : vectors + FACTORIZATIONS_HELD * nullSpaceEntries(method, (degree + terms) * rows, unknowns);
}

function plan({ coefficients, side }: Unloaded<Problem>, { method = 'auto' }: Unloaded<Options>): Estimate {
  const { shape } = coefficients;
  if (shape.length !== 3 || shape.includes(0)) {
    throw invalid(
      '/problem/coefficients',
      `must have the shape [degree + 1, rows, columns], not ${formatShape(shape)}`,
    );
  }
  const [terms, rows, cols] = side === 'left' ? [shape[0], shape[2], shape[1]] : shape;
  // The degrees are known only afterwards. These are those of a generic matrix; the search watches its own memory.
  const degree = cols > rows ? Math.ceil(((terms - 1) * rows) / (cols - rows)) : terms - 1;
  const first = method === 'auto' ? 'fast-cef' : method;
  const entries = searchEntries(first, [terms, rows, cols], degree) + 12 * terms * rows * cols;
  const unknowns = (degree + 1) * cols;
  const work = {
    'fast-cef': 10 * terms * cols ** 2,
    'fast-lq': 10 * unknowns ** 2,
    'dense-lq': degree * unknowns ** 2,
  };
  return {
    unknowns: cols,
    memoryBytes: entries * (isComplex(coefficients) ? 16 : 8),
    flops: unknowns * work[first] + 1e7,
  };
}

export const polynomialNullSpace: ProblemType<typeof schema, Options> = {
  schema,
  methods: NULL_SPACE_METHODS,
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
  plan,
  load: () => import('./solve.js'),
};
