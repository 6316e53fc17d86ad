import { imagPart, realPart, type Scalar } from '../core/complex.js';
import * as blas from '../native/blas.js';
import { ensure, Matrix } from './matrix.js';
import { pass, scale } from './vector.js';

/** As it is, transposed, or conjugated and transposed. */
export type Op = 'N' | 'T' | 'C';

const betaPair = new Float64Array(2);

function rowsOf(op: Op, a: Matrix): number {
  return op === 'N' ? a.rows : a.cols;
}

function colsOf(op: Op, a: Matrix): number {
  return op === 'N' ? a.cols : a.rows;
}

/** C = α·op(A)·op(B) + β·C, all in one field. */
export function gemm(alpha: Scalar, opA: Op, a: Matrix, opB: Op, b: Matrix, beta: Scalar, c: Matrix): void {
  const inner = colsOf(opA, a);
  ensure(rowsOf(opA, a) === c.rows && rowsOf(opB, b) === inner && colsOf(opB, b) === c.cols, 'a matrix product');
  ensure(a.complex === c.complex && b.complex === c.complex, 'a product of real and complex');
  const overwrite = realPart(beta) === 0 && imagPart(beta) === 0;
  if (c.rows === 0 || c.cols === 0 || inner === 0) {
    scale(beta, overwrite ? c.clear() : c);
    return;
  }
  const first = pass(alpha, c.complex);
  const second = pass(beta, c.complex, betaPair);
  const transA = blas.TRANSPOSE[opA];
  if (c.cols === 1 && opB === 'N') {
    // Some kernels form 0·C, which would keep a NaN left in a workspace.
    const target = overwrite ? c.clear() : c;
    const gemv = c.complex ? blas.zgemv : blas.dgemv;
    gemv(blas.COLUMN_MAJOR, transA, a.rows, a.cols, first, a.data, a.ld, b.data, 1, second, target.data, 1);
    return;
  }
  const routine = c.complex ? blas.zgemm : blas.dgemm;
  const transB = blas.TRANSPOSE[opB];
  routine(
    blas.COLUMN_MAJOR,
    transA,
    transB,
    c.rows,
    c.cols,
    inner,
    first,
    a.data,
    a.ld,
    b.data,
    b.ld,
    second,
    c.data,
    c.ld,
  );
}

/** A += α·x·yᵀ, or α·x·yᴴ, for the columns x and y. */
export function addOuterProduct(alpha: Scalar, x: Matrix, op: 'T' | 'C', y: Matrix, a: Matrix): void {
  ensure(x.rows === a.rows && y.rows === a.cols && x.cols === 1 && y.cols === 1, 'an outer product');
  ensure(x.complex === a.complex && y.complex === a.complex, 'a product of real and complex');
  if (a.rows > 0 && a.cols > 0) {
    const complexRoutine = op === 'C' ? blas.zgerc : blas.zgeru;
    const routine = a.complex ? complexRoutine : blas.dger;
    routine(blas.COLUMN_MAJOR, a.rows, a.cols, pass(alpha, a.complex), x.data, 1, y.data, 1, a.data, a.ld);
  }
}

/** op(A)·op(B), as a new matrix. */
export function multiply(a: Matrix, b: Matrix, opA: Op = 'N', opB: Op = 'N'): Matrix {
  const c = Matrix.zeros(rowsOf(opA, a), colsOf(opB, b), a.complex);
  gemm(1, opA, a, opB, b, 0, c);
  return c;
}

/** B ← op(T)⁻¹·B on the left, or B·op(T)⁻¹ on the right. Only the named triangle of T is read. */
export function solveTriangular(
  side: 'left' | 'right',
  triangle: 'lower' | 'upper',
  op: Op,
  t: Matrix,
  b: Matrix,
  diagonal: 'stored' | 'unit' = 'stored',
): void {
  const order = side === 'left' ? b.rows : b.cols;
  ensure(t.rows === order && t.cols === order && t.complex === b.complex, 'a triangular solve');
  if (b.rows === 0 || b.cols === 0) {
    return;
  }
  const form = [blas.SIDE[side], blas.TRIANGLE[triangle], blas.TRANSPOSE[op], blas.DIAGONAL[diagonal]];
  const routine = b.complex ? blas.ztrsm : blas.dtrsm;
  routine(blas.COLUMN_MAJOR, ...form, b.rows, b.cols, pass(1, b.complex), t.data, t.ld, b.data, b.ld);
}

/** The name of a LAPACK routine for the field of `a`: `getrf` gives `dgetrf` or `zgetrf`. */
export function routineFor(a: Matrix, name: string, complexName: string = name): string {
  return a.complex ? `z${complexName}` : `d${name}`;
}
