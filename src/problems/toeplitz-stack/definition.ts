import type { Static } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { repeatedBytes } from '../../core/garbage.js';
import { type ArrayInfo, arrayBytes, formatShape, isComplex, sameShape } from '../../core/ndarray.js';
import { loopSeconds, loopsPay, type SmallShape } from '../../methods/direct/small/cost.js';
import { arrayField, enumField, optional, record, tag } from '../../schema/fields.js';
import { directReportFields } from '../../schema/system.js';
import { named } from '../../solvers/plan/attempt.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { SystemShape } from '../../solvers/plan/system.js';
import { DENSE, GKO, LEVINSON } from '../../solvers/rows/direct.js';
import { SQUARE_METHODS, squareShape } from '../../solvers/rows/square.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';
import { matrixShape } from '../shared/matrix/shape.js';

const schema = record('ToeplitzStackProblem', 'Solves many small Toeplitz systems of one order in one job.', {
  type: tag('toeplitz-stack'),
  column: arrayField('`[s, n]`: the first column of each of s matrices.'),
  row: optional(
    arrayField('`[s, n]`: their first rows, whose first entries are ignored. Default: Hermitian matrices.'),
  ),
  rhs: arrayField('`[s, n]`, or `[s, n, k]` for k right-hand sides each.'),
  onFailure: optional(
    enumField(
      ['fail', 'continue'],
      'By default the first system that fails ends the job. With `continue` its `status` is 2 and its x is 0.',
    ),
  ),
});

export type Stack = Static<typeof schema>;

/** Turns the time of a loop into its equal in operations. */
const FLOPS_A_SECOND = 1e10;

/** The shape that each of the systems has. */
export function memberShape({ column, row, rhs }: Unloaded<Stack>): SystemShape {
  if (column.shape.length !== 2) {
    const cause = 'must be [s, n], with one system in each row. For a single system use the type linear-system';
    throw invalid('/problem/column', `has the shape ${formatShape(column.shape)}, but ${cause}`);
  }
  if (row && !sameShape(row.shape, column.shape)) {
    throw invalid(
      '/problem/row',
      `has the shape ${formatShape(row.shape)}, but column has ${formatShape(column.shape)}`,
    );
  }
  const [count, n] = column.shape;
  if (rhs.shape.length > 3 || !sameShape(rhs.shape.slice(0, 2), column.shape)) {
    const wanted = `for ${count} systems of order ${n} it must be [${count}, ${n}] or [${count}, ${n}, k]`;
    throw invalid('/problem/rhs', `has the shape ${formatShape(rhs.shape)}, but ${wanted}`);
  }
  const member = ({ dtype }: ArrayInfo): ArrayInfo => ({ dtype, shape: [n] });
  const matrix = matrixShape({ structure: 'toeplitz', column: member(column), row: row && member(row) }, '/problem');
  return squareShape(SQUARE_METHODS, matrix, rhs.shape[2] ?? 1, matrix.complex || isComplex(rhs));
}

/** What the quick pass works on, if the systems get one. It is Levinson's recursion. */
export function loopedShape(shape: SystemShape, { method }: { method?: string }): SmallShape | undefined {
  const { rows: n, complex, mirrored = false } = shape.matrix;
  // To a real matrix, the two parts of a complex right-hand side are two columns.
  const small = { n, columns: shape.columns * (shape.complex && !complex ? 2 : 1), complex, hermitian: mirrored };
  return loopsPay(small) && (named(method) ?? LEVINSON.name) === LEVINSON.name ? small : undefined;
}

function plan(problem: Unloaded<Stack>, options: Unloaded<SolverOptions>): Estimate {
  const shape = memberShape(problem);
  const { initialGuess } = options;
  if (initialGuess && !sameShape(initialGuess.shape, problem.rhs.shape)) {
    const cause = `has the shape ${formatShape(initialGuess.shape)}, but the solution has ${formatShape(problem.rhs.shape)}`;
    throw invalid('/solver/initialGuess', cause);
  }
  const [count, n] = problem.column.shape;
  const one = estimateOf(planSolve(shape, options));
  const looped = loopedShape(shape, options);
  const given = arrayBytes([problem, options]);
  // Each system has its x and its status.
  const resultBytes = count * (one.resultBytes + 8);
  return {
    unknowns: n,
    memoryBytes: given + resultBytes + repeatedBytes(one.memoryBytes, looped ? 1 : count),
    flops: count * (looped ? loopSeconds(looped) * FLOPS_A_SECOND : one.flops),
    resultBytes,
  };
}

export const toeplitzStack: ProblemType<typeof schema> = {
  schema,
  methods: [LEVINSON, GKO, DENSE],
  preconditioners: [],
  reportFields: { conditionEstimate: directReportFields.conditionEstimate },
  example: {
    problem: {
      type: 'toeplitz-stack',
      column: [
        [4, 1, 0.5],
        [2, -1, 0],
        [0, 1, 2],
      ],
      rhs: [
        [5.5, 6, 5.5],
        [0, 0, 4],
        [3, 2, 3],
      ],
    },
  },
  plan,
  arrayNames: () => ['x', 'status'],
  load: () => import('./solve.js'),
};
