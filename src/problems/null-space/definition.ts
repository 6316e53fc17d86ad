import type { Static } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { entryBytes, type MatrixShape } from '../../operators/shape.js';
import { record, tag } from '../../schema/fields.js';
import {
  NULL_SPACE_METHODS,
  type NullSpaceMethod,
  nullSpaceEntries,
  nullSpaceReportFields,
  sideField,
} from '../../schema/null-space.js';
import { needsToeplitz } from '../../solvers/rows/direct.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';
import { matrixField } from '../shared/matrix/schema.js';
import { matrixShape } from '../shared/matrix/shape.js';

const schema = record(
  'NullSpaceProblem',
  'The rank of a structured matrix, and an orthonormal basis of its null space.',
  {
    type: tag('null-space'),
    matrix: matrixField,
    side: sideField,
  },
);

export type NullSpace = Static<typeof schema>;
export type NullSpaceOptions = SolverOptions<NullSpaceMethod, never>;

const SMALL_SIDE = 200;
/** Above this many entries even a narrow matrix is too large to be worth forming. */
const SMALL_ENTRIES = 2 ** 21;
/** The fast methods cannot tell a rank at a looser tolerance than their own threshold. */
const LOOSEST_FAST_TOLERANCE = 1e-6;

/** The size of the matrix whose right null space is sought. */
export function sidedSize({ rows, cols }: MatrixShape, side: NullSpace['side']): [rows: number, cols: number] {
  return side === 'left' ? [cols, rows] : [rows, cols];
}

/** The methods that `auto` tries, in order, and why it starts as it does. */
export function automaticOrder(
  matrix: MatrixShape,
  side: NullSpace['side'],
  tolerance = 0,
): { methods: NullSpaceMethod[]; why: string } {
  const [rows, cols] = sidedSize(matrix, side);
  if (needsToeplitz(matrix)) {
    return { methods: ['dense-lq'], why: 'this structure has no fast method' };
  }
  if (tolerance > LOOSEST_FAST_TOLERANCE) {
    return { methods: ['dense-lq'], why: 'a loose tolerance needs pivoting' };
  }
  if (Math.min(rows, cols) <= SMALL_SIDE && rows * cols <= SMALL_ENTRIES) {
    return { methods: ['dense-lq'], why: 'small' };
  }
  return rows < cols
    ? { methods: ['fast-lq', 'fast-cef', 'dense-lq'], why: 'wide, so its rows are fewer to eliminate' }
    : { methods: ['fast-cef', 'fast-lq', 'dense-lq'], why: 'not wide, so its columns are fewer to eliminate' };
}

/** The copies of the basis that are alive while it is refined. */
export const BASIS_COPIES = 5;

function plan({ matrix: spec, side }: Unloaded<NullSpace>, options: Unloaded<NullSpaceOptions>): Estimate {
  const matrix = matrixShape(spec, '/problem/matrix');
  const { method: named = 'auto' } = options;
  const method = named === 'auto' ? automaticOrder(matrix, side, options.tolerance).methods[0] : named;
  const lacking = method === 'dense-lq' ? undefined : needsToeplitz(matrix);
  if (lacking !== undefined) {
    throw invalid('/solver/method', `is ${method}, which needs ${lacking}. This one takes auto and dense-lq`);
  }
  const [rows, cols] = sidedSize(matrix, side);
  // The nullity is at least this. The solver watches the memory of a larger one.
  const nullity = Math.max(1, cols - rows);
  const width = (matrix.toeplitz?.p ?? 1) + (matrix.toeplitz?.q ?? 1);
  const entries =
    nullSpaceEntries(method, rows, cols) + BASIS_COPIES * cols * nullity + 6 * (rows + cols) * (width + 2);
  const work = {
    'fast-lq': 10 * rows * (rows + cols) * (width + 4),
    'fast-cef': 10 * cols ** 2 * (width + 4),
    'dense-lq': 10 * rows * cols * Math.min(rows, cols),
  };
  return {
    unknowns: cols,
    memoryBytes: 2 * matrix.bytes(1) + entries * entryBytes(matrix.complex),
    flops: (work[method] + 20 * cols * nullity ** 2) * (matrix.complex ? 4 : 1),
  };
}

export const nullSpace: ProblemType<typeof schema, NullSpaceOptions> = {
  schema,
  methods: NULL_SPACE_METHODS,
  preconditioners: [],
  reportFields: nullSpaceReportFields,
  example: {
    problem: { type: 'null-space', matrix: { structure: 'toeplitz', column: [1, 0, -1, 0, 1, 0], row: [1, 0, -1] } },
  },
  plan,
  load: () => import('./solve.js'),
};
