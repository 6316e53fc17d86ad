import { isStencil } from '../core/toeplitz-shape.js';
import { Convolution } from './convolution.js';
import type { AdjointableOperator } from './operator.js';
import { Stencil } from './stencil.js';
import type { ToeplitzMatrix } from './toeplitz-matrix.js';

export interface BoundedOperator extends AdjointableOperator {
  /** An estimate of the 2-norm. */
  normBound(): number;
}

/** The fast product with a Toeplitz matrix: diagonal by diagonal if it has few, else by FFT. */
export function toeplitzOperator(matrix: ToeplitzMatrix): BoundedOperator {
  if (isStencil(matrix.levels)) {
    return new Stencil(matrix);
  }
  const convolution = Convolution.of(matrix);
  // The matrix is a section of the circulant, whose norm is that of its largest eigenblock.
  return Object.assign(convolution, { normBound: (): number => convolution.symbol.largestNorm() * convolution.period });
}
