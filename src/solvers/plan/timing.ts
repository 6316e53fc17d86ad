import { substitutionTerms } from '../../methods/direct/substitution-cost.js';
import type { Band } from '../../operators/shape.js';
import { entryBytes, productFlops, type ToeplitzShape } from '../../operators/shape.js';
import type { SystemShape } from './system.js';

/**
 * The seconds that each method takes on a square one-level matrix, check included, by which `auto` ranks them. The
 * terms are flops, passes through memory and calls. Their weights come from timing each method over a range of shapes,
 * and only their ratios matter.
 */

export type TimedMethod =
  'dense' | 'schur' | 'schur-augmented' | 'levinson' | 'superfast' | 'gko' | 'banded-lu' | 'substitution';

/** Of a flop in a large matrix product, and in a product with a narrow block. */
const FLOP = 1 / 6e10;
const NARROW_FLOP = 1 / 4e10;
/** `auto` keeps a factor only up to this size. */
export const FACTOR_BYTES = 256 * 2 ** 20;
/** Up to this order a direct method is always quick, and it has its condition estimate for nothing. */
export const ALWAYS_DIRECT_ORDER = 2048;
/** Up to this order `dense` runs though it is dearer, for it is surer. An equation's step has less need of that. */
export const SMALL_ORDER = { promised: 500, inner: 64 };
/** Past this many blocks even a quadratic method takes too long. */
export const MOST_DIRECT_BLOCKS = 200_000;
/** With fewer steps than this an iteration seldom converges. */
const LEAST_BUDGET = 30;

export function directSeconds(method: TimedMethod, system: SystemShape): number {
  const { columns } = system;
  const shape = system.matrix.toeplitz as ToeplitzShape;
  const { levels, p, complex } = shape;
  const n = levels[0].rows;
  const order = n * p;
  const [flops, doubles] = [order ** 2 * (complex ? 4 : 1), order ** 2 * (complex ? 2 : 1)];
  const byFormula = columns * (6 * productFlops(shape) * NARROW_FLOP + order * 3e-8);
  switch (method) {
    case 'dense':
      return flops * (0.67 * order + 4 * columns) * FLOP + doubles * 5e-9;
    case 'schur':
      return flops * (2.2 * p + 4 * columns) * NARROW_FLOP + doubles * 3.5e-9 + order * 3e-6;
    case 'schur-augmented':
      return 2 * (flops * (4.4 * p + 2 * columns) * NARROW_FLOP + doubles * 0.8e-9 + order * 3e-6);
    case 'levinson':
      return p === 1
        ? doubles * 0.15e-9 + n * 0.8e-6 + byFormula
        : 2 * (flops * (4 * p + 2 * columns) * NARROW_FLOP + doubles * 0.8e-9 + n * 1e-5);
    case 'superfast': {
      // Only a Hermitian matrix saves half of the recursion, and for blocks the one on its adjoint.
      const recursions = system.symmetry === 'hermitian' ? 1 : 2.5;
      const perStep = p === 1 ? 4e-8 : 1.3e-6 + p * p * (1.3e-7 + 1e-9 * p);
      return (p === 1 ? 5e-4 : 1e-2) + recursions * (complex ? 2.5 : 1) * n * Math.log2(n + 1) * perStep + byFormula;
    }
    case 'gko':
      return 2 * (order ** 2 * (9e-9 + 2.5e-9 * p + 8 * columns * FLOP) + order * 1e-5);
    default:
      return bandSeconds(system);
  }
}

/** Of a band factorization, or of substitution, which has nothing to factor. Each column is solved about twice. */
export function bandSeconds({ matrix, columns, triangular, band = matrix.band }: SystemShape): number {
  const { below, above } = band as Band;
  const { rows, complex, toeplitz } = matrix;
  const p = toeplitz?.p ?? 1;
  const width = complex ? 4 : 1;
  if (triangular === 'regular') {
    const terms = substitutionTerms(rows / p, Math.floor(Math.max(below, above) / p), p, columns);
    return (columns + 2) * width * terms * (p === 1 ? 5e-10 : 1e-10) + (p === 1 ? 0 : (rows / p) * 5e-6);
  }
  const stored = 2 * below + above + 1;
  const forming = toeplitz?.levels.length === 1 ? 0 : (below + above + 1) * (matrix.flops * 2e-10 + rows * 1e-8);
  const factoring = width * (2 * below * (below + above) * NARROW_FLOP + stored * 3e-9) + 3e-8;
  return forming + rows * (factoring + (2 * columns + 2) * (width * stored * 4e-10 + 2e-8));
}

/** Of an iteration of the usual length, and of the probe that it is likely to need. */
export function iterationSeconds({ matrix, columns }: SystemShape): number {
  return (
    LEAST_BUDGET *
    (5e-5 + (columns + 1) * (2 * matrix.flops * NARROW_FLOP + matrix.rows * (matrix.complex ? 6e-8 : 3e-8)))
  );
}

/** The Schur method for a matrix of this size. */
export function schurVariant({ levels, p, complex }: ToeplitzShape): 'schur' | 'schur-augmented' {
  return ((levels[0].rows * p) ** 2 / 2) * entryBytes(complex) <= FACTOR_BYTES ? 'schur' : 'schur-augmented';
}

/**
 * The steps of an iteration that take as long as a direct method of `seconds`, or 0 if it is not worth starting.
 * With `eager` it is always given a few.
 */
export function iterationBudget(shape: ToeplitzShape, columns: number, seconds: number, eager: boolean): number {
  const { levels, p, complex } = shape;
  const order = levels[0].rows * p;
  const doubles = order * (complex ? 2 : 1);
  const setUp = order * p * p * (complex ? 4 : 2) * 4 * NARROW_FLOP;
  // Past 8p columns it is the 4p generators of the inverse formula that are iterated on.
  const iterated = columns > 8 * p ? 4 * p : columns;
  const step = 5e-5 + doubles * p * 1.2e-9 + iterated * (2 * productFlops(shape) * NARROW_FLOP + doubles * 3e-8);
  const budget = Math.floor((seconds - setUp) / step);
  if (order <= ALWAYS_DIRECT_ORDER) {
    return 0;
  }
  return eager || budget >= LEAST_BUDGET ? Math.max(LEAST_BUDGET, budget) : 0;
}
