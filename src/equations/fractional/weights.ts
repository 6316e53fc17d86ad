import { Matrix } from '../../dense/matrix.js';
import { scale } from '../../dense/vector.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { gamma } from '../special.js';

/**
 * The matrix T of a left-sided operator on a uniform line: Toeplitz, and zero above its first superdiagonal. The
 * right-sided operator is its transpose.
 */
export interface OneSided {
  readonly column: Float64Array;
  readonly superdiagonal: number;
}

/** T[i, j] = −w[i − j + 1], of order `size`. */
export function oneSided(w: Float64Array, size: number): OneSided {
  return { column: w.subarray(1, size + 1).map((weight) => -weight), superdiagonal: -w[0] };
}

/** The first column and the first row of left·T + right·Tᵀ. */
export function twoSided(t: OneSided, left: number, right: number): { column: Float64Array; row: Float64Array } {
  const mix = (lower: number, upper: number): Float64Array => {
    const entries = scale(lower, new Matrix(t.column.slice())).data;
    entries[0] += upper * t.column[0];
    if (entries.length > 1) {
      entries[1] += upper * t.superdiagonal;
    }
    return entries;
  };
  return { column: mix(left, right), row: mix(right, left) };
}

export function twoSidedMatrix(t: OneSided, left: number, right: number): Matrix {
  const { column, row } = twoSided(t, left, right);
  return ToeplitzMatrix.ofDiagonals(column, row).toDense();
}

/**
 * w₀ … w_cells of the Grünwald difference Σ w_k u(x − (k − 1)h). Shifted by one node it is of first order (Meerschaert
 * and Tadjeran); weighted with the unshifted one, of second (Tian, Zhou and Deng).
 */
export function grunwaldWeights(order: number, h: number, cells: number, weighted: boolean): Float64Array {
  const share = weighted ? order / 2 : 1;
  const scale = h ** -order;
  const w = new Float64Array(cells + 1);
  for (let k = 0, binomial = 1, before = 0; k <= cells; k++) {
    w[k] = scale * (share * binomial + (1 - share) * before);
    before = binomial;
    binomial *= (k - order) / (k + 1);
  }
  return w;
}

/** The same for −u′: by the central difference, or else by the one that looks left. */
export function driftWeights(h: number, cells: number, central: boolean): Float64Array {
  const w = new Float64Array(cells + 1);
  w.set(central ? [-0.5 / h, 0, 0.5 / h] : [0, -1 / h, 1 / h]);
  return w;
}

/** (from + width)^power − from^power, without cancellation. */
export function powerDifference(power: number, from: number, width: number): number {
  return from === 0 ? width ** power : from ** power * Math.expm1(power * Math.log1p(width / from));
}

/** The fractional integral of order β, at the middle of a cell, of a unit value on the cell k places before it. */
export function cellIntegrals(beta: number, h: number, count: number): Float64Array {
  const scale = h ** beta / gamma(beta + 1);
  const c = new Float64Array(count);
  for (let k = 0; k < count; k++) {
    c[k] = scale * (k === 0 ? 0.5 ** beta : powerDifference(beta, k - 0.5, 1));
  }
  return c;
}

const SERIES_FROM = 8;
const SERIES_TERMS = 9;

/** scale · ((m + 1)^p − 2m^p + (m − 1)₊^p) for m = 0 … count − 1. Far out that cancels, so its series is summed. */
export function powerSecondDifferences(p: number, scale: number, count: number): Float64Array {
  const evenBinomials = [1];
  for (let j = 1; j <= SERIES_TERMS; j++) {
    evenBinomials.push((evenBinomials[j - 1] * (p - 2 * j + 2) * (p - 2 * j + 1)) / ((2 * j - 1) * 2 * j));
  }
  const differences = new Float64Array(count);
  differences[0] = scale;
  for (let m = 1; m < count; m++) {
    let sum = 0;
    for (let j = SERIES_TERMS; j >= 1; j--) {
      sum = (sum + evenBinomials[j]) / (m * m);
    }
    differences[m] =
      scale * (m < SERIES_FROM ? powerDifference(p, m, 1) - powerDifference(p, m - 1, 1) : 2 * sum * m ** p);
  }
  return differences;
}

/** scale · (c_k − 2c_(k−1) + c_(k−2)), with zeros before c₀. */
export function secondDifferences(c: Float64Array, scale = 1): Float64Array {
  const at = (k: number): number => (k < 0 ? 0 : c[k]);
  return c.map((value, k) => scale * (value - at(k - 1) - (at(k - 1) - at(k - 2))));
}
