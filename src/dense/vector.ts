import { type Complex, complex, imagPart, realPart, type Scalar } from '../core/complex.js';
import { largest } from '../core/extremes.js';
import { bytesOf } from '../core/ndarray.js';
import * as blas from '../native/blas.js';
import { copiedTo, multiplyEntries, multiplyPairs } from './entrywise.js';
import { ensure, Matrix } from './matrix.js';
import { multiplyComplexEntries } from './pairs.js';

/** Operations that treat a matrix as one long vector. */

const pair = new Float64Array(2);

/** CBLAS takes real scalars by value and complex ones by address. */
export function pass(value: Scalar, isComplex: boolean, slot: Float64Array = pair): number | Float64Array {
  if (!isComplex) {
    return realPart(value);
  }
  slot[0] = realPart(value);
  slot[1] = imagPart(value);
  return slot;
}

function ensureAlike(x: Matrix, y: Matrix): void {
  ensure(x.rows === y.rows && x.cols === y.cols && x.complex === y.complex, 'two vectors');
}

function eachColumn(x: Matrix): Matrix[] {
  return Array.from({ length: x.cols }, (_, j) => x.column(j));
}

/** xᴴy, or xᵀy if `conjugated` is false. */
export function dot(x: Matrix, y: Matrix, conjugated = true): Complex {
  ensureAlike(x, y);
  if (!x.contiguous || !y.contiguous) {
    const parts = eachColumn(x).map((column, j) => dot(column, y.column(j), conjugated));
    return parts.reduce((sum, part) => complex(sum.re + part.re, sum.im + part.im), complex(0));
  }
  if (!x.complex) {
    return complex(blas.ddot(x.data.length, x.data, y.data));
  }
  (conjugated ? blas.zdotc : blas.zdotu)(x.data.length / 2, x.data, 1, y.data, 1, pair);
  return complex(pair[0], pair[1]);
}

/** The 2-norm of a vector; the Frobenius norm of a matrix. */
export function norm(x: Matrix): number {
  if (!x.contiguous) {
    return columnNorms(x).reduce((total, length) => Math.hypot(total, length), 0);
  }
  const squares = blas.ddot(x.data.length, x.data, x.data);
  // dnrm2 cannot overflow or underflow, but is several times slower.
  const safe = Number.isNaN(squares) || (squares > 1e-280 && squares < 1e280);
  return safe ? Math.sqrt(squares) : blas.dnrm2(x.data.length, x.data, 1);
}

export function columnNorms(x: Matrix): number[] {
  return eachColumn(x).map(norm);
}

/** The largest real or imaginary part, in size. */
export function maxAbs(x: Matrix): number {
  if (!x.contiguous) {
    return largest(eachColumn(x).map(maxAbs));
  }
  return x.data.length === 0 ? 0 : Math.abs(x.data[blas.idamax(x.data.length, x.data, 1)]);
}

/** Whether two contiguous matrices hold the same bits. */
export function sameEntries(x: Matrix, y: Matrix): boolean {
  return bytesOf(x.data).equals(bytesOf(y.data));
}

/** y += αx. For real vectors α must be real. */
export function axpy(alpha: Scalar, x: Matrix, y: Matrix): void {
  ensureAlike(x, y);
  if (x.contiguous && y.contiguous) {
    addRun(alpha, x.complex, x.data.length, x.data, y.data);
    return;
  }
  const { rows, width, complex: isComplex } = x;
  for (let j = 0; j < x.cols; j++) {
    addRun(alpha, isComplex, rows * width, x.data.subarray(j * x.ld * width), y.data.subarray(j * y.ld * width));
  }
}

function addRun(alpha: Scalar, isComplex: boolean, length: number, x: Float64Array, y: Float64Array): void {
  if (isComplex && imagPart(alpha) !== 0) {
    blas.zaxpy(length / 2, pass(alpha, true), x, 1, y, 1);
  } else {
    blas.daxpy(length, realPart(alpha), x, y);
  }
}

/** x *= α. */
export function scale(alpha: Scalar, x: Matrix): Matrix {
  if (!x.contiguous) {
    for (const column of eachColumn(x)) {
      scale(alpha, column);
    }
  } else if (x.complex && imagPart(alpha) !== 0) {
    blas.zscal(x.data.length / 2, pass(alpha, true), x.data, 1);
  } else if (realPart(alpha) !== 1) {
    blas.dscal(x.data.length, realPart(alpha), x.data, 1);
  }
  return x;
}

/** y = αx + βy. */
export function axpby(alpha: Scalar, x: Matrix, beta: Scalar, y: Matrix): void {
  scale(beta, y);
  axpy(alpha, x, y);
}

/** x *= 2^exponent, exactly. The power itself may lie outside the range of doubles. */
export function scaleByPowerOfTwo(exponent: number, x: Matrix): Matrix {
  for (let left = exponent; left !== 0; ) {
    const step = Math.max(-1000, Math.min(1000, left));
    scale(2 ** step, x);
    left -= step;
  }
  return x;
}

/** Scales x, exactly, to a largest entry near 1, and returns the exponent e for which 2^e·x is the old x. */
export function normalizeExponent(x: Matrix): number {
  const size = maxAbs(x);
  const exponent = size === 0 ? 0 : Math.round(Math.log2(size));
  scaleByPowerOfTwo(-exponent, x);
  return exponent;
}

/** y = diag(d)·x, or diag(d)ᴴ·x. d may be real where x is complex, and y may be x. */
export function scaleRows(d: Matrix, x: Matrix, y: Matrix = x, conjugated = false): void {
  ensureAlike(x, y);
  ensure(d.rows === x.rows && d.cols === 1 && d.width <= x.width, 'a diagonal');
  for (let j = 0; j < x.cols; j++) {
    const [from, to] = [x.column(j).data, y.column(j).data];
    if (d.complex) {
      multiplyComplexEntries(d.data, copiedTo(from, to), conjugated);
    } else if (x.complex) {
      multiplyPairs(d.data, from, to);
    } else {
      multiplyEntries(d.data, from, to);
    }
  }
}

/** ‖r‖ / ‖b‖, which is 0 if both are. */
export function relativeTo(residual: number, size: number): number {
  return residual === 0 ? 0 : residual / size;
}

/** The largest ratio of a column's length to that of its reference. A reference of zero does not count. */
export function worstRatio(vectors: Matrix, references: Matrix): number {
  const sizes = columnNorms(references);
  return largest(columnNorms(vectors).map((length, j) => (sizes[j] === 0 ? 0 : relativeTo(length, sizes[j]))));
}

/** diag(d)·x, as a new matrix. */
export function scaled(d: Matrix, x: Matrix): Matrix {
  const y = x.like();
  scaleRows(d, x, y);
  return y;
}

/** Of the entries of a real vector, as a new one. */
export function reciprocals({ data }: Matrix): Matrix {
  return new Matrix(data.map((entry) => 1 / entry));
}

/** Scales each column that is not zero to length 1. */
export function toUnitColumns(x: Matrix): Matrix {
  for (const [j, length] of columnNorms(x).entries()) {
    scale(length > 0 ? 1 / length : 0, x.column(j));
  }
  return x;
}
