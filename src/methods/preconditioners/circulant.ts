import { product } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { Convolution, type Weight, wrappedSymbol } from '../../operators/convolution.js';
import { type AdjointableOperator, applied } from '../../operators/operator.js';
import { type Level, squareLevel } from '../../operators/shape.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { isSmooth } from '../../transforms/fft-length.js';
import { type Inversion, invertSymbol } from '../../transforms/invert-symbol.js';

/** The inverse of an approximation to a matrix. */
export interface Preconditioner extends AdjointableOperator {
  /** Whether the approximation was positive definite as it stood, where a definite one was asked for. */
  readonly positive: boolean;
}

export const CIRCULANT_WEIGHTS: Record<'strang' | 't-chan', Weight> = {
  // The central diagonals. Where two meet, in the middle of an even order, their mean.
  strang: (offset: number, { rows }: Level): number => (1 + Math.sign(rows - 2 * Math.abs(offset))) / 2,
  // The circulant nearest in the Frobenius norm: each diagonal counts by its length.
  't-chan': (offset: number, { rows }: Level): number => 1 - Math.abs(offset) / rows,
};

/** From this order up, an order with a large prime factor is worth avoiding in every iteration. */
const PADDED_ORDER = 500;

/**
 * The inverse of Strang's or T. Chan's circulant, level by level, for a square matrix with blocks of any size.
 * Both leave a circulant as it is. Returns nothing if a block circulant is singular.
 */
export function circulantInverse(
  matrix: ToeplitzMatrix,
  kind: keyof typeof CIRCULANT_WEIGHTS,
  inversion?: Inversion,
): Preconditioner | undefined {
  const orders = matrix.levels.map((level) => level.rows);
  // The factor makes the inverse carry the 1/n of the backward transform.
  const inverse = invertSymbol(wrappedSymbol(matrix, orders, product(orders), CIRCULANT_WEIGHTS[kind]), inversion);
  if (inverse === undefined) {
    return undefined;
  }
  const exact = new Convolution(matrix.levels, orders, matrix.complex, inverse.multiplier);
  const rough = matrix.scalar && orders.length === 1 && orders[0] >= PADDED_ORDER && !isSmooth(orders[0]);
  return Object.assign(rough ? padded(exact, inversion === 'definite') : exact, { positive: inverse.positive });
}

/** The same scalar circulant, applied as a Toeplitz matrix at a length that transforms quickly. */
function padded(circulant: AdjointableOperator, hermitian: boolean): AdjointableOperator {
  const order = circulant.rows;
  const column = applied(circulant, Matrix.zeros(order, 1, circulant.complex).addToDiagonal(1));
  if (hermitian && !circulant.complex) {
    return toeplitzOperator(ToeplitzMatrix.symmetric(column.data));
  }
  const matrix = new ToeplitzMatrix([squareLevel(order)], 1, 1, circulant.complex);
  matrix.entries.data.set(column.data.subarray(column.width));
  matrix.entries.data.set(column.data, (order - 1) * column.width);
  return Convolution.of(matrix);
}
