import type { Static } from '@sinclair/typebox';
import { entryBytes, type MatrixShape } from '../../operators/shape.js';
import { record, tag } from '../../schema/fields.js';
import type { Plan } from '../../solvers/plan/plan.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { Cost, Method } from '../../solvers/plan/system.js';
import { needsToeplitz } from '../../solvers/rows/direct.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';
import { matrixField } from '../shared/matrix/schema.js';
import { matrixShape } from '../shared/matrix/shape.js';
import {
  generousNullity,
  NULL_SPACE_METHODS,
  nullSpaceEntries,
  nullSpaceReportFields,
  sideField,
} from '../shared/null-space.js';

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

/** The copies of the basis that are alive while it is refined. */
const BASIS_COPIES = 5;

/** The memory of a basis, beyond that of the least nullity that the shape allows. */
export function extraBasisBytes({ rows, cols, complex }: MatrixShape, nullity: number): number {
  return BASIS_COPIES * cols * (nullity - Math.max(1, cols - rows)) * entryBytes(complex);
}

const METHODS: readonly Method[] = NULL_SPACE_METHODS.map((name) => ({
  name,
  needs: name === 'dense-lq' ? undefined : needsToeplitz,
  cost({ matrix: { rows, cols, complex, toeplitz } }): Cost {
    const width = (toeplitz?.p ?? 1) + (toeplitz?.q ?? 1) + 4;
    const work = {
      'fast-lq': rows * (rows + cols) * width,
      'fast-cef': cols ** 2 * width,
      'dense-lq': rows * cols * Math.min(rows, cols),
    };
    return { bytes: nullSpaceEntries(name, rows, cols) * entryBytes(complex), flops: (complex ? 40 : 10) * work[name] };
  },
}));

/** Its matrix is the one whose right null space is sought. */
export function planOf({ matrix: spec, side }: Unloaded<NullSpace>, options: Unloaded<SolverOptions>): Plan {
  const given = matrixShape(spec, '/problem/matrix');
  const matrix = side === 'left' ? { ...given, rows: given.cols, cols: given.rows } : given;
  const { rows, cols, complex, toeplitz } = matrix;
  const nullity = Math.max(1, cols - rows);
  const entries = BASIS_COPIES * cols * nullity + 6 * (rows + cols) * ((toeplitz?.p ?? 1) + (toeplitz?.q ?? 1) + 2);
  const own = {
    bytes: 2 * matrix.bytes(1) + entries * entryBytes(complex),
    flops: (complex ? 80 : 20) * cols * nullity ** 2,
  };
  return planSolve({ goal: 'null-space', matrix, columns: 1, complex, own, methods: METHODS }, options);
}

export const nullSpace: ProblemType<typeof schema> = {
  schema,
  methods: METHODS,
  preconditioners: [],
  reportFields: nullSpaceReportFields,
  example: {
    problem: { type: 'null-space', matrix: { structure: 'toeplitz', column: [1, 0, -1, 0, 1, 0], row: [1, 0, -1] } },
  },
  plan(problem, options): Estimate {
    const plan = planOf(problem, options);
    const { matrix } = plan.system;
    return estimateOf(plan, matrix.cols * generousNullity(matrix) * entryBytes(matrix.complex));
  },
  arrayNames: () => ['basis'],
  load: () => import('./solve.js'),
};
