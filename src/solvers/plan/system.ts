import {
  embeddingLength,
  entryBytes,
  type MatrixShape,
  symbolBytes,
  type ToeplitzShape,
} from '../../operators/shape.js';
import type { SystemOptions } from '../../schema/system.js';

/** The terms in which a method says what it takes and costs, from shapes alone. */

export interface Cost {
  /** Besides the matrix, its product, and the caller's b and x. */
  bytes: number;
  flops: number;
}

/** A system whose numbers may not be loaded. `complex` is true if the matrix or the right-hand side is. */
export interface SystemShape {
  matrix: MatrixShape;
  columns: number;
  complex: boolean;
}

export interface MethodTraits {
  /** What the method needs, if this matrix does not have it. It continues "needs …". */
  needs?(matrix: MatrixShape): string | undefined;
  /** Whether it takes a preconditioner. */
  iterative?: boolean;
  cost(system: SystemShape, options: SystemOptions): Cost;
}

export function vectorBytes({ matrix, complex }: SystemShape): number {
  return matrix.rows * entryBytes(complex);
}

/** A direct method's own cost, and that of the refinement and the probe around it. */
export function checkedCost(system: SystemShape, bytes: number, realFlops: number): Cost {
  const { matrix, columns } = system;
  return {
    bytes: bytes + (6 * columns + 6) * vectorBytes(system),
    flops: realFlops * (matrix.complex ? 4 : 1) + 10 * (columns + 2) * matrix.flops,
  };
}

export function needsOneLevel({ toeplitz }: MatrixShape): string | undefined {
  const suits = toeplitz?.levels.length === 1 && toeplitz.p === toeplitz.q;
  return suits ? undefined : 'a Toeplitz matrix of one level, with square blocks';
}

export function inverseFormulaBytes(shape: ToeplitzShape, columns: number): number {
  const n = shape.levels[0].rows;
  return 4 * symbolBytes(shape, [embeddingLength({ rows: n, cols: n, lowest: 0, highest: n - 1 })], columns);
}
