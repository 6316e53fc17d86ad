import { isComplex, type NdArray, product } from '../core/ndarray.js';
import { copyScaled } from './entrywise.js';
import { ensure, Matrix } from './matrix.js';

/** Between the row-major arrays of requests and results, and column-major matrices. */

const STRIP = 64;

/** By the BLAS, which `Matrix` itself does not load, in strips that stay in the cache. */
function transposed(a: Matrix): Matrix {
  const result = a.like(a.cols, a.rows);
  for (let first = 0; first < a.rows; first += STRIP) {
    const count = Math.min(STRIP, a.rows - first);
    copyScaled(1, a.rowRange(first, count), true, result.columns(first, count));
  }
  return result;
}

/** A new matrix from an array of shape `[N]` or `[N, k]`. Further axes are folded into k. */
export function toMatrix(array: NdArray): Matrix {
  const rows = array.shape[0];
  const cols = product(array.shape.slice(1));
  if (cols === 1) {
    return new Matrix(array.data.slice(), rows, 1, isComplex(array));
  }
  return transposed(new Matrix(array.data, cols, rows, isComplex(array)));
}

/** A matrix as a result array. A single column is not copied. */
export function toArray(matrix: Matrix, shape: readonly number[] = [matrix.rows, matrix.cols]): NdArray {
  ensure(product(shape) === matrix.rows * matrix.cols, 'a result array');
  const { data } = matrix.cols === 1 ? matrix : transposed(matrix);
  return { dtype: matrix.complex ? 'complex128' : 'float64', shape, data };
}

/** A real matrix with the real part of column j as its column 2j, and the imaginary part as 2j + 1. */
export function splitParts(source: Matrix): Matrix {
  const target = Matrix.zeros(source.rows, 2 * source.cols);
  for (let j = 0; j < source.cols; j++) {
    new Matrix(source.column(j).data, 2, source.rows).transposed(target.columns(2 * j, 2));
  }
  return target;
}

/** Undoes `splitParts`. */
export function joinParts(source: Matrix, target: Matrix = Matrix.zeros(source.rows, source.cols / 2, true)): Matrix {
  for (let j = 0; j < target.cols; j++) {
    source.columns(2 * j, 2).transposed(new Matrix(target.column(j).data, 2, target.rows));
  }
  return target;
}

/** Row i of `target` becomes row `order[i]` of `source`. */
export function gatherRows(source: Matrix, order: Int32Array, target: Matrix = source.like(order.length)): Matrix {
  moveRows(source, order, target, true);
  return target;
}

/** Row `order[i]` of `target` becomes row i of `source`. */
export function scatterRows(source: Matrix, order: Int32Array, target: Matrix = source.like()): Matrix {
  moveRows(source, order, target, false);
  return target;
}

function moveRows(source: Matrix, order: Int32Array, target: Matrix, gather: boolean): void {
  ensure(source.cols === target.cols && source.width === target.width, 'a permutation');
  const { width } = source;
  for (let j = 0; j < source.cols; j++) {
    for (let i = 0; i < order.length; i++) {
      const from = ((gather ? order[i] : i) + j * source.ld) * width;
      const to = ((gather ? i : order[i]) + j * target.ld) * width;
      target.data[to] = source.data[from];
      target.data[to + width - 1] = source.data[from + width - 1];
    }
  }
}

/** All entries of the contiguous w, reversed and conjugated: the mirror of a scalar Toeplitz matrix. `target` may be w. */
export function flipped(w: Matrix, target: Matrix = w.like()): Matrix {
  const { data } = target.copyFrom(w);
  data.reverse();
  // That has also exchanged the parts of each entry.
  for (let at = 0; w.complex && at < data.length; at += 2) {
    const imaginary = data[at];
    data[at] = data[at + 1];
    data[at + 1] = -imaginary;
  }
  return target;
}
