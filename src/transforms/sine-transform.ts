import { LRUCache } from 'lru-cache';
import { product } from '../core/ndarray.js';
import { ensure, Matrix } from '../dense/matrix.js';
import { copyImaginaryParts } from '../dense/pairs.js';
import { Scratch } from '../dense/scratch.js';
import { isSmooth } from './fft-length.js';
import { LineSpectra, Lines } from './lines.js';

const scratch = new Scratch();
/** The batches of a large grid each have a transform, and share these. */
const sineMatrices = new LRUCache<number, Matrix>({ max: 3, memoMethod: sineMatrix });

/** Up to these lengths a product with the sine matrix beats FFTW: at any length, and at one that FFTW finds hard. */
const DENSE_LENGTH = 128;
const DENSE_ROUGH_LENGTH = 700;
/** So many lines make a product efficient, however long they are. */
const MANY_LINES = 20;

/** A transform of every line of a box, into another box. */
export type AxisStep = (from: Float64Array, to: Float64Array) => void;

export function sineRoundTrip(sizes: readonly number[]): number {
  return product(sizes.map((size) => 2 * (size + 1)));
}

/**
 * The sine transform DST-I over every axis of a row-major box, whose points hold `inner` adjacent doubles each.
 * It is not normalized: done twice, it multiplies by `sineRoundTrip`.
 */
export class SineTransform {
  private readonly length: number;
  private readonly steps: AxisStep[];

  /** For `outer` boxes in a row. */
  constructor(sizes: readonly number[], inner = 1, outer = 1) {
    this.length = outer * product(sizes) * inner;
    this.steps = sizes.map((_, axis) => sineStep(new Lines([outer, ...sizes, inner], axis + 1)));
  }

  /** `output` may be `input`. */
  run(input: Float64Array, output: Float64Array = input): void {
    ensure(input.length === this.length && output.length === this.length, 'a sine transform');
    const spare = scratch.take(this.length);
    // The steps go to and fro between two buffers, so as to end in the output.
    let from = input;
    if (input === output && this.steps.length % 2 === 1) {
      spare.set(input);
      from = spare;
    }
    for (const [index, step] of this.steps.entries()) {
      const to = (this.steps.length - index) % 2 === 1 ? output : spare;
      step(from, to);
      from = to;
    }
  }
}

/** The unnormalized DST-I along the lines. */
export function sineStep(lines: Lines): AxisStep {
  const size = lines.length;
  const manyLines = lines.count >= Math.min(size / 4, MANY_LINES);
  if (manyLines && size <= (isSmooth(size + 1) ? DENSE_LENGTH : DENSE_ROUGH_LENGTH)) {
    const sines = sineMatrices.memo(size);
    return (from: Float64Array, to: Float64Array): void => lines.multiply(sines, false, from, 0, to);
  }
  // The sines are the imaginary part of a real FFT, for which FFTW has vector code. Its own DST has none.
  const transforms = new LineSpectra(lines, 2 * size + 2, 1);
  const sines = transforms.buffer(transforms.pitch / 2);
  return (from: Float64Array, to: Float64Array): void =>
    transforms.eachBatch(from, () => {
      copyImaginaryParts(transforms.spectra, sines);
      transforms.store(-2, sines, 1, to);
    });
}

/** 2 sin(π(i + 1)(j + 1)/(n + 1)), with the angles reduced exactly. */
function sineMatrix(size: number): Matrix {
  const period = 2 * (size + 1);
  const table = Float64Array.from({ length: period }, (_, k) => 2 * Math.sin((2 * Math.PI * k) / period));
  return Matrix.tabulate(size, size, (i, j) => table[((i + 1) * (j + 1)) % period]);
}
