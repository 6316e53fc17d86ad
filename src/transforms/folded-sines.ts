import { LRUCache } from 'lru-cache';
import { keepLayout } from '../core/layouts.js';
import { ensure, Matrix } from '../dense/matrix.js';
import { copyRealParts, interleave, mirrorButterfly, multiplyComplexEntries, separate } from '../dense/pairs.js';
import { scale } from '../dense/vector.js';
import { fillPhases } from './phases.js';
import { SineTransform } from './sine-transform.js';
import { Transform } from './transform.js';

/** Lines of fewer gaps than this are left to a plain sine transform. */
const LEAST_FOLDED = 64;
const MOST_KEPT_BYTES = 16 * 2 ** 20;

/**
 * An orthogonal transform to sine waves, in an order and with signs of its own, which is all that a product with a
 * diagonal between the two directions needs. A spectrum may have padding, which is 0. Each step destroys its input.
 */
export interface Sines {
  readonly size: number;
  readonly spectrumLength: number;
  forward(values: Float64Array, spectrum: Float64Array): void;
  backward(spectrum: Float64Array, values: Float64Array): void;
  /** Σ a_j cos(πjk/gaps), at the place of each wave k. */
  cosineSums(a: Float64Array, spectrum: Float64Array): void;
}

/** What the transform of one line needs, as plain data that a team can share. */
export interface SineTables {
  gaps: number;
  /** For each fold, from the longest. */
  twiddles: Float64Array[];
}

const known = new LRUCache<number, SineTables>({
  max: 32,
  maxSize: MOST_KEPT_BYTES,
  sizeCalculation: ({ gaps }) => 8 * gaps,
});

export function sineTables(gaps: number): SineTables {
  const tables = known.get(gaps) ?? newTables(gaps);
  known.set(gaps, tables);
  return tables;
}

function newTables(gaps: number): SineTables {
  const twiddles: Float64Array[] = [];
  for (let rest = gaps; rest % 2 === 0 && rest >= LEAST_FOLDED; rest /= 2) {
    twiddles.push(fillPhases(new Float64Array(padded(rest / 2)), 0, -Math.PI / rest, rest ** -0.5));
  }
  return { gaps, twiddles };
}

function padded(length: number): number {
  return length + 2 - (length % 2);
}

/**
 * The odd waves of a line, from its symmetric part c, which is listed from the middle outward. That is a cosine
 * transform, and takes one real FFT of the pairs (c_i, c_(size − i)): Makhoul, "A fast cosine transform in one and two
 * dimensions". Its cosine sums take the differences a_j − a_(gaps − j).
 */
class OddWaves implements Sines {
  readonly size: number;
  readonly spectrumLength: number;
  private readonly twiddles: Float64Array;
  private readonly toWaves: Transform;
  private readonly fromWaves: Transform;

  constructor({ gaps, twiddles: [twiddles] }: SineTables) {
    this.size = gaps / 2;
    this.spectrumLength = twiddles.length;
    this.twiddles = twiddles;
    this.toWaves = new Transform('real-backward', [[this.size, 1, 1]]);
    this.fromWaves = new Transform('real-forward', [[this.size, 1, 1]]);
  }

  forward(c: Float64Array, spectrum: Float64Array): void {
    spectrum[0] = Math.SQRT2 * c[0];
    spectrum[1] = 0;
    interleave(...this.ends(c), spectrum.subarray(2), -1);
    multiplyComplexEntries(this.twiddles, spectrum);
    this.toWaves.run(spectrum);
    spectrum.fill(0, this.size);
  }

  backward(spectrum: Float64Array, c: Float64Array): void {
    this.fromWaves.run(spectrum);
    multiplyComplexEntries(this.twiddles, spectrum, true);
    scale(2, new Matrix(spectrum));
    separate(spectrum.subarray(2), ...this.ends(c), -1);
    c[0] = Math.SQRT1_2 * spectrum[0];
  }

  cosineSums(differences: Float64Array, spectrum: Float64Array): void {
    differences[0] *= Math.SQRT2;
    this.forward(scale(Math.sqrt(this.size / 2), new Matrix(differences)).data, spectrum);
  }

  private ends(c: Float64Array): [Float64Array, Float64Array] {
    ensure(c.length === this.size, 'a folded sine transform');
    const count = this.size >> 1;
    return [c.subarray(1, count + 1), c.subarray(this.size - count)];
  }
}

/** The DST-I of a line that is not folded. */
class PlainSines implements Sines {
  readonly size: number;
  readonly spectrumLength: number;
  private readonly transform: SineTransform;

  constructor(gaps: number) {
    this.size = gaps - 1;
    this.spectrumLength = gaps - 1;
    this.transform = new SineTransform([gaps - 1]);
  }

  forward(values: Float64Array, spectrum: Float64Array): void {
    this.transform.run(values, spectrum);
    scale((2 * this.size + 2) ** -0.5, new Matrix(spectrum));
  }

  backward(spectrum: Float64Array, values: Float64Array): void {
    this.forward(spectrum, values);
  }

  cosineSums(a: Float64Array, spectrum: Float64Array): void {
    const period = 2 * this.size + 2;
    const sums = new Float64Array(period + 2);
    sums.set(a);
    new Transform('real-forward', [[period, 1, 1]]).run(sums);
    copyRealParts(sums.subarray(2, period), spectrum);
  }
}

/**
 * The DST-I of one long line. Its symmetric part holds the odd waves. Its antisymmetric part is a line of half the
 * length, and is folded again. That is half the work of an FFT of the odd extension, in pieces that are four or more
 * times shorter. On many short lines the folding costs more than it saves, and `SineTransform` is quicker.
 */
export class FoldedSines implements Sines {
  readonly size: number;
  readonly spectrumLength: number;
  /** The transforms of the symmetric and of the antisymmetric part. */
  readonly parts: readonly [Sines, Sines];

  constructor(tables: SineTables) {
    this.size = tables.gaps - 1;
    this.parts = [new OddWaves(tables), sinesOf({ gaps: tables.gaps / 2, twiddles: tables.twiddles.slice(1) })];
    this.spectrumLength = this.parts[0].spectrumLength + this.parts[1].spectrumLength;
  }

  /** Where each part lies in a line after `mirrorButterfly`, or in a list of cosine coefficients after `foldCosines`. */
  valuesOf(part: number, line: Float64Array): Float64Array {
    const start = line.length - this.parts[0].size;
    return part === 0 ? line.subarray(start) : line.subarray(0, start);
  }

  wavesOf(part: number, spectrum: Float64Array): Float64Array {
    const start = this.parts[0].spectrumLength;
    return part === 0 ? spectrum.subarray(0, start) : spectrum.subarray(start);
  }

  forward(values: Float64Array, spectrum: Float64Array): void {
    mirrorButterfly(values);
    for (const [part, sines] of this.parts.entries()) {
      sines.forward(this.valuesOf(part, values), this.wavesOf(part, spectrum));
    }
  }

  backward(spectrum: Float64Array, values: Float64Array): void {
    for (const [part, sines] of this.parts.entries()) {
      sines.backward(this.wavesOf(part, spectrum), this.valuesOf(part, values));
    }
    mirrorButterfly(values, true);
  }

  cosineSums(a: Float64Array, spectrum: Float64Array): void {
    foldCosines(a);
    for (const [part, sines] of this.parts.entries()) {
      sines.cosineSums(this.valuesOf(part, a), this.wavesOf(part, spectrum));
    }
  }
}

/** Turns a_0 … a_gaps into the sums a_j + a_(gaps − j) up to the middle, and then the differences. */
export function foldCosines(a: Float64Array): void {
  const middle = a.length >> 1;
  for (let low = 0, high = a.length - 1; low < middle; low++, high--) {
    const difference = a[low] - a[high];
    a[low] += a[high];
    a[high] = difference;
  }
  a.subarray(middle + 1).reverse();
}

export function sinesOf(tables: SineTables): Sines {
  return tables.twiddles.length > 0 ? new FoldedSines(tables) : new PlainSines(tables.gaps);
}

keepLayout(sinesOf(sineTables(LEAST_FOLDED)));
