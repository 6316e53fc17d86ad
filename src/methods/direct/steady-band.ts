/**
 * The LU factors of a long, real, scalar Toeplitz band. While no rows are exchanged, they are those of its leading
 * section continued, and their columns tend to the Wiener–Hopf factors of its symbol (Bauer's method). Once the columns
 * agree to rounding, the elimination only repeats itself, and the substitutions are recurrences with fixed coefficients.
 */
import { type Complex, complex } from '../../core/complex.js';
import type { BandedLu } from '../../dense/banded.js';
import { logProduct } from '../../dense/determinant.js';
import { ensure, type Matrix } from '../../dense/matrix.js';
import { axpy, maxAbs } from '../../dense/vector.js';
import type { DirectSolver } from './solver.js';

const FIRST_SECTION = 256;
/** Each section is this many times the last, and the whole is at least this many times any. */
const GROWTH = 4;
/** Rounding may keep the columns wandering by a unit or two in the last place. */
const AGREEMENT = 2 * Number.EPSILON;
/** The terms of a recurrence that are held in variables. */
const NEAR = 4;

/** `section` forms a leading section. Returns nothing if rows are exchanged, or the columns do not settle early. */
export function steadyBandLu(order: number, section: (order: number) => BandedLu): DirectSolver | undefined {
  for (let length = FIRST_SECTION; length * GROWTH <= order; length *= GROWTH) {
    const lu = section(length);
    const { below, above } = lu;
    if (length < GROWTH * (below + above)) {
      continue;
    }
    if (!lu.factor() || lu.exchangesRows) {
      return undefined;
    }
    // The last columns are cut short by the end of the section.
    const head = lu.band.columns(0, length - below);
    if (hasSettled(head.rowRange(0, above + 1), head.rows) && hasSettled(head.rowRange(above + 1), head.rows)) {
      return steadySolver(order, head.clone(), above);
    }
  }
  return undefined;
}

/** Whether the last `count` columns agree. */
function hasSettled(factor: Matrix, count: number): boolean {
  const last = factor.column(factor.cols - 1);
  for (let j = factor.cols - count; j < factor.cols - 1; j++) {
    const change = factor.column(j).clone();
    axpy(-1, last, change);
    if (!(maxAbs(change) <= AGREEMENT * maxAbs(last))) {
      return false;
    }
  }
  return true;
}

/** `head` holds the first columns of both factors as a band, with the pivots in row `above`. Its last column repeats. */
function steadySolver(order: number, head: Matrix, above: number): DirectSolver {
  const below = head.rows - 1 - above;
  const last = head.column(head.cols - 1).data;
  const pivots = head.rowRange(above, 1);
  const pivot = last[above];
  const steady = order - head.cols;
  const lower = last.slice(above + 1);
  const upper = last
    .slice(0, above)
    .reverse()
    .map((entry) => entry / pivot);
  const solve = (b: Matrix): Matrix => {
    ensure(b.rows === order && !b.complex, 'a banded solve');
    for (let j = 0; j < b.cols; j++) {
      const x = b.column(j).data;
      substituteDown(head, above, below, x);
      recur(1, lower, x, head.cols, order, 1);
      recur(1 / pivot, upper, x, order - 1, head.cols - 1, -1);
      substituteUp(head, above, x);
    }
    return b;
  };
  const logDeterminant = (): Complex => {
    const { re, im } = logProduct(pivots, pivot < 0 ? steady : 0);
    return complex(re + steady * Math.log(Math.abs(pivot)), im);
  };
  const definite = (): boolean => pivots.clone().data.every((each) => each > 0);
  return { stable: true, bytes: head.bytes, solve, logDeterminant, definite };
}

/** With L, in the rows of the head. */
function substituteDown({ data, cols, ld }: Matrix, above: number, below: number, x: Float64Array): void {
  for (let i = 1; i < cols; i++) {
    for (let k = Math.min(below, i); k > 0; k--) {
      x[i] -= data[above + k + (i - k) * ld] * x[i - k];
    }
  }
}

/** With U, likewise. */
function substituteUp({ data, cols, ld }: Matrix, above: number, x: Float64Array): void {
  for (let i = cols - 1; i >= 0; i--) {
    for (let k = above; k > 0; k--) {
      x[i] -= data[above - k + Math.min(i + k, cols - 1) * ld] * x[i + k];
    }
    x[i] /= data[above + i * ld];
  }
}

/**
 * x[i] ← gain·x[i] − Σ taps[k − 1]·x[i − k·step], from `first` to before `end`. What lies outside x counts as zero. To
 * read the latest entries back from memory would take three times as long.
 */
function recur(gain: number, taps: Float64Array, x: Float64Array, first: number, end: number, step: number): void {
  const t1 = entryOrZero(taps, 0);
  const t2 = entryOrZero(taps, 1);
  const t3 = entryOrZero(taps, 2);
  const t4 = entryOrZero(taps, 3);
  let x1 = entryOrZero(x, first - step);
  let x2 = entryOrZero(x, first - 2 * step);
  let x3 = entryOrZero(x, first - 3 * step);
  let x4 = entryOrZero(x, first - 4 * step);
  const wide = taps.length > NEAR;
  for (let i = first; i !== end; i += step) {
    const start = wide ? gain * x[i] - farTerms(taps, x, i, step) : gain * x[i];
    const sum = start - t4 * x4 - t3 * x3 - t2 * x2 - t1 * x1;
    x[i] = sum;
    x4 = x3;
    x3 = x2;
    x2 = x1;
    x1 = sum;
  }
}

function farTerms(taps: Float64Array, x: Float64Array, i: number, step: number): number {
  let sum = 0;
  for (let k = taps.length; k > NEAR; k--) {
    sum += taps[k - 1] * entryOrZero(x, i - k * step);
  }
  return sum;
}

function entryOrZero(values: Float64Array, at: number): number {
  return at < values.length ? values[at] : 0;
}
