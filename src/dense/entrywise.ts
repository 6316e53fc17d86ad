import * as blas from '../native/blas.js';
import { scaleEntries } from '../native/lapack.js';
import { ensure, type Matrix } from './matrix.js';

/** Copies and entry-by-entry products of real arrays. In the libraries they run several times faster than in V8. */

/** Longer columns are copied faster one by one than by the BLAS. */
const SHORT_COLUMN = 100;
const piece = new Float64Array(2048);

/** y[i] = d[i]·x[i], or with `adding`, y[i] += d[i]·x[i]. y may be x. */
export function multiplyEntries(d: Float64Array, x: Float64Array, y: Float64Array, adding = false): void {
  ensure(d.length === y.length && x.length === y.length, 'an entrywise product');
  if (!adding) {
    scaleEntries(copiedTo(x, y), d);
    return;
  }
  for (let at = 0; at < y.length; at += piece.length) {
    const part = x.subarray(at, at + piece.length);
    scaleEntries(copiedTo(part, piece.subarray(0, part.length)), d.subarray(at));
    blas.daxpy(part.length, 1, piece, y.subarray(at));
  }
}

/** The same for real factors and (real, imaginary) pairs. */
export function multiplyPairs(d: Float64Array, x: Float64Array, y: Float64Array): void {
  ensure(2 * d.length === y.length && x.length === y.length, 'an entrywise product');
  scaleEntries(copiedTo(x, y), d, true);
}

export function copiedTo(source: Float64Array, target: Float64Array): Float64Array {
  if (source !== target && (source.buffer !== target.buffer || source.byteOffset !== target.byteOffset)) {
    target.set(source);
  }
  return target;
}

/** B = α·A, or α·Aᵀ, for matrices of one field that do not overlap. */
export function copyScaled(alpha: number, a: Matrix, transposed: boolean, b: Matrix): void {
  const fits = transposed ? b.rows === a.cols && b.cols === a.rows : b.rows === a.rows && b.cols === a.cols;
  ensure(fits && a.complex === b.complex, 'a scaled copy');
  if (!transposed && alpha === 1 && (a.rows > SHORT_COLUMN || a.cols === 1)) {
    b.copyFrom(a);
  } else if (a.rows > 0 && a.cols > 0) {
    const op = blas.TRANSPOSE[transposed ? 'T' : 'N'];
    const [copy, factor] = a.complex ? [blas.zomatcopy, Float64Array.of(alpha, 0)] : [blas.domatcopy, alpha];
    copy(blas.COLUMN_MAJOR, op, a.rows, a.cols, factor, a.data, a.ld, b.data, b.ld);
  }
}
