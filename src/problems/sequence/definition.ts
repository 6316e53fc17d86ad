import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { repeatedBytes } from '../../core/garbage.js';
import { doubleCount, isComplex } from '../../core/ndarray.js';
import type { MatrixShape } from '../../operators/shape.js';
import { arrayField, optional, record, tag } from '../../schema/fields.js';
import { commonReportFields } from '../../schema/report.js';
import {
  defaultHistory,
  historyField,
  iterativeReportFields,
  SYSTEM_PRECONDITIONERS,
  systemReportFields,
  systemSolverFields,
} from '../../schema/system.js';
import { vectorBytes } from '../../solvers/plan/system.js';
import { planSystem, SYSTEM_METHODS } from '../../solvers/rows/iterative.js';
import type { Estimate, ProblemType } from '../definition.js';
import { checkGuess, type LinearSystemOptions } from '../linear-system/definition.js';
import { matrixField } from '../shared/matrix/schema.js';
import { arraysIn, columnCount, ensureSquare, matrixShape } from '../shared/matrix/shape.js';

const system = record('SequenceSystem', 'One system of a sequence. What it leaves out repeats the one before.', {
  matrix: optional(matrixField),
  rhs: optional(arrayField('The right-hand side `[N]`, or k of them as the columns of `[N, k]`.')),
});

const schema = record('SequenceProblem', 'Solves square systems in order, each helped by those before it.', {
  type: tag('sequence'),
  systems: Type.Array(system, { minItems: 1, maxItems: 10_000, description: 'Their solutions are `x0`, `x1`, ….' }),
});

const { method, iterations, relativeResidual } = commonReportFields;
const systemReport = Type.Object(
  { method, iterations, products: iterativeReportFields.products, relativeResidual },
  { title: 'SystemReport', description: 'How one system of a sequence was solved.' },
);

export type Sequence = Static<typeof schema>;
export type SequenceOptions = LinearSystemOptions & { history?: number };

export const sequence: ProblemType<typeof schema, SequenceOptions> = {
  schema,
  methods: SYSTEM_METHODS,
  preconditioners: SYSTEM_PRECONDITIONERS,
  solverFields: { ...systemSolverFields, ...historyField },
  reportFields: {
    ...systemReportFields,
    systems: optional(Type.Array(systemReport, { description: 'One report for each system of a sequence.' })),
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
  plan({ systems }, options): Estimate {
    const held = 8 * arraysIn(systems).reduce((sum, array) => sum + doubleCount(array), 0);
    const total = { unknowns: 0, memoryBytes: held, flops: 0 };
    // Systems that repeat a matrix share its solver, and leave little behind.
    const solvers = 1 + systems.filter((entry) => entry.matrix).length;
    let peak = 0;
    let matrix: MatrixShape | undefined;
    let rhs = systems[0].rhs;
    for (const [index, entry] of systems.entries()) {
      const pointer = `/problem/systems/${index}`;
      matrix = entry.matrix ? matrixShape(entry.matrix, `${pointer}/matrix`) : matrix;
      rhs = entry.rhs ?? rhs;
      if (matrix === undefined || rhs === undefined) {
        throw invalid(
          `${pointer}/${matrix ? 'rhs' : 'matrix'}`,
          'is required: the first system has none before it to repeat',
        );
      }
      ensureSquare(matrix, `${pointer}/matrix`);
      if (entry.rhs === undefined && rhs.shape[0] !== matrix.rows) {
        throw invalid(
          `${pointer}/rhs`,
          `is required: the one before has ${rhs.shape[0]} rows, but this matrix has ${matrix.rows}`,
        );
      }
      const columns = columnCount(rhs, matrix.rows, `${pointer}/rhs`);
      const shape = { matrix, columns, complex: matrix.complex || isComplex(rhs) };
      checkGuess(index === 0 ? options.initialGuess : undefined, matrix.cols, columns, shape.complex);
      const { memoryBytes, flops } = planSystem(shape, options);
      const history = Math.min(index, options.history ?? defaultHistory(columns));
      peak = Math.max(peak, repeatedBytes(memoryBytes, solvers) + 4 * history * columns * vectorBytes(shape));
      total.memoryBytes += 2 * columns * vectorBytes(shape);
      total.flops += flops;
      total.unknowns = Math.max(total.unknowns, matrix.cols);
    }
    return { ...total, memoryBytes: total.memoryBytes + peak };
  },
  load: () => import('./solve.js'),
};
