/**
 * Takes the units out of a polynomial matrix. The scales of its rows, its columns and s first minimize Σ (|a|² − ln |a|²)
 * over its nonzero numbers a, which gives one matrix whatever the units were, and leaves a tiny number little say. From
 * there Sinkhorn's iteration evens out the lengths of the rows and columns, as far as the zeros allow.
 */
import { modulus, times } from '../../core/complex.js';
import type { Matrix } from '../../dense/matrix.js';
import { scale } from '../../dense/vector.js';
import { longestLine } from './constant.js';
import { PolynomialMatrix } from './polynomial-matrix.js';

const MOST_SWEEPS = 1000;
/** The sweeps end when no number moves by more than this many bits. */
const SETTLED = 1e-3;
/** Where the zeros allow no even lengths, Sinkhorn's iteration wipes out entries. It stops at a loss of this many bits. */
const MOST_LOSS = 8;
/** Above this degree a whole power of two is too coarse a scale for s, whose powers magnify its error. */
const MOST_COARSE_DEGREE = 4;

/** diag(a)·A(αs)·diag(b), scaled so that the longest line of its Sylvester matrices has length 1. */
export interface Balanced {
  polynomial: PolynomialMatrix;
  /** Turns one of its null vectors, with a 1 at `pivot`, into such a vector of A. */
  restore(vector: Matrix, pivot: number): Matrix;
}

/** What is made alike in all rows, and in all columns: a mean of their nonzero numbers, or their length. */
type Measure = 'geometric' | 'quadratic' | 'length';

/** log₂ of a, b and α. */
function balancingExponents(
  { entries, cols, degree }: PolynomialMatrix,
  boost: number,
): [Float64Array, Float64Array, number] {
  const height = entries.rows;
  const logAt = (at: number): number => Math.log2(modulus(entries.get(at % height, Math.floor(at / height))));
  const places = new Int32Array(height * entries.cols).map((_, at) => at).filter((at) => Number.isFinite(logAt(at)));
  const sizes = new Float64Array(places).map(logAt);
  const rowOf = places.map((at) => at % height);
  const columnOf = places.map((at) => Math.floor(at / height) % cols);
  const powerOf = places.map((at) => Math.floor(at / (height * cols)));
  const middle = powerOf.reduce((sum, t) => sum + t, 0) / (places.length || 1);
  const [rows, columns, powers] = [height, cols, degree + 1].map((length) => new Float64Array(length));
  const square = (size: number): number => Math.exp(2 * Math.LN2 * Math.max(-400, Math.min(400, size)));
  const sumsBy = (lineOf: Int32Array, length: number, term: (size: number) => number): Float64Array => {
    const sums = new Float64Array(length);
    for (let n = 0; n < sizes.length; n++) {
      sums[lineOf[n]] += term(sizes[n]);
    }
    return sums;
  };
  const lower = (exponents: Float64Array, lineOf: Int32Array, bits: Float64Array): void => {
    exponents.set(exponents.map((exponent, line) => exponent - bits[line]));
    for (let n = 0; n < sizes.length; n++) {
      sizes[n] -= bits[lineOf[n]];
    }
  };
  const even = (exponents: Float64Array, lineOf: Int32Array, measure: Measure): void => {
    const counts = sumsBy(lineOf, exponents.length, () => 1);
    const meanCount = sizes.length / counts.filter(Boolean).length;
    const sums = sumsBy(lineOf, exponents.length, measure === 'geometric' ? Number : square);
    const means = sums.map((sum, line) => sum / (measure === 'length' ? meanCount : counts[line]));
    lower(
      exponents,
      lineOf,
      means.map((mean, line) => counts[line] && (measure === 'geometric' ? mean : Math.log2(mean) / 2)),
    );
  };
  let time = 0;
  const tilt = (bits: number): void => {
    time -= bits;
    lower(
      powers,
      powerOf,
      powers.map((_, t) => bits * (t - middle)),
    );
  };
  const counts = sumsBy(powerOf, degree + 1, () => 1);
  const moment = (sums: Float64Array, order: number): number =>
    sums.reduce((total, sum, t) => total + sum * (t - middle) ** order, 0);
  // Newton's step for log₂ α, which is damped for the squares.
  const evenPowers = (measure: Measure): void => {
    const sums = sumsBy(powerOf, degree + 1, measure === 'geometric' ? Number : square);
    const curvature =
      measure === 'geometric' ? moment(counts, 2) : 2 * Math.LN2 * Math.max(moment(counts, 2), moment(sums, 2));
    tilt(moment(counts, 2) && moment(sums, 1) / curvature);
  };
  const settle = (measure: Measure): void => {
    const [start, last] = [sizes.slice(), sizes.slice()];
    for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
      if (measure !== 'length') {
        evenPowers(measure);
      }
      even(rows, rowOf, measure);
      even(columns, columnOf, measure);
      const harmful =
        measure === 'length' && sizes.some((size, n) => size < start[n] - MOST_LOSS && start[n] > -MOST_LOSS);
      if (harmful || sizes.every((size, n) => Math.abs(size - last[n]) < SETTLED)) {
        return;
      }
      last.set(sizes);
    }
  };
  // Least squares in the logarithms comes first, as it crosses any number of bits in a few sweeps.
  settle('geometric');
  settle('quadratic');
  // The nearest power of two, leaning to that which makes the first and last coefficients equally large.
  const ends = sumsBy(powerOf, degree + 1, square).filter(Boolean);
  const span = counts.findLastIndex(Boolean) - counts.findIndex(Boolean);
  const lean = span && Math.max(-1, Math.min(1, Math.log2(ends[0] / ends[ends.length - 1]) / (2 * span)));
  const chosen = degree <= MOST_COARSE_DEGREE ? Math.round(time + lean) + boost : time + (2 * boost) / degree;
  tilt(time - chosen);
  settle('length');
  return [rows.map((exponent) => Math.round(exponent - chosen * middle)), columns.map(Math.round), chosen];
}

/** Entry (i, j) *= 2^exponent, where the power itself may lie outside the range of doubles. */
function rescale(x: Matrix, i: number, j: number, exponent: number): void {
  const half = Math.max(-1000, Math.min(1000, Math.round(exponent / 2)));
  x.set(i, j, times(times(x.get(i, j), 2 ** half), 2 ** Math.min(1000, exponent - half)));
}

/** `boost` is the number of steps by which α is then raised. Without it the units stay as they are. */
export function balance(a: PolynomialMatrix, boost?: number): Balanced {
  const { entries, cols, degree } = a;
  const [rows, columns, time] =
    boost === undefined ? [new Float64Array(entries.rows), new Float64Array(cols), 0] : balancingExponents(a, boost);
  const exponentAt = (position: number): number => columns[position % cols] + time * Math.floor(position / cols);
  const polynomial = new PolynomialMatrix(entries.clone(), cols);
  for (let j = 0; j < entries.cols; j++) {
    for (let i = 0; i < entries.rows; i++) {
      rescale(polynomial.entries, i, j, rows[i] + exponentAt(j));
    }
  }
  scale(1 / (longestLine(polynomial.sylvester(degree + 1)) || 1), polynomial.entries);
  const restore = (vector: Matrix, pivot: number): Matrix => {
    const z = vector.clone();
    for (let at = 0; at < pivot; at++) {
      const lag = Math.floor(pivot / cols) - Math.floor(at / cols);
      rescale(z, at, 0, time * lag + columns[at % cols] - columns[pivot % cols]);
    }
    return z;
  };
  return { polynomial, restore };
}
