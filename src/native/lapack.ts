import { bind, type NativeFunction } from './library.js';

/** A number is a Fortran INTEGER, a string a CHARACTER. A DOUBLE PRECISION scalar goes in a Float64Array. */
export type LapackArgument = number | string | Float64Array | Int32Array;

const routines = new Map<string, NativeFunction>();
const MOST_ARGUMENTS = 32;
const integers = new Int32Array(MOST_ARGUMENTS);
const integerSlots: Int32Array[] = Array.from({ length: MOST_ARGUMENTS }, (_, at) => integers.subarray(at, at + 1));
const info = new Int32Array(1);

function bindRoutine(name: string, args: LapackArgument[]): NativeFunction {
  const pointers = args.map((argument) => (typeof argument === 'string' ? 'const char *' : 'void *'));
  const lengths = args.filter((argument) => typeof argument === 'string').map(() => 'size_t');
  const routine = bind('openblas', `void ${name}_(${[...pointers, 'void *', ...lengths].join(', ')})`);
  routines.set(name, routine);
  return routine;
}

/**
 * Calls a LAPACK routine by its Fortran symbol, since Debian's OpenBLAS has no LAPACKE. Give every argument but the
 * final INFO, which is returned. Nothing here checks a length: call it from `dense/` only.
 */
export function lapack(name: string, ...args: LapackArgument[]): number {
  const routine = routines.get(name) ?? bindRoutine(name, args);
  const passed: unknown[] = [];
  for (const [at, argument] of args.entries()) {
    if (typeof argument === 'number') {
      integers[at] = argument;
    }
    passed.push(typeof argument === 'number' ? integerSlots[at] : argument);
  }
  passed.push(info);
  for (const argument of args) {
    if (typeof argument === 'string') {
      // Fortran takes the length of each string as a hidden last argument.
      passed.push(argument.length);
    }
  }
  routine(...passed);
  if (info[0] < 0) {
    throw new Error(`LAPACK's ${name} refused its argument ${-info[0]}`);
  }
  return info[0];
}

/** Runs `call` twice: to ask how much workspace the routine wants, and then with that workspace. */
export function withWorkspace(call: (work: Float64Array, length: number) => number): number {
  const query = new Float64Array(2);
  call(query, -1);
  const length = Math.max(1, Math.ceil(query[0]));
  return call(new Float64Array(2 * length), length);
}

const equilibrate = bind('openblas', `void dlaqge_(${'void *, '.repeat(10)}size_t)`);
const equilibrateComplex = bind('openblas', `void zlaqge_(${'void *, '.repeat(10)}size_t)`);
const [ZERO, ONE] = [Float64Array.of(0), Float64Array.of(1)];

/**
 * Multiplies each entry by its factor. The BLAS has no such product, but LAPACK's equilibration of the rows of one
 * column is one. It scales the side whose "condition" is given as 0.
 */
export function scaleEntries(a: Float64Array, factors: Float64Array, isComplex = false): void {
  const [rowCount, columnCount] = integerSlots;
  rowCount[0] = isComplex ? a.length / 2 : a.length;
  columnCount[0] = 1;
  const routine = isComplex ? equilibrateComplex : equilibrate;
  routine(rowCount, columnCount, a, rowCount, factors, factors, ZERO, ONE, ONE, info, 1);
}

const planeRotations = bind('openblas', `void dlartv_(${'void *, '.repeat(7)}void *)`);
const PAIR_STRIDE = Int32Array.of(2);

/**
 * Multiplies each complex number by its factor, or by that one's conjugate. The BLAS has no such product, but
 * LAPACK's vector of plane rotations is one, whatever the sizes of its cosines and sines.
 */
export function rotatePairs(pairs: Float64Array, factors: Float64Array, conjugated: boolean): void {
  const [count] = integerSlots;
  count[0] = pairs.length / 2;
  const imaginary = pairs.subarray(1);
  const [x, y] = conjugated ? [pairs, imaginary] : [imaginary, pairs];
  planeRotations(count, x, PAIR_STRIDE, y, PAIR_STRIDE, factors, factors.subarray(1), PAIR_STRIDE);
}
