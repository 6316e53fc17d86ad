/** The steps on a matrix of numbers, in plain loops: they are too short to pay for a call of the BLAS. */
import { type Complex, complex, conjugate, over } from '../../../core/complex.js';
import { flipped } from '../../../dense/convert.js';
import { copyRun, Matrix } from '../../../dense/matrix.js';
import type { Steps } from './halving.js';
import type { Pivots } from './pivots.js';

/**
 * [p, q] ← [p − ρq, q − σp] on `count` entries of one array, from the entries `p` and `q`. In place of the shift D,
 * the next step starts one entry later in p, or one earlier in q.
 */
function rotateReal(data: Float64Array, p: number, q: number, count: number, rho: number, sigma: number): void {
  for (let i = 0; i < count; i++) {
    const first = data[p + i];
    const second = data[q + i];
    data[p + i] = first - rho * second;
    data[q + i] = second - sigma * first;
  }
}

function rotateComplex(data: Float64Array, p: number, q: number, count: number, gains: Gains): void {
  const [{ re: rhoRe, im: rhoIm }, { re: sigmaRe, im: sigmaIm }] = gains;
  for (let i = 2 * p, j = 2 * q; i < 2 * (p + count); i += 2, j += 2) {
    const firstRe = data[i];
    const firstIm = data[i + 1];
    const secondRe = data[j];
    const secondIm = data[j + 1];
    data[i] = firstRe - rhoRe * secondRe + rhoIm * secondIm;
    data[i + 1] = firstIm - rhoRe * secondIm - rhoIm * secondRe;
    data[j] = secondRe - sigmaRe * firstRe + sigmaIm * firstIm;
    data[j + 1] = secondIm - sigmaRe * firstIm - sigmaIm * firstRe;
  }
}

type Gains = readonly [rho: Complex, sigma: Complex];

/**
 * `take` for `rows` windows and as many rows of Θ: 2, or 1 if the matrix is Hermitian, where σ = ρ̄. All the p come
 * first, and then all the q.
 */
export function scalarLeaf(rows: 1 | 2, isComplex: boolean, leaf: number, pivots: Pivots): Steps['take'] {
  const width = isComplex ? 2 : 1;
  const theta = new Float64Array(2 * rows * leaf * width);
  const stepReal = (windows: Float64Array, m: number, k: number): void => {
    const q = rows * m;
    const rho = windows[k] / windows[q];
    const sigma = rows === 1 ? rho : windows[4 * m - 1 - k] / windows[2 * m - 1];
    for (let row = 0; row < q; row += m) {
      rotateReal(windows, row + k, q + row, m - k, rho, sigma);
      rotateReal(theta, row, q + row + m - 1 - k, k + 1, rho, sigma);
    }
    pivots.add(windows[q], 0, rho, 0);
  };
  const stepComplex = (windows: Float64Array, m: number, k: number): void => {
    const q = rows * m;
    const entry = (at: number): Complex => complex(windows[2 * at], windows[2 * at + 1]);
    const rho = over(entry(k), entry(q));
    const gains = [rho, rows === 1 ? conjugate(rho) : over(entry(4 * m - 1 - k), entry(2 * m - 1))] as const;
    for (let row = 0; row < q; row += m) {
      rotateComplex(windows, row + k, q + row, m - k, gains);
      rotateComplex(theta, row, q + row + m - 1 - k, k + 1, gains);
    }
    if (rows === 1) {
      // A Hermitian pivot is real.
      windows[2 * q + 1] = 0;
    }
    pivots.add(windows[2 * q], windows[2 * q + 1], rho.re, rho.im);
  };
  return (polynomials: Float64Array, m: number): void => {
    // Θ starts as I. Its second column grows down from its last coefficient.
    theta.fill(0);
    theta[0] = 1;
    if (rows === 2) {
      theta[(4 * m - 1) * width] = 1;
    }
    for (let k = 0; k < m; k++) {
      (isComplex ? stepComplex : stepReal)(polynomials, m, k);
    }
    copyRun(theta, 0, polynomials, 0, 2 * rows * m * width);
    pivots.report();
  };
}

/**
 * For a Hermitian matrix Θ = [A, C*; C, A*], where * reverses and conjugates, so only A and C are kept, and the upper
 * window not at all. In a spectrum * is a conjugation and a shift, and the shifts go into where polynomials start.
 */
export function hermitianSteps(isComplex: boolean, leaf: number, pivots: Pivots): Steps {
  const width = isComplex ? 2 : 1;
  const takeRow = scalarLeaf(1, isComplex, leaf, pivots);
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
