/** What the solvers for block tridiagonal Toeplitz systems share. */

import { modulus } from '../../../core/complex.js';
import { largest } from '../../../core/extremes.js';
import { Lu } from '../../../dense/lu.js';
import { Matrix } from '../../../dense/matrix.js';
import { gemm } from '../../../dense/multiply.js';
import { maxAbs } from '../../../dense/vector.js';
import { Halt } from '../../facts.js';
import type { OnStep } from '../solver.js';

/** Block row i reads C·x_(i−1) + A·x_i + B·x_(i+1) = f_i. The three blocks are in one field. */
export interface Chain {
  a: Matrix;
  b: Matrix;
  c: Matrix;
  blocks: number;
  onStep?: OnStep;
}

/** The LU factors of a copy of a block, if it is regular. */
export function tryLu(block: Matrix): Lu | undefined {
  const lu = new Lu(block.clone());
  return lu.smallestPivot > 0 && Number.isFinite(lu.smallestPivot) ? lu : undefined;
}

export function regularLu(block: Matrix, place: string): Lu {
  const lu = tryLu(block);
  if (lu === undefined) {
    throw new Halt('broke-down', `${place}, which is singular`);
  }
  return lu;
}

/** A − B·C, as a new matrix. */
export function lessProduct(a: Matrix, b: Matrix, c: Matrix): Matrix {
  const difference = a.clone();
  gemm(-1, 'N', b, 'N', c, 1, difference);
  return difference;
}

/** The largest sum of moduli in a row. */
export function rowSumNorm(a: Matrix): number {
  const sums = new Float64Array(a.rows);
  for (let j = 0; j < a.cols; j++) {
    for (let i = 0; i < a.rows; i++) {
      sums[i] += a.complex ? modulus(a.get(i, j)) : Math.abs(a.re(i, j));
    }
  }
  return largest(sums);
}

/** Terms that decay along the chain are dropped once they are this small, before they turn subnormal and slow. */
const NEGLIGIBLE = 1e-140;

/** Zeroes a block that has decayed to nothing from the size `start`. */
export function flushed(block: Matrix, start = 1): Matrix {
  return maxAbs(block) < NEGLIGIBLE * start ? block.clear() : block;
}

/** The blocks of one right-hand side, side by side: `count` of them, `stride` apart, from block `first`. */
export function blocksOf(vector: Matrix, size: number, first: number, count: number, stride = 1): Matrix {
  return new Matrix(vector.data.subarray(first * size * vector.width), size, count, vector.complex, stride * size);
}
