import { bind, type NativeFunction } from './library.js';

/** The CBLAS routines in use. Nothing here checks a length: call them through `dense/`. */

function routine<Result = void>(name: string, parameters: string, result = 'void'): NativeFunction<Result> {
  return bind<Result>('openblas', `${result} cblas_${name}(${parameters})`);
}

const VECTOR = 'void *, int';

const wholeDot = routine<number>('ddot', `int, ${VECTOR}, ${VECTOR}`, 'double');
export const zdotc = routine('zdotc_sub', `int, ${VECTOR}, ${VECTOR}, void *`);
export const zdotu = routine('zdotu_sub', `int, ${VECTOR}, ${VECTOR}, void *`);
export const dnrm2 = routine<number>('dnrm2', `int, ${VECTOR}`, 'double');
export const idamax = routine<number>('idamax', `int, ${VECTOR}`, 'size_t');
const wholeAxpy = routine('daxpy', `int, double, ${VECTOR}, ${VECTOR}`);
export const zaxpy = routine('zaxpy', `int, void *, ${VECTOR}, ${VECTOR}`);
export const dcopy = routine('dcopy', `int, ${VECTOR}, ${VECTOR}`);
export const domatcopy = routine('domatcopy', `int, int, int, int, double, ${VECTOR}, ${VECTOR}`);
export const drot = routine('drot', `int, ${VECTOR}, ${VECTOR}, double, double`);
export const dscal = routine('dscal', `int, double, ${VECTOR}`);
export const zscal = routine('zscal', `int, void *, ${VECTOR}`);
export const dgemv = routine('dgemv', `int, int, int, int, double, ${VECTOR}, ${VECTOR}, double, ${VECTOR}`);
export const zgemv = routine('zgemv', `int, int, int, int, void *, ${VECTOR}, ${VECTOR}, void *, ${VECTOR}`);
export const zomatcopy = routine('zomatcopy', `int, int, int, int, void *, ${VECTOR}, ${VECTOR}`);
export const dger = routine('dger', `int, int, int, double, ${VECTOR}, ${VECTOR}, ${VECTOR}`);
export const zgeru = routine('zgeru', `int, int, int, void *, ${VECTOR}, ${VECTOR}, ${VECTOR}`);
export const zgerc = routine('zgerc', `int, int, int, void *, ${VECTOR}, ${VECTOR}, ${VECTOR}`);
export const dgemm = routine('dgemm', `int, int, int, int, int, int, double, ${VECTOR}, ${VECTOR}, double, ${VECTOR}`);
export const zgemm = routine('zgemm', `int, int, int, int, int, int, void *, ${VECTOR}, ${VECTOR}, void *, ${VECTOR}`);
export const dtrsm = routine('dtrsm', `int, int, int, int, int, int, int, double, ${VECTOR}, ${VECTOR}`);
export const ztrsm = routine('ztrsm', `int, int, int, int, int, int, int, void *, ${VECTOR}, ${VECTOR}`);

/** The enumerations of cblas.h. */
export const COLUMN_MAJOR = 102;
export const TRANSPOSE = { N: 111, T: 112, C: 113 } as const;
export const TRIANGLE = { upper: 121, lower: 122 } as const;
export const DIAGONAL = { stored: 131, unit: 132 } as const;
export const SIDE = { left: 141, right: 142 } as const;

/** OpenBLAS shares a longer vector among threads, which pays only from the second length on. So those between go in pieces. */
const UNTHREADED_LENGTH = 10_000;
const THREADED_LENGTH = 150_000;

function pieceLength(length: number): number {
  return length < THREADED_LENGTH ? UNTHREADED_LENGTH : length;
}

/** xᵀy over the first `length` entries. */
export function ddot(length: number, x: Float64Array, y: Float64Array): number {
  const piece = pieceLength(length);
  let sum = wholeDot(Math.min(piece, length), x, 1, y, 1);
  for (let at = piece; at < length; at += piece) {
    sum += wholeDot(Math.min(piece, length - at), x.subarray(at), 1, y.subarray(at), 1);
  }
  return sum;
}

/** y += αx over the first `length` entries. */
export function daxpy(length: number, alpha: number, x: Float64Array, y: Float64Array): void {
  const piece = pieceLength(length);
  wholeAxpy(Math.min(piece, length), alpha, x, 1, y, 1);
  for (let at = piece; at < length; at += piece) {
    wholeAxpy(Math.min(piece, length - at), alpha, x.subarray(at), 1, y.subarray(at), 1);
  }
}
