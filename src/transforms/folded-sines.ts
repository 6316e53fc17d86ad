import { ensure, Matrix } from '../dense/matrix.js';
import { SineTransform } from './sine-transform.js';
import { Transform } from './transform.js';

/** Lines of fewer gaps than this are left to a plain sine transform. */
const LEAST_FOLDED = 64;

/** Splits a line of 2·`half` gaps about its middle. */
interface Fold {
  half: number;
  /** Where the symmetric part's waves start in the spectrum. */
  start: number;
  /** cos and sin of πi/(2·half), in turn. */
  twiddles: Float64Array;
  /** The antisymmetric part: a line of half as many gaps. */
  rest: Float64Array;
  toWaves: Transform;
  fromWaves: Transform;
}

/**
 * The unnormalized sine transform DST-I of one long line, with its waves in an order and with signs of its own,
 * which is all that a product with a diagonal between the two directions needs. The symmetric part of a line holds
 * the odd waves, and is a cosine transform that takes one real FFT of half the length (Makhoul, "A fast cosine
 * transform in one and two dimensions"). The antisymmetric part is a line of half the length, and is folded again.
 * That is half the work of an FFT of the odd extension, in pieces that are four or more times shorter. On many short
 * lines the folding costs more than it saves, and `SineTransform` is quicker.
 */
export class FoldedSines {
  /** The wave number, from 1, at each place of the spectrum; 0 where the place is only padding. */
  readonly waves: Int32Array;
  private readonly size: number;
  private readonly folds: Fold[] = [];
  private readonly last: { transform: SineTransform; size: number };

  constructor(size: number) {
    this.size = size;
    const halves: number[] = [];
    let gaps = size + 1;
    for (; gaps % 2 === 0 && gaps >= LEAST_FOLDED; gaps /= 2) {
      halves.push(gaps / 2);
    }
    const padded = (length: number): number => length + 2 - (length % 2);
    const length = halves.reduce((sum, half) => sum + padded(half), padded(gaps - 1));
    this.waves = new Int32Array(length);
    this.last = { transform: new SineTransform([gaps - 1]), size: gaps - 1 };
    for (let k = 1; k < gaps; k++) {
      this.waves[k - 1] = k << halves.length;
    }
    let start = padded(gaps - 1);
    for (const [depth, half] of halves.entries()) {
      numberWaves(this.waves.subarray(start, start + half), depth);
      this.folds.push({
        half,
        start,
        twiddles: twiddlesOf(half, this.folds.at(-1)?.twiddles),
        rest: new Float64Array(half - 1),
        toWaves: new Transform('real-backward', [[half, 1, 1]]),
        fromWaves: new Transform('real-forward', [[half, 1, 1]]),
      });
      start += padded(half);
    }
  }

  /** Storage for the waves. */
  spectrum(): Matrix {
    return Matrix.zeros(this.waves.length);
  }

  forward(x: Float64Array, spectrum: Matrix): void {
    this.ensureFits(x, spectrum);
    let source = x;
    for (const fold of this.folds) {
      const waves = spectrum.data.subarray(fold.start);
      split(fold, source, waves);
      fold.toWaves.run(waves);
      source = fold.rest;
    }
    this.last.transform.run(source, spectrum.data.subarray(0, this.last.size));
  }

  /** The transpose of `forward`. After it, it multiplies by 2(size + 1). It destroys the spectrum. */
  backward(spectrum: Matrix, y: Float64Array): void {
    this.ensureFits(y, spectrum);
    this.last.transform.run(spectrum.data.subarray(0, this.last.size), this.folds.at(-1)?.rest ?? y);
    for (let depth = this.folds.length - 1; depth >= 0; depth--) {
      const fold = this.folds[depth];
      const waves = spectrum.data.subarray(fold.start);
      const target = depth > 0 ? this.folds[depth - 1].rest : y;
      fold.fromWaves.run(waves);
      join(fold, target, waves);
    }
  }

  private ensureFits(values: Float64Array, spectrum: Matrix): void {
    ensure(spectrum.data.length === this.waves.length && values.length === this.size, 'a folded sine transform');
  }
}

/** Output q of a fold's FFT is its wave 4q + 1, reflected at the highest. */
function numberWaves(waves: Int32Array, depth: number): void {
  for (let q = 0; q < waves.length; q++) {
    waves[q] = Math.min(4 * q + 1, 4 * (waves.length - q) - 1) << depth;
  }
}

/** Those of the fold above hold every one of them. */
function twiddlesOf(half: number, above: Float64Array | undefined): Float64Array {
  const twiddles = new Float64Array(2 * (half >> 1) + 2);
  for (let i = 0; 2 * i <= half; i++) {
    twiddles[2 * i] = above ? above[4 * i] : Math.cos((Math.PI * i) / (2 * half));
    twiddles[2 * i + 1] = above ? above[4 * i + 1] : Math.sin((Math.PI * i) / (2 * half));
  }
  return twiddles;
}

/** With c_i = x_(half − i) + x_(half + i), entry i of the half spectrum is e^(iπi/(2·half)) (c_i − i·c_(half − i)). */
function split({ half, twiddles, rest }: Fold, x: Float64Array, out: Float64Array): void {
  const middle = half - 1;
  out[0] = 2 * x[middle];
  out[1] = 0;
  for (let i = 1; 2 * i <= half; i++) {
    const innerLow = x[middle - i];
    const innerHigh = x[middle + i];
    const outerLow = x[i - 1];
    const outerHigh = x[middle + half - i];
    const cos = twiddles[2 * i];
    const sin = twiddles[2 * i + 1];
    out[2 * i] = cos * (innerLow + innerHigh) + sin * (outerLow + outerHigh);
    out[2 * i + 1] = sin * (innerLow + innerHigh) - cos * (outerLow + outerHigh);
    rest[middle - i] = innerLow - innerHigh;
    rest[i - 1] = outerLow - outerHigh;
  }
}

function join({ half, twiddles, rest }: Fold, y: Float64Array, waves: Float64Array): void {
  const middle = half - 1;
  y[middle] = 2 * waves[0];
  for (let i = 1; 2 * i <= half; i++) {
    const re = 2 * waves[2 * i];
    const im = 2 * waves[2 * i + 1];
    const cos = twiddles[2 * i];
    const sin = twiddles[2 * i + 1];
    const inner = cos * re + sin * im;
    const outer = sin * re - cos * im;
    const innerRest = rest[middle - i];
    const outerRest = rest[i - 1];
    y[middle - i] = inner + innerRest;
    y[middle + i] = inner - innerRest;
    y[i - 1] = outer + outerRest;
    y[middle + half - i] = outer - outerRest;
  }
}
