import { isSmooth } from '../core/fft-length.js';
import { product } from '../core/ndarray.js';
import { ensure, Matrix } from '../dense/matrix.js';
import { gemm } from '../dense/multiply.js';
import { Scratch } from '../dense/scratch.js';
import { Transform } from '../dense/transform.js';

const scratch = new Scratch();

/** Up to these lengths a product with the sine matrix beats FFTW: at any length, and at one that FFTW finds hard. */
const DENSE_LENGTH = 300;
const DENSE_ROUGH_LENGTH = 1200;

type AxisStep = (from: Float64Array, to: Float64Array) => void;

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

  constructor(sizes: readonly number[], inner = 1) {
    this.length = product(sizes) * inner;
    this.steps = sizes.map((size, axis) =>
      axisStep(product(sizes.slice(0, axis)), size, product(sizes.slice(axis + 1)) * inner),
    );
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

/** The transform along the middle axis of an `outer` × `size` × `inner` box. */
function axisStep(outer: number, size: number, inner: number): AxisStep {
  const slab = size * inner;
  const manyLines = outer * inner >= size / 4;
  if (!manyLines || size > (isSmooth(size + 1) ? DENSE_LENGTH : DENSE_ROUGH_LENGTH)) {
    const transform = new Transform(
      'dst1',
      [[size, inner, inner]],
      [
        [outer, slab, slab],
        [inner, 1, 1],
      ],
    );
    return (from: Float64Array, to: Float64Array): void => transform.run(from, to);
  }
  const sines = sineMatrix(size);
  return (from: Float64Array, to: Float64Array): void => {
    if (inner === 1) {
      gemm(1, 'N', sines, 'N', new Matrix(from, size, outer), 0, new Matrix(to, size, outer));
      return;
    }
    for (let start = 0; start < outer * slab; start += slab) {
      const target = new Matrix(to.subarray(start), inner, size);
      gemm(1, 'N', new Matrix(from.subarray(start), inner, size), 'N', sines, 0, target);
    }
  };
}

/** 2 sin(π(i + 1)(j + 1)/(n + 1)), with the angles reduced exactly. */
function sineMatrix(size: number): Matrix {
  const period = 2 * (size + 1);
  const table = Float64Array.from({ length: period }, (_, k) => 2 * Math.sin((2 * Math.PI * k) / period));
  const sines = Matrix.zeros(size, size);
  for (let j = 0; j < size; j++) {
    for (let i = 0; i < size; i++) {
      sines.data[i + j * size] = table[((i + 1) * (j + 1)) % period];
    }
  }
  return sines;
}
