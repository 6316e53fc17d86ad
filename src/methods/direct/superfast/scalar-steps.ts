/** The steps on a matrix of numbers, in plain loops: they are too short to pay for a call of the BLAS. */
import { type Complex, complex, conjugate, over } from '../../../core/complex.js';
import { flipped } from '../../../dense/convert.js';
import { copyRun, Matrix } from '../../../dense/matrix.js';
import type { Steps } from './halving.js';
import type { Pivots } from './pivots.js';

/** The most steps that are taken one by one. */
export const SCALAR_LEAF = 64;

/**
 * For each row: p's window with its part of Θ after it, and likewise q's. A step uses up the first entry of p's window,
 * and the last of q's, where Θ then grows, so one loop of a fixed length serves both. V8 compiles that loop to a third
 * of the time for an array that is a constant.
 */
const Q_START = 2 * SCALAR_LEAF;
const ROW = 3 * SCALAR_LEAF + 1;
const work = new Float64Array(4 * ROW);

/** [p, q] ← [p − ρq, q − σp] on `count` entries, from the entries `p` and `q`. */
function rotateReal(p: number, q: number, count: number, rho: number, sigma: number): void {
  for (let i = 0; i < count; i++) {
    const first = work[p + i];
    const second = work[q + i];
    work[p + i] = first - rho * second;
    work[q + i] = second - sigma * first;
  }
}

function rotateComplex(p: number, q: number, count: number, rho: Complex, sigma: Complex): void {
  const { re: rhoRe, im: rhoIm } = rho;
  const { re: sigmaRe, im: sigmaIm } = sigma;
  for (let i = 2 * p, j = 2 * q; i < 2 * (p + count); i += 2, j += 2) {
    const firstRe = work[i];
    const firstIm = work[i + 1];
    const secondRe = work[j];
    const secondIm = work[j + 1];
    work[i] = firstRe - rhoRe * secondRe + rhoIm * secondIm;
    work[i + 1] = firstIm - rhoRe * secondIm - rhoIm * secondRe;
    work[j] = secondRe - sigmaRe * firstRe + sigmaIm * firstIm;
    work[j + 1] = secondIm - sigmaRe * firstIm - sigmaIm * firstRe;
  }
}

function realSteps(rows: number, m: number, pivots: Pivots): void {
  for (let k = 0; k < m; k++) {
    const rho = work[k] / work[Q_START];
    const sigma = rows === 1 ? rho : work[ROW + Q_START + m - 1 - k] / work[ROW + m - 1];
    for (let row = 0; row < rows * ROW; row += ROW) {
      if (k > 0) {
        work[row + Q_START + m - k] = 0;
      }
      rotateReal(row + k, row + Q_START, m + 1, rho, sigma);
    }
    pivots.add(work[Q_START], 0, rho, 0);
  }
}

function complexSteps(rows: number, m: number, pivots: Pivots): void {
  const entry = (at: number): Complex => complex(work[2 * at], work[2 * at + 1]);
  for (let k = 0; k < m; k++) {
    const rho = over(entry(k), entry(Q_START));
    const sigma = rows === 1 ? conjugate(rho) : over(entry(ROW + Q_START + m - 1 - k), entry(ROW + m - 1));
    for (let row = 0; row < rows * ROW; row += ROW) {
      if (k > 0) {
        work.fill(0, 2 * (row + Q_START + m - k), 2 * (row + Q_START + m - k + 1));
      }
      rotateComplex(row + k, row + Q_START, m + 1, rho, sigma);
    }
    if (rows === 1) {
      // A Hermitian pivot is real.
      work[2 * Q_START + 1] = 0;
    }
    pivots.add(work[2 * Q_START], work[2 * Q_START + 1], rho.re, rho.im);
  }
}

/**
 * `take` for `rows` windows and as many rows of Θ: 2, or 1 if the matrix is Hermitian, where σ = ρ̄. All the p come
 * first, and then all the q.
 */
export function scalarLeaf(rows: 1 | 2, isComplex: boolean, pivots: Pivots): Steps['take'] {
  const width = isComplex ? 2 : 1;
  return (polynomials: Float64Array, m: number): void => {
    const run = m * width;
    work.fill(0, 0, rows * ROW * width);
    for (let row = 0; row < rows; row++) {
      copyRun(polynomials, row * run, work, row * ROW * width, run);
      copyRun(polynomials, (rows + row) * run, work, (row * ROW + Q_START) * width, run);
      // Θ starts as I.
      work[(row * (ROW + Q_START) + m) * width] = 1;
    }
    (isComplex ? complexSteps : realSteps)(rows, m, pivots);
    for (let row = 0; row < rows; row++) {
      copyRun(work, (row * ROW + m) * width, polynomials, row * run, run);
      copyRun(work, (row * ROW + Q_START + 1) * width, polynomials, (rows + row) * run, run);
    }
    pivots.report();
  };
}

/**
 * For a Hermitian matrix Θ = [A, C*; C, A*], where * reverses and conjugates, so only A and C are kept, and the upper
 * window not at all. In a spectrum * is a conjugation and a shift, and the shifts go into where polynomials start.
 */
export function hermitianSteps(isComplex: boolean, pivots: Pivots): Steps {
  const width = isComplex ? 2 : 1;
  const takeRow = scalarLeaf(1, isComplex, pivots);
  return {
    complex: isComplex,
    roles: [
      { upper: false, second: false },
      { upper: false, second: true },
    ],
    interleaved: false,
    take(polynomials: Float64Array, m: number): void {
      takeRow(polynomials, m);
      const second = new Matrix(polynomials.subarray(m * width), m, 1, isComplex);
      flipped(second, second);
    },
    advancedFrom: ({ second }, half) => (second ? 0 : half),
    joinedFrom: ({ second }, half) => (second ? half : 0),
    advance: (windows, first, period) => mix(windows, first, 1, 1 / period),
    join: (second, first, period) => mix(second, first, -1, 1 / period),
  };
}

/** [x, y] ← factor·[xA + yG, xḠ + yĀ] at each frequency, where G is C for the sign 1, and C̄ for −1. */
function mix(pair: Float64Array, theta: Float64Array, sign: number, factor: number): Float64Array {
  const gap = pair.length >> 1;
  const signed = sign * factor;
  for (let i = 0, j = gap; i < gap; i += 2, j += 2) {
    const aRe = factor * theta[i];
    const aIm = factor * theta[i + 1];
    const gRe = factor * theta[j];
    const gIm = signed * theta[j + 1];
    const xRe = pair[i];
    const xIm = pair[i + 1];
    const yRe = pair[j];
    const yIm = pair[j + 1];
    pair[i] = xRe * aRe - xIm * aIm + yRe * gRe - yIm * gIm;
    pair[i + 1] = xRe * aIm + xIm * aRe + yRe * gIm + yIm * gRe;
    pair[j] = xRe * gRe + xIm * gIm + yRe * aRe + yIm * aIm;
    pair[j + 1] = xIm * gRe - xRe * gIm + yIm * aRe - yRe * aIm;
  }
  return pair;
}
