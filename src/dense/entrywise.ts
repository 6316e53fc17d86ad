import * as blas from '../native/blas.js';
import { ensure, type Matrix } from './matrix.js';

/**
 * Copies and entry-by-entry products of real arrays. The BLAS has no such product. V8 runs a loop over arrays that are
 * constants of a module more than twice as fast as one over arguments, which pays for copying pieces in and out.
 */

const PIECE = 1024;
const FACTORS = new Float64Array(PIECE);
const VALUES = new Float64Array(PIECE);

function multiplyPiece(): void {
  for (let i = 0; i < PIECE; i += 4) {
    VALUES[i] *= FACTORS[i];
    VALUES[i + 1] *= FACTORS[i + 1];
    VALUES[i + 2] *= FACTORS[i + 2];
    VALUES[i + 3] *= FACTORS[i + 3];
  }
}

/** y[i] = d[i]·x[i], or with `adding`, y[i] += d[i]·x[i]. y may be x. */
export function multiplyEntries(d: Float64Array, x: Float64Array, y: Float64Array, adding = false): void {
  ensure(d.length === y.length && x.length === y.length, 'an entrywise product');
  let at = 0;
  for (; at + PIECE <= y.length; at += PIECE) {
    FACTORS.set(d.subarray(at, at + PIECE));
    VALUES.set(x.subarray(at, at + PIECE));
    multiplyPiece();
    if (adding) {
      blas.daxpy(PIECE, 1, VALUES, 1, y.subarray(at), 1);
    } else {
      y.set(VALUES, at);
    }
  }
  for (; at < y.length; at++) {
    y[at] = d[at] * x[at] + (adding ? y[at] : 0);
  }
}

/** B = α·A, or α·Aᵀ, for real matrices that do not overlap. */
export function copyScaled(alpha: number, a: Matrix, transposed: boolean, b: Matrix): void {
  const fits = transposed ? b.rows === a.cols && b.cols === a.rows : b.rows === a.rows && b.cols === a.cols;
  ensure(fits && !a.complex && !b.complex, 'a scaled copy');
  if (!transposed && alpha === 1) {
    b.copyFrom(a);
  } else if (a.rows > 0 && a.cols > 0) {
    const op = blas.TRANSPOSE[transposed ? 'T' : 'N'];
    blas.domatcopy(blas.COLUMN_MAJOR, op, a.rows, a.cols, alpha, a.data, a.ld, b.data, b.ld);
  }
}

export function copyImaginaryParts(pairs: Float64Array, parts: Float64Array): void {
  ensure(pairs.length === 2 * parts.length, 'the parts of complex numbers');
  blas.dcopy(parts.length, pairs.subarray(1), 2, parts, 1);
}
