import { type Complex, complex, plus } from '../../core/complex.js';
import { choleskyInPlace } from '../../dense/cholesky.js';
import { logDeterminantOf, logProduct } from '../../dense/determinant.js';
import { Lu } from '../../dense/lu.js';
import type { Matrix } from '../../dense/matrix.js';
import { wrappedSymbol } from '../../operators/convolution.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import type { BlockDiagonal } from '../../transforms/block-diagonal.js';
import { CIRCULANT_WEIGHTS, circulantInverse, type Preconditioner } from '../preconditioners/circulant.js';
import { type DirectSolver, type DirectTask, solverFromInverse } from './solver.js';

/** A circulant is its own circulant of Strang, and is diagonal after an FFT. */
export function division({ toeplitz }: DirectTask): DirectSolver {
  return {
    ...solverFromInverse(circulantInverse(toeplitz, 'strang', 'exact') as Preconditioner),
    stable: true,
    logDeterminant: () => logDeterminant(toeplitz),
    definite: () => isDefinite(eigenblocks(toeplitz)),
  };
}

function eigenblocks(matrix: ToeplitzMatrix): BlockDiagonal {
  return wrappedSymbol(matrix, [matrix.levels[0].rows], 1, CIRCULANT_WEIGHTS.strang);
}

function logDeterminant(matrix: ToeplitzMatrix): Complex {
  const symbol = eigenblocks(matrix);
  const ofRange = (first: number, count: number): Complex =>
    symbol.scalar
      ? logProduct(symbol.entries.columns(first, count))
      : blocksOf(symbol, first, count).reduce((sum, block) => plus(sum, logDeterminantOf(new Lu(block))), complex(0));
  // Of a real matrix, those from the second on stand for their conjugates too, which are not stored.
  const paired = matrix.levels[0].rows - symbol.count;
  const single = plus(ofRange(0, 1), ofRange(1 + paired, symbol.count - 1 - paired));
  return plus(single, 2 * ofRange(1, paired).re);
}

function isDefinite(symbol: BlockDiagonal): boolean {
  const { data, width } = symbol.entries;
  return symbol.scalar
    ? data.every((part, at) => part > 0 || at % width === 1)
    : blocksOf(symbol, 0, symbol.count).every(choleskyInPlace);
}

function blocksOf(symbol: BlockDiagonal, first: number, count: number): Matrix[] {
  return Array.from({ length: count }, (_, at) => symbol.block(first + at));
}
