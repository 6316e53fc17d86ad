import { ProblemError } from '../core/errors.js';
import type { Matrix } from '../dense/matrix.js';
import { maxAbs, normalizeExponent, scaleByPowerOfTwo } from '../dense/vector.js';
import { singularMatrix } from './direct.js';
import { METHODS } from './methods.js';
import { solveAutomatically } from './plan/auto.js';
import type { SystemMethod } from './rows/iterative.js';
import type { Method, SystemReport, SystemTask } from './task.js';

/** Below this, a column's smaller entries would lose digits that its residual was checked with. */
const SMALLEST_SAFE = 2 ** -970;

/**
 * Solves a square system whose `b`, `guess` and answer are in the caller's order and scale. It may overwrite `b`.
 * A `chosen` method takes the place of the one that the options name.
 * Each column is scaled by its own power of two, which is exact, so the residual that was checked is the caller's.
 */
export function solveSystem(task: SystemTask, chosen?: Method): { x: Matrix; report: SystemReport } {
  const { matrix, options, context } = task;
  const isComplex = matrix.complex || task.b.complex;
  const promoted = (vectors: Matrix): Matrix => (vectors.complex === isComplex ? vectors : vectors.clone(isComplex));
  const b = matrix.toWorking(promoted(task.b), 'rows');
  const exponents = normalizeColumns(b).map((exponent) => exponent - matrix.exponent);
  const guess = (): Matrix => {
    const start = matrix.toWorking(promoted((task.guess as () => Matrix)()), 'cols');
    for (const [j, exponent] of exponents.entries()) {
      scaleByPowerOfTwo(-exponent, start.column(j));
    }
    return start;
  };
  if (matrix.toeplitz ? maxAbs(matrix.toeplitz.entries) === 0 : matrix.norm === 0) {
    throw singularMatrix('it is zero');
  }
  const { method = 'auto' } = options;
  const solve: Method = chosen ?? (method === 'auto' ? solveAutomatically : METHODS[method as SystemMethod]);
  const { x, report, warnings } = solve({ ...task, b, guess: task.guess && guess });
  restoreColumns(x, exponents);
  for (const { code, message } of warnings) {
    context.warn(code, message);
  }
  return { x: matrix.toCaller(x, 'cols'), report };
}

/** Scales each column to a largest entry near 1, and returns the exponents that were taken out. */
export function normalizeColumns(vectors: Matrix): number[] {
  return Array.from({ length: vectors.cols }, (_, j) => normalizeExponent(vectors.column(j)));
}

/** Multiplies each column of an answer by its power of two, and fails if double precision cannot hold the result. */
export function restoreColumns(x: Matrix, exponents: readonly number[]): Matrix {
  for (const [j, exponent] of exponents.entries()) {
    const before = maxAbs(x.column(j));
    const after = maxAbs(scaleByPowerOfTwo(exponent, x.column(j)));
    if (before > 0 && !(after >= SMALLEST_SAFE && after <= Number.MAX_VALUE)) {
      const size = `1e${Math.round(Math.log10(before) + exponent * Math.log10(2))}`;
      throw new ProblemError(
        'breakdown',
        `The answer has entries near ${size}, outside the range of double precision. Rescale the problem`,
      );
    }
  }
  return x;
}
