import { keepLayout } from '../core/layouts.js';
import { product } from '../core/ndarray.js';
import { ensure, type Matrix } from '../dense/matrix.js';
import { type Axis, execute, type PlanRequest, type TransformKind } from '../native/fftw.js';

export type { Axis, TransformKind };

/** The doubles that one side of a transform reaches. The complex side of a real transform holds half its last axis. */
function extent(kind: TransformKind, axes: readonly Axis[], loops: readonly Axis[], side: 1 | 2): number {
  const halved = kind === (side === 1 ? 'real-backward' : 'real-forward');
  const isComplex = halved || kind === 'forward' || kind === 'backward';
  let last = 0;
  for (const [at, axis] of [...axes, ...loops].entries()) {
    const length = halved && at === axes.length - 1 ? Math.floor(axis[0] / 2) + 1 : axis[0];
    ensure(axis[0] >= 1 && axis[side] >= 0, 'an axis of a transform');
    last += (length - 1) * axis[side];
  }
  return (last + 1) * (isComplex ? 2 : 1);
}

/**
 * A batch of Fourier, sine or cosine transforms of any lengths, unnormalized as in FFTW: `forward` has the kernel
 * e^(−2πijk/n), `backward` after it multiplies by n, and `dst1` twice multiplies by 2(n + 1).
 * `real-backward` destroys its input.
 */
export class Transform {
  private readonly request: PlanRequest;
  private readonly inputLength: number;
  private readonly outputLength: number;

  constructor(kind: TransformKind, axes: readonly Axis[], loops: readonly Axis[] = []) {
    this.inputLength = extent(kind, axes, loops, 1);
    this.outputLength = extent(kind, axes, loops, 2);
    const repeated = loops.filter(([length]) => length > 1);
    const points = product([...axes, ...repeated].map(([length]) => length));
    const key = `${kind}:${axes.join(';')}:${repeated.join(';')}`;
    this.request = { kind, axes, loops: repeated, points, key, latest: undefined };
  }

  /** Over every axis of a row-major box whose points hold `inner` adjacent entries each; `outer` boxes in a row. */
  static ofBox(
    kind: Exclude<TransformKind, `real-${string}`>,
    sizes: readonly number[],
    inner = 1,
    outer = 1,
  ): Transform {
    const strides = rowMajorStrides(sizes, inner);
    const box = product(sizes) * inner;
    const axes = sizes.map((size, axis): Axis => [size, strides[axis], strides[axis]]);
    return new Transform(kind, axes, [
      [outer, box, box],
      [inner, 1, 1],
    ]);
  }

  /** In place, unless an `output` that does not overlap the input is given. */
  run(input: Float64Array, output: Float64Array = input): void {
    ensure(input.length >= this.inputLength && output.length >= this.outputLength, 'a transform');
    execute(this.request, input, output);
  }
}

export function rowMajorStrides(sizes: readonly number[], inner = 1): number[] {
  return sizes.map((_, axis) => product(sizes.slice(axis + 1)) * inner);
}

/** Transforms each column of a contiguous complex matrix in place, over its blocks of `blockSize` rows. */
export function transformColumns(kind: 'forward' | 'backward', x: Matrix, blockSize = 1): void {
  ensure(x.complex && x.contiguous && x.rows % blockSize === 0, 'a transform of columns');
  Transform.ofBox(kind, [x.rows / blockSize], blockSize, x.cols).run(x.data);
}

keepLayout(Transform.ofBox('forward', [1]));
