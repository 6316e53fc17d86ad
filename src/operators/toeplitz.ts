import { Convolution } from './convolution.js';
import { embeddingFrequencies, GridConvolution } from './grid-convolution.js';
import { isLargeSymmetric, SymmetricToeplitz } from './halves/symmetric-toeplitz.js';
import type { AdjointableOperator } from './operator.js';
import { isStencil } from './shape.js';
import { Stencil } from './stencil.js';
import type { ToeplitzMatrix } from './toeplitz-matrix.js';

/** A spectrum with fewer points than this stays in the cache as a whole. */
const CACHED_FREQUENCIES = 50_000;

export interface BoundedOperator extends AdjointableOperator {
  /** An estimate of the 2-norm. */
  normBound(): number;
}

/** The fast product with a Toeplitz matrix: diagonal by diagonal if it has few, else by FFT. */
export function toeplitzOperator(matrix: ToeplitzMatrix): BoundedOperator {
  if (isStencil(matrix.levels)) {
    return new Stencil(matrix);
  }
  if (isLargeSymmetric(matrix)) {
    return new SymmetricToeplitz(matrix);
  }
  if (matrix.scalar && matrix.levels.length > 1 && embeddingFrequencies(matrix) >= CACHED_FREQUENCIES) {
    return new GridConvolution(matrix);
  }
  const convolution = Convolution.of(matrix);
  const { symbol, period } = convolution;
  // The matrix is a section of the circulant, whose norm is that of its largest eigenblock.
  return Object.assign(convolution, { normBound: (): number => symbol.largestNorm() * period });
}
