import { Type } from '@sinclair/typebox';
import { invalid } from '../../../core/errors.js';
import type { ArrayInfo } from '../../../core/ndarray.js';
import { formatShape, isComplex, product } from '../../../core/ndarray.js';
import type { MatrixShape } from '../../../operators/shape.js';
import { arrayField, optional } from '../../../schema/fields.js';
import { commonReportFields } from '../../../schema/report.js';
import type { CommonSolverOptions } from '../../../schema/solver.js';
import type { SystemOptions } from '../../../schema/system.js';
import { iterativeReportFields } from '../../../schema/system.js';
import type { Method, SystemShape } from '../../../solvers/plan/system.js';
import { DEFLATED_METHODS } from '../../../solvers/rows/deflated.js';
import { maskedShape } from '../../../solvers/rows/masked.js';
import { SQUARE_METHODS, squareShape } from '../../../solvers/rows/square.js';
import { checkMask } from '../mask.js';
import { columnCount, ensureSquare } from './shape.js';

/** What the types that solve with a structured matrix share. */

export type Options = SystemOptions & CommonSolverOptions;

export const METHODS: readonly Method[] = [...SQUARE_METHODS, ...DEFLATED_METHODS];

const { method, iterations, relativeResidual, errorEstimate } = commonReportFields;
const systemReport = Type.Object(
  { method, iterations, products: iterativeReportFields.products, relativeResidual, errorEstimate },
  { title: 'SystemReport', description: 'How one system of a sequence was solved.' },
);

/** The most that one entry of `report.systems` takes as JSON. */
export const SYSTEM_REPORT_BYTES = 168;

export const systemsField = optional(
  Type.Array(systemReport, { description: 'One report for each system of a sequence.' }),
);

/** A guess has the shape of the solution, `[length]` or `[length, columns]`, and is real if that is. */
export function checkGuess(guess: ArrayInfo | undefined, length: number, columns: number, complex: boolean): void {
  if (guess && (guess.shape.length > 2 || guess.shape[0] !== length || product(guess.shape) !== length * columns)) {
    const wanted = formatShape(columns === 1 ? [length] : [length, columns]);
    throw invalid('/solver/initialGuess', `has the shape ${formatShape(guess.shape)}, but the solution has ${wanted}`);
  }
  if (guess && isComplex(guess) && !complex) {
    throw invalid('/solver/initialGuess', 'is complex, but the problem is real');
  }
}

export function systemShape(matrix: MatrixShape, rhs: ArrayInfo, pointer: string): SystemShape {
  ensureSquare(matrix, `${pointer}/matrix`);
  return squareShape(
    METHODS,
    matrix,
    columnCount(rhs, matrix.rows, `${pointer}/rhs`),
    matrix.complex || isComplex(rhs),
  );
}

export const maskField = optional(
  arrayField(
    '`[N]`: 1 keeps an unknown, and 0 drops its row and column. A dropped entry of `rhs` is ignored and may be NaN, and x is 0 there.',
  ),
);

export function withMask(system: SystemShape, { mask, rhs }: { mask?: ArrayInfo; rhs?: ArrayInfo }): SystemShape {
  const dropped = mask && checkMask(mask, [system.matrix.rows], rhs, '/problem/rhs');
  return mask && (dropped || !mask.data) ? maskedShape(system, dropped ?? 0) : system;
}
