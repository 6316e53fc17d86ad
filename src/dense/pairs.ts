/** The steps between the FFTs of a folded transform, on real arrays and on arrays of (real, imaginary) pairs. */
import * as blas from '../native/blas.js';
import { rotatePairs } from '../native/lapack.js';
import { ensure } from './matrix.js';

const factor = new Float64Array(2);

/** z[i] *= w[i], or its conjugate. */
export function multiplyComplexEntries(w: Float64Array, z: Float64Array, conjugated = false): void {
  ensure(w.length === z.length && z.length % 2 === 0, 'a product of complex entries');
  rotatePairs(z, w, conjugated);
}

/** z *= size · e^(i·angle). */
export function turn(size: number, angle: number, z: Float64Array): void {
  factor[0] = size * Math.cos(angle);
  factor[1] = size * Math.sin(angle);
  blas.zscal(z.length >> 1, factor, z, 1);
}

/** `step` is −1 to take the imaginary parts from the last to the first. */
export function interleave(real: Float64Array, imaginary: Float64Array, z: Float64Array, step: 1 | -1 = 1): void {
  ensure(z.length === 2 * real.length && imaginary.length === real.length, 'the parts of complex numbers');
  blas.dcopy(real.length, real, 1, z, 2);
  blas.dcopy(real.length, imaginary, step, z.subarray(1), 2);
}

export function separate(z: Float64Array, real: Float64Array, imaginary: Float64Array, step: 1 | -1 = 1): void {
  ensure(z.length === 2 * real.length && imaginary.length === real.length, 'the parts of complex numbers');
  blas.dcopy(real.length, z, 2, real, 1);
  blas.dcopy(real.length, z.subarray(1), 2, imaginary, step);
}

/** y = x, or with a `step` of −1, x from its last entry to its first. */
export function copyDirected(x: Float64Array, step: 1 | -1, y: Float64Array): void {
  ensure(x.length === y.length, 'a copy');
  blas.dcopy(x.length, x, step, y, 1);
}

export function copyRealParts(z: Float64Array, real: Float64Array): void {
  ensure(z.length === 2 * real.length, 'the parts of complex numbers');
  blas.dcopy(real.length, z, 2, real, 1);
}

export function copyImaginaryParts(pairs: Float64Array, parts: Float64Array): void {
  ensure(pairs.length === 2 * parts.length, 'the parts of complex numbers');
  blas.dcopy(parts.length, pairs.subarray(1), 2, parts, 1);
}

/** (x, y) becomes (x − y, x + y)/√2, or the inverse of that. */
export function butterfly(x: Float64Array, y: Float64Array, inverse = false): void {
  ensure(x.length === y.length, 'a butterfly');
  blas.drot(x.length, x, 1, y, 1, Math.SQRT1_2, inverse ? Math.SQRT1_2 : -Math.SQRT1_2);
}

/** The same on each entry of a line's lower half and its mirror image. The middle of an odd length stays. */
export function mirrorButterfly(line: Float64Array, inverse = false): void {
  const count = line.length >> 1;
  const upper = line.subarray(line.length - count);
  blas.drot(count, line, 1, upper, -1, Math.SQRT1_2, inverse ? Math.SQRT1_2 : -Math.SQRT1_2);
}
