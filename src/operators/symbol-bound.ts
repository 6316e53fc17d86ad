/**
 * A square Toeplitz matrix is a principal part of its circulant embedding, so its numerical range lies within the
 * circulant's. If a line keeps that range at a distance d from 0, no singular value is below d.
 */
import { type Complex, conjugate, modulus, over, plus } from '../core/complex.js';
import { choleskyInPlace } from '../dense/cholesky.js';
import type { Matrix } from '../dense/matrix.js';
import { axpy, scale } from '../dense/vector.js';
import { BlockDiagonal } from '../transforms/block-diagonal.js';
import { Convolution } from './convolution.js';
import { GridConvolution } from './grid-convolution.js';
import { SymmetricToeplitz } from './halves/symmetric-toeplitz.js';
import type { Operator } from './operator.js';
import type { ToeplitzMatrix } from './toeplitz-matrix.js';

const ANGLES = 16;
/** For blocks, d is sought in steps of this factor, down to this share of the norm. */
const STEP = 4;
const LEAST_SHARE = 1e-7;

/** That d, or 0. `product` is the product with the matrix, which mostly holds the eigenvalues already. */
export function leastSingularValue(matrix: ToeplitzMatrix, product: Operator, norm: number): number {
  if (product instanceof SymmetricToeplitz) {
    const { embedding } = product;
    return embedding
      ? leastSingularValue(matrix, embedding, norm)
      : Math.max(0, product.split.least, -product.split.most);
  }
  const held =
    (product instanceof Convolution || product instanceof GridConvolution) && product.symbol instanceof BlockDiagonal;
  const { symbol, period } = held ? (product as Convolution<BlockDiagonal>) : Convolution.of(matrix.trimmed());
  // The symbol includes the transform's factor.
  return (
    period *
    (symbol.scalar
      ? scalarDistance(symbol.entries, matrix.complex)
      : blockDistance(symbol, direction(matrix), norm / period))
  );
}

/** The eigenvalues of a real matrix are mirrored in the real axis, and only half of them are stored. */
function scalarDistance({ data, width }: Matrix, isComplex: boolean): number {
  const angles = isComplex && width === 2 ? ANGLES : 2;
  let best = 0;
  for (let turn = 0; turn < angles; turn++) {
    const cosine = Math.cos((2 * Math.PI * turn) / angles);
    const sine = angles > 2 ? Math.sin((2 * Math.PI * turn) / angles) : 0;
    let least = Number.POSITIVE_INFINITY;
    for (let at = 0; at < data.length && least > best; at += width) {
      const distance = cosine * data[at] + sine * data[at + width - 1];
      if (distance < least) {
        least = distance;
      }
    }
    best = Math.max(best, least);
  }
  return best;
}

/** The mean eigenvalue lies in the range, so the line is taken across its direction. */
function direction(matrix: ToeplitzMatrix): Complex {
  const centre = matrix.diagonalBlock;
  const trace = Array.from({ length: matrix.p }, (_, i) => centre.get(i, i)).reduce(plus);
  return over(trace, modulus(trace) || 1);
}

/** The Hermitian part of each turned block, less d, must have a Cholesky factor. A smaller d keeps what has passed. */
function blockDistance(symbol: BlockDiagonal, towards: Complex, norm: number): number {
  const turned = symbol.block(0).like();
  const part = turned.like();
  let distance = norm / STEP;
  for (let index = 0; index < symbol.count; ) {
    scale(conjugate(towards), turned.copyFrom(symbol.block(index)));
    axpy(1, turned, turned.transposed(part).conjugate());
    if (choleskyInPlace(part.addToDiagonal(-2 * distance))) {
      index++;
    } else if (distance > LEAST_SHARE * norm) {
      distance /= STEP;
    } else {
      return 0;
    }
  }
  return distance;
}
