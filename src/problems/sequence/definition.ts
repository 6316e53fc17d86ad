import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { repeatedBytes } from '../../core/garbage.js';
import { arrayBytes } from '../../core/ndarray.js';
import type { MatrixShape } from '../../operators/shape.js';
import { deflationField, deflationRankField } from '../../schema/deflation.js';
import { arrayField, optional, record, tag } from '../../schema/fields.js';
import {
  defaultHistory,
  historyField,
  SYSTEM_PRECONDITIONERS,
  systemReportFields,
  systemSolverFields,
} from '../../schema/system.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { SystemShape } from '../../solvers/plan/system.js';
import { vectorBytes } from '../../solvers/plan/system.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { matrixField } from '../shared/matrix/schema.js';
import { matrixShape } from '../shared/matrix/shape.js';
import {
  checkGuess,
  METHODS,
  type Options,
  SYSTEM_REPORT_BYTES,
  systemShape,
  systemsField,
} from '../shared/matrix/system.js';

const system = record('SequenceSystem', 'One system of a sequence. What it leaves out repeats the one before.', {
  matrix: optional(matrixField),
  rhs: optional(arrayField('The right-hand side `[N]`, or k of them as the columns of `[N, k]`.')),
});

const schema = record('SequenceProblem', 'Solves square systems in order, each helped by those before it.', {
  type: tag('sequence'),
  systems: Type.Array(system, { minItems: 1, maxItems: 10_000, description: 'Their solutions are `x0`, `x1`, ….' }),
});

export type Sequence = Static<typeof schema>;

/** The shape of each system, with what it repeats filled in. */
export function systemShapes({ systems }: Unloaded<Sequence>): SystemShape[] {
  let matrix: MatrixShape | undefined;
  let rhs = systems[0].rhs;
  let earlierColumns = 0;
  return systems.map((entry, index) => {
    const pointer = `/problem/systems/${index}`;
    matrix = entry.matrix ? matrixShape(entry.matrix, `${pointer}/matrix`) : matrix;
    rhs = entry.rhs ?? rhs;
    if (matrix === undefined || rhs === undefined) {
      const cause = 'is required: the first system has none before it to repeat';
      throw invalid(`${pointer}/${matrix ? 'rhs' : 'matrix'}`, cause);
    }
    if (entry.rhs === undefined && rhs.shape[0] !== matrix.rows) {
      const cause = `is required: the one before has ${rhs.shape[0]} rows, but this matrix has ${matrix.rows}`;
      throw invalid(`${pointer}/rhs`, cause);
    }
    const shape = {
      ...systemShape(matrix, rhs, pointer),
      reads: ['history'],
      earlierColumns: entry.matrix ? 0 : earlierColumns,
    };
    earlierColumns = shape.earlierColumns + shape.columns;
    return shape;
  });
}

export const sequence: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: SYSTEM_PRECONDITIONERS,
  solverFields: { ...systemSolverFields, deflation: deflationField, ...historyField },
  reportFields: {
    ...systemReportFields,
    deflationRank: deflationRankField,
    systems: systemsField,
  },
  example: {
    problem: {
      type: 'sequence',
      systems: [
        { matrix: { structure: 'toeplitz', column: [4, 1, 0.5, 0.25] }, rhs: [1, 2, 3, 4] },
        { rhs: [0, 1, 0, 1] },
        { matrix: { structure: 'toeplitz', column: [4.1, 1, 0.5, 0.25] } },
      ],
    },
  },
  plan(problem, options): Estimate {
    const { systems } = problem;
    const total = { unknowns: 0, memoryBytes: arrayBytes(systems), flops: 0, resultBytes: 0 };
    // Systems that repeat a matrix share its solver, and leave little behind.
    const solvers = 1 + systems.filter((entry) => entry.matrix).length;
    let peak = 0;
    for (const [index, shape] of systemShapes(problem).entries()) {
      const { matrix, columns } = shape;
      checkGuess(index === 0 ? options.initialGuess : undefined, matrix.cols, columns, shape.complex);
      const { memoryBytes, flops, resultBytes } = estimateOf(planSolve(shape, options));
      const history = Math.min(index, options.history ?? defaultHistory(columns));
      peak = Math.max(peak, repeatedBytes(memoryBytes, solvers) + 4 * history * columns * vectorBytes(shape));
      total.memoryBytes += 2 * columns * vectorBytes(shape);
      total.flops += flops;
      total.resultBytes += resultBytes + SYSTEM_REPORT_BYTES;
      total.unknowns = Math.max(total.unknowns, matrix.cols);
    }
    return { ...total, memoryBytes: total.memoryBytes + peak };
  },
  arrayNames: ({ systems }) => systems.map((_, index) => `x${index}`),
  load: () => import('./solve.js'),
};
