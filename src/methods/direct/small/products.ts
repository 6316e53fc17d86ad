import { fastLength } from '../../../transforms/fft-length.js';
import { Transform } from '../../../transforms/transform.js';

/** The product with a small Toeplitz matrix whose numbers change often. Unlike an operator, it allocates only once. */
export interface SmallProduct {
  /** Takes note that the diagonals have changed. */
  refresh(): void;
  /** r −= T·x, for one column. */
  subtract(x: Float64Array, r: Float64Array): void;
}

/** Up to this many doubles in a vector, sums are quicker than transforms. */
const MOST_SUMMED_LENGTH = 40;

/** `t` holds the 2n − 1 diagonals, from the top right corner to the bottom left. */
export function smallProduct(t: Float64Array, n: number, complex: boolean): SmallProduct {
  if (n * (complex ? 2 : 1) > MOST_SUMMED_LENGTH) {
    return new CyclicProduct(t, n, complex);
  }
  return new SummedProduct(t, n, complex);
}

class SummedProduct implements SmallProduct {
  private readonly t: Float64Array;
  private readonly n: number;
  private readonly complex: boolean;

  constructor(t: Float64Array, n: number, complex: boolean) {
    this.t = t;
    this.n = n;
    this.complex = complex;
  }

  refresh(): void {}

  subtract(x: Float64Array, r: Float64Array): void {
    (this.complex ? subtractComplex : subtractReal)(this.t, this.n, x, r);
  }
}

/** Four rows go together, and hand their entries down from column to column, so that each is read once. */
function subtractReal(t: Float64Array, n: number, x: Float64Array, r: Float64Array): void {
  let i = 0;
  for (; i + 4 <= n; i += 4) {
    let t1 = t[n + i];
    let t2 = t[n + i + 1];
    let t3 = t[n + i + 2];
    let sum0 = 0;
    let sum1 = 0;
    let sum2 = 0;
    let sum3 = 0;
    for (let j = 0, at = n - 1 + i; j < n; j++, at--) {
      const t0 = t[at];
      const entry = x[j];
      sum0 += t0 * entry;
      sum1 += t1 * entry;
      sum2 += t2 * entry;
      sum3 += t3 * entry;
      t3 = t2;
      t2 = t1;
      t1 = t0;
    }
    r[i] -= sum0;
    r[i + 1] -= sum1;
    r[i + 2] -= sum2;
    r[i + 3] -= sum3;
  }
  for (; i < n; i++) {
    let sum = 0;
    for (let j = 0, at = n - 1 + i; j < n; j++, at--) {
      sum += t[at] * x[j];
    }
    r[i] -= sum;
  }
}

function subtractComplex(t: Float64Array, n: number, x: Float64Array, r: Float64Array): void {
  for (let i = 0; i < 2 * n; i += 2) {
    let re = 0;
    let im = 0;
    for (let j = 0, at = 2 * n - 2 + i; j < 2 * n; j += 2, at -= 2) {
      re += t[at] * x[j] - t[at + 1] * x[j + 1];
      im += t[at] * x[j + 1] + t[at + 1] * x[j];
    }
    r[i] -= re;
    r[i + 1] -= im;
  }
}

/** T·x is the middle of the convolution of t and x, which a period of 2n − 1 or more leaves whole. */
class CyclicProduct implements SmallProduct {
  private readonly t: Float64Array;
  private readonly period: number;
  private readonly middle: number;
  private readonly forward: Transform;
  private readonly backward: Transform;
  private readonly line: Float64Array;
  private readonly symbol: Float64Array;
  private readonly spectrum: Float64Array;

  constructor(t: Float64Array, n: number, complex: boolean) {
    const period = 2 * fastLength(n);
    const width = complex ? 2 : 1;
    this.t = t;
    this.period = period;
    this.middle = (n - 1) * width;
    this.forward = new Transform(complex ? 'forward' : 'real-forward', [[period, 1, 1]]);
    this.backward = new Transform(complex ? 'backward' : 'real-backward', [[period, 1, 1]]);
    this.line = new Float64Array(period * width);
    this.symbol = new Float64Array(complex ? 2 * period : period + 2);
    this.spectrum = this.symbol.slice();
  }

  refresh(): void {
    this.transform(this.t, this.symbol);
  }

  subtract(x: Float64Array, r: Float64Array): void {
    const { line, symbol, spectrum, middle } = this;
    this.transform(x, spectrum);
    for (let at = 0; at < spectrum.length; at += 2) {
      const re = spectrum[at];
      const im = spectrum[at + 1];
      spectrum[at] = re * symbol[at] - im * symbol[at + 1];
      spectrum[at + 1] = re * symbol[at + 1] + im * symbol[at];
    }
    this.backward.run(spectrum, line);
    const share = 1 / this.period;
    for (let at = 0; at < r.length; at++) {
      r[at] -= share * line[middle + at];
    }
  }

  private transform(values: Float64Array, target: Float64Array): void {
    this.line.fill(0, values.length).set(values);
    this.forward.run(this.line, target);
  }
}
