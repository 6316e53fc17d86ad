/** Determinants as their logarithms, ln|det| + i·arg det, since the products themselves would overflow. */
import { type Complex, complex } from '../core/complex.js';
import type { Lu } from './lu.js';
import { Matrix } from './matrix.js';

/**
 * Of all the entries of a row or a column, and of some exchanges of rows. The signs are counted apart from the rest of
 * the phase, so that a tiny one, as from a complex step, keeps its digits.
 */
export function logProduct({ data, width, rows, cols, ld }: Matrix, swaps = 0): Complex {
  const step = width * (rows === 1 ? ld : 1);
  let size = 0;
  let phase = 0;
  let signs = swaps;
  for (let k = 0, at = 0; k < rows * cols; k++, at += step) {
    const re = data[at] + 0;
    const im = width === 2 ? data[at + 1] : 0;
    size += Math.log(im === 0 ? Math.abs(re) : Math.hypot(re, im));
    signs += re < 0 ? 1 : 0;
    if (im !== 0) {
      phase = (phase + Math.atan(im / re)) % (2 * Math.PI);
    }
  }
  return complex(size, phase + Math.PI * (signs % 2));
}

/** From the diagonal of U, as a row, and LAPACK's row swaps. */
export function logOfFactors(diagonal: Matrix, pivots: Int32Array): Complex {
  let swaps = 0;
  for (let i = 0; i < diagonal.cols; i++) {
    swaps += pivots[i] === i + 1 ? 0 : 1;
  }
  return logProduct(diagonal, swaps);
}

export function logDeterminantOf({ factors, pivots }: Lu): Complex {
  return logOfFactors(diagonalOf(factors), pivots);
}

/** A view of the diagonal of a square matrix, as a row. */
function diagonalOf({ data, rows, complex: isComplex, ld }: Matrix): Matrix {
  return new Matrix(data, 1, rows, isComplex, ld + 1);
}

/** A cycle of length k is k − 1 exchanges. */
export function logOfPermutation(order: Int32Array | undefined = new Int32Array()): Complex {
  const seen = new Uint8Array(order.length);
  let cycles = 0;
  for (let start = 0; start < order.length; start++) {
    cycles += 1 - seen[start];
    for (let at = start; seen[at] === 0; at = order[at]) {
      seen[at] = 1;
    }
  }
  return complex(0, Math.PI * ((order.length - cycles) % 2));
}
