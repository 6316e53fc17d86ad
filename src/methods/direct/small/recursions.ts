/**
 * Levinson's recursion in plain loops, for orders at which a call into C costs more than the loop that it replaces.
 * T(i, j) is entry n + i − j of `t`. The predictors start with 1, and solve T·a = Tᵀ·c = pivot·e₁. With J the
 * reversal, a step from order k to k + 1 is
 *
 *     a −= forward·Jc,    c −= backward·Ja,    pivot ·= 1 − forward·backward,    x += gain·Jc,
 *
 * where the three coefficients are what a, c and x leave in the new row, over the pivot. Each recursion sums those for
 * the next step in the loop that updates the vectors, so that an entry is read once a step. A zero pivot leaves NaN.
 */
import { MOST_LOOPED_ORDER } from './cost.js';

// V8 compiles the addresses and lengths of constant arrays into the loops. Complex entries are interleaved.
const t = new Float64Array(4 * MOST_LOOPED_ORDER + 4);
const a = new Float64Array(2 * MOST_LOOPED_ORDER);
const c = new Float64Array(2 * MOST_LOOPED_ORDER);
const x = new Float64Array(2 * MOST_LOOPED_ORDER);
const y = new Float64Array(2 * MOST_LOOPED_ORDER);
const pivot = new Float64Array(2);

/**
 * A recursion reads t and y, and writes the rest. In its last step it sums for one that never comes, with an entry
 * beyond each end of the diagonals, so they start at entry 1 of `t`.
 */
export const WORKSPACE = { t, a, c, x, y, pivot };

/** Here c = a, and is not written. */
export function symmetricRecursion(n: number): void {
  let last = t[n];
  a[0] = 1;
  x[0] = y[0] / last;
  let aSum = t[n + 1];
  let xSum = aSum * x[0];
  for (let k = 1; k < n; k++) {
    const forward = aSum / last;
    last *= (1 - forward) * (1 + forward);
    const gain = (y[k] - xSum) / last;
    a[k] = x[k] = aSum = xSum = 0;
    let low = 0;
    let high = k;
    for (; low < high; low++, high--) {
      const aLow = a[low] - forward * a[high];
      const aHigh = a[high] - forward * a[low];
      const xLow = x[low] + gain * aHigh;
      const xHigh = x[high] + gain * aLow;
      const tLow = t[n + 1 + high];
      const tHigh = t[n + 1 + low];
      a[low] = aLow;
      a[high] = aHigh;
      x[low] = xLow;
      x[high] = xHigh;
      aSum += tLow * aLow + tHigh * aHigh;
      xSum += tLow * xLow + tHigh * xHigh;
    }
    if (low === high) {
      a[low] *= 1 - forward;
      x[low] += gain * a[low];
      aSum += t[n + 1 + low] * a[low];
      xSum += t[n + 1 + low] * x[low];
    }
  }
  pivot[0] = last;
}

export function realRecursion(n: number): void {
  const [below, above] = [n + 1, n - 1];
  let last = t[n];
  a[0] = c[0] = 1;
  x[0] = y[0] / last;
  let aSum = t[below];
  let cSum = t[above];
  let xSum = aSum * x[0];
  for (let k = 1; k < n; k++) {
    const forward = aSum / last;
    const backward = cSum / last;
    last *= 1 - forward * backward;
    const gain = (y[k] - xSum) / last;
    a[k] = c[k] = x[k] = aSum = cSum = xSum = 0;
    for (let j = 0, mirror = k; mirror >= 0; j++, mirror--) {
      const aNew = a[j] - forward * c[mirror];
      const cNew = c[mirror] - backward * a[j];
      const xNew = x[j] + gain * cNew;
      const entry = t[below + mirror];
      cSum += t[above - j] * cNew;
      aSum += entry * aNew;
      xSum += entry * xNew;
      a[j] = aNew;
      c[mirror] = cNew;
      x[j] = xNew;
    }
  }
  pivot[0] = last;
}

/** Here c is the conjugate of a, and is not written. The diagonal is real, and so is each pivot. */
export function hermitianRecursion(n: number): void {
  const below = 2 * n + 2;
  let last = t[2 * n];
  a[0] = 1;
  a[1] = 0;
  x[0] = y[0] / last;
  x[1] = y[1] / last;
  let aSumRe = t[below];
  let aSumIm = t[below + 1];
  let xSumRe = aSumRe * x[0] - aSumIm * x[1];
  let xSumIm = aSumRe * x[1] + aSumIm * x[0];
  for (let k = 2; k < 2 * n; k += 2) {
    const forwardRe = aSumRe / last;
    const forwardIm = aSumIm / last;
    last *= 1 - (forwardRe * forwardRe + forwardIm * forwardIm);
    const gainRe = (y[k] - xSumRe) / last;
    const gainIm = (y[k + 1] - xSumIm) / last;
    a[k] = a[k + 1] = x[k] = x[k + 1] = aSumRe = aSumIm = xSumRe = xSumIm = 0;
    for (let low = 0, high = k; low <= high; low += 2, high -= 2) {
      const lowRe = a[low] - (forwardRe * a[high] + forwardIm * a[high + 1]);
      const lowIm = a[low + 1] - (forwardIm * a[high] - forwardRe * a[high + 1]);
      const highRe = a[high] - (forwardRe * a[low] + forwardIm * a[low + 1]);
      const highIm = a[high + 1] - (forwardIm * a[low] - forwardRe * a[low + 1]);
      a[low] = lowRe;
      a[low + 1] = lowIm;
      let xRe = x[low] + (gainRe * highRe + gainIm * highIm);
      let xIm = x[low + 1] + (gainIm * highRe - gainRe * highIm);
      x[low] = xRe;
      x[low + 1] = xIm;
      let tRe = t[below + high];
      let tIm = t[below + high + 1];
      aSumRe += tRe * lowRe - tIm * lowIm;
      aSumIm += tRe * lowIm + tIm * lowRe;
      xSumRe += tRe * xRe - tIm * xIm;
      xSumIm += tRe * xIm + tIm * xRe;
      if (low < high) {
        a[high] = highRe;
        a[high + 1] = highIm;
        xRe = x[high] + (gainRe * lowRe + gainIm * lowIm);
        xIm = x[high + 1] + (gainIm * lowRe - gainRe * lowIm);
        x[high] = xRe;
        x[high + 1] = xIm;
        tRe = t[below + low];
        tIm = t[below + low + 1];
        aSumRe += tRe * highRe - tIm * highIm;
        aSumIm += tRe * highIm + tIm * highRe;
        xSumRe += tRe * xRe - tIm * xIm;
        xSumIm += tRe * xIm + tIm * xRe;
      }
    }
  }
  pivot[0] = last;
  pivot[1] = 0;
}

export function complexRecursion(n: number): void {
  const [below, above] = [2 * n + 2, 2 * n - 2];
  let lastRe = t[2 * n];
  let lastIm = t[2 * n + 1];
  // The sums start so that the step to order 1 leaves a = c = 1.
  let [aSumRe, aSumIm, cSumRe, cSumIm, xSumRe, xSumIm] = [0, 0, 0, 0, 0, 0];
  for (let k = 0; k < 2 * n; k += 2) {
    // The entries are near 1, so that a pivot of any use can be squared.
    let size = lastRe * lastRe + lastIm * lastIm;
    const forwardRe = (aSumRe * lastRe + aSumIm * lastIm) / size;
    const forwardIm = (aSumIm * lastRe - aSumRe * lastIm) / size;
    const backwardRe = (cSumRe * lastRe + cSumIm * lastIm) / size;
    const backwardIm = (cSumIm * lastRe - cSumRe * lastIm) / size;
    lastRe -= forwardRe * cSumRe - forwardIm * cSumIm;
    lastIm -= forwardRe * cSumIm + forwardIm * cSumRe;
    size = lastRe * lastRe + lastIm * lastIm;
    const gainRe = ((y[k] - xSumRe) * lastRe + (y[k + 1] - xSumIm) * lastIm) / size;
    const gainIm = ((y[k + 1] - xSumIm) * lastRe - (y[k] - xSumRe) * lastIm) / size;
    a[k] = c[k] = k === 0 ? 1 : 0;
    a[k + 1] = c[k + 1] = x[k] = x[k + 1] = aSumRe = aSumIm = cSumRe = cSumIm = xSumRe = xSumIm = 0;
    for (let j = 0, mirror = k; mirror >= 0; j += 2, mirror -= 2) {
      const aRe = a[j] - (forwardRe * c[mirror] - forwardIm * c[mirror + 1]);
      const aIm = a[j + 1] - (forwardRe * c[mirror + 1] + forwardIm * c[mirror]);
      const cRe = c[mirror] - (backwardRe * a[j] - backwardIm * a[j + 1]);
      const cIm = c[mirror + 1] - (backwardRe * a[j + 1] + backwardIm * a[j]);
      const xRe = x[j] + (gainRe * cRe - gainIm * cIm);
      const xIm = x[j + 1] + (gainRe * cIm + gainIm * cRe);
      const tRe = t[below + mirror];
      const tIm = t[below + mirror + 1];
      cSumRe += t[above - j] * cRe - t[above - j + 1] * cIm;
      cSumIm += t[above - j] * cIm + t[above - j + 1] * cRe;
      aSumRe += tRe * aRe - tIm * aIm;
      aSumIm += tRe * aIm + tIm * aRe;
      xSumRe += tRe * xRe - tIm * xIm;
      xSumIm += tRe * xIm + tIm * xRe;
      a[j] = aRe;
      a[j + 1] = aIm;
      c[mirror] = cRe;
      c[mirror + 1] = cIm;
      x[j] = xRe;
      x[j + 1] = xIm;
    }
  }
  pivot[0] = lastRe;
  pivot[1] = lastIm;
}
