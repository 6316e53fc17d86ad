/**
 * Substitution with a block triangular Toeplitz matrix. The plain recurrence is exact on integers, and keeps every digit
 * of a solution that grows, which an FFT does not. A long and wide matrix is halved instead: solve one half, subtract
 * its product, solve the other.
 */

import { type Complex, over, times } from '../../core/complex.js';
import { logDeterminantOf } from '../../dense/determinant.js';
import { Lu } from '../../dense/lu.js';
import type { Matrix } from '../../dense/matrix.js';
import { gemm } from '../../dense/multiply.js';
import { axpy } from '../../dense/vector.js';
import { applied, type Operator } from '../../operators/operator.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { Halt } from '../facts.js';
import type { DirectSolver, DirectTask } from './solver.js';
import { substitutionLeaf } from './substitution-cost.js';

/** Up to this many diagonals a loop beats a call of the BLAS for each row. */
const LOOPED_REACH = 128;

export function substitution({ toeplitz }: DirectTask): DirectSolver {
  const band = toeplitz.trimmed();
  const [{ rows: blocks, lowest, highest }] = band.levels;
  const { p } = band;
  const reach = highest - lowest;
  const diagonal = new Lu(band.block(0).clone());
  if (!(diagonal.smallestPivot > 0)) {
    throw new Halt('singular', 'its diagonal');
  }
  // An upper triangular matrix is a lower one with its blocks taken in reverse. This is [T(reach), …, T(1), T(0)] of that.
  const row = band.entries.clone();
  if (lowest === 0) {
    reverseBlocks(row.reshape(p * p * band.count, 1), p * p);
  }
  const couplings = new Map<number, Operator>();
  /** The part below the top `half` blocks, and left of the rest. */
  const coupling = (half: number, count: number): Operator => {
    const level = {
      rows: count - half,
      cols: half,
      lowest: 1 - half,
      highest: Math.max(0, Math.min(count - 1, reach) - half),
    };
    const part = new ToeplitzMatrix([level], p, p, band.complex);
    const stored = Math.min(part.count, reach);
    part.entries.columns(0, stored * p).copyFrom(row.columns((reach - stored) * p, stored * p));
    reverseBlocks(part.entries.columns(0, stored * p).reshape(p * p * stored, 1), p * p);
    return toeplitzOperator(part);
  };
  const solveLower = (x: Matrix, leaf: number): void => {
    const count = x.rows / p;
    if (count <= leaf) {
      recur(row, diagonal, x);
      return;
    }
    const half = Math.ceil(count / 2);
    const [top, rest] = [x.rowRange(0, half * p), x.rowRange(half * p)];
    solveLower(top, leaf);
    couplings.set(count, couplings.get(count) ?? coupling(half, count));
    axpy(-1, applied(couplings.get(count) as Operator, top.clone()), rest);
    solveLower(rest, leaf);
  };
  const solve = (b: Matrix): Matrix => {
    const turned = (): Matrix => (lowest < 0 ? reverseBlocks(b, p) : b);
    solveLower(turned(), substitutionLeaf(blocks, reach, p, b.cols));
    return turned();
  };
  return {
    stable: true,
    logDeterminant: (): Complex => times(blocks, logDeterminantOf(diagonal)),
    solve,
    get bytes(): number {
      return [...couplings.values()].reduce((sum, { bytes = 0 }) => sum + bytes, row.bytes);
    },
  };
}

/** Reverses the order of the runs of `size` rows, in each column. */
function reverseBlocks(x: Matrix, size: number): Matrix {
  const run = size * x.width;
  for (let j = 0; j < x.cols; j++) {
    const data = x.column(j).data.reverse();
    for (let at = 0; run > 1 && at < data.length; at += run) {
      data.subarray(at, at + run).reverse();
    }
  }
  return x;
}

/** x_i = T(0)⁻¹(b_i − Σ T(k)·x_(i−k)), in place. */
function recur(row: Matrix, diagonal: Lu, x: Matrix): void {
  const p = row.rows;
  const reach = row.cols / p - 1;
  if (p === 1 && Math.min(reach, x.rows) <= LOOPED_REACH) {
    for (let j = 0; j < x.cols; j++) {
      (x.complex ? recurComplex : recurReal)(row.data, x.column(j).data);
    }
    return;
  }
  for (let at = 0; at < x.rows; at += p) {
    const known = Math.min(at, reach * p);
    const unknown = x.rowRange(at, p);
    gemm(-1, 'N', row.columns(reach * p - known, known), 'N', x.rowRange(at - known, known), 1, unknown);
    if (p > 1) {
      diagonal.solve(unknown);
    }
    // The BLAS would multiply by the reciprocal, which is not exact where the quotient is.
    for (let j = 0; p === 1 && j < x.cols; j++) {
      unknown.set(0, j, x.complex ? over(unknown.get(0, j), row.get(0, reach)) : unknown.re(0, j) / row.re(0, reach));
    }
  }
}

function recurReal(row: Float64Array, x: Float64Array): void {
  const reach = row.length - 1;
  for (let i = 0; i < x.length; i++) {
    let sum = x[i];
    for (let k = Math.min(i, reach); k > 0; k--) {
      sum -= row[reach - k] * x[i - k];
    }
    x[i] = sum / row[reach];
  }
}

function recurComplex(row: Float64Array, x: Float64Array): void {
  const last = row.length - 2;
  const square = row[last] ** 2 + row[last + 1] ** 2;
  for (let i = 0; i < x.length; i += 2) {
    let re = x[i];
    let im = x[i + 1];
    for (let k = Math.min(i, last); k > 0; k -= 2) {
      re -= row[last - k] * x[i - k] - row[last - k + 1] * x[i - k + 1];
      im -= row[last - k] * x[i - k + 1] + row[last - k + 1] * x[i - k];
    }
    x[i] = (re * row[last] + im * row[last + 1]) / square;
    x[i + 1] = (im * row[last] - re * row[last + 1]) / square;
  }
}
