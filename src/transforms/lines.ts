import { product } from '../core/ndarray.js';
import { copyScaled } from '../dense/entrywise.js';
import { ensure, Matrix } from '../dense/matrix.js';
import { gemm } from '../dense/multiply.js';
import { alignedDoubles } from '../native/aligned.js';
import { Transform } from './transform.js';

/** The lines of a row-major box that run along one axis. */
export class Lines {
  readonly length: number;
  /** The distance between neighbours on a line. */
  readonly stride: number;
  readonly count: number;

  constructor(shape: readonly number[], axis: number) {
    this.length = shape[axis];
    this.stride = product(shape.slice(axis + 1));
    this.count = product(shape) / this.length;
  }

  get size(): number {
    return this.length * this.count;
  }

  /** Where a line begins. Lines are numbered row-major over the other axes, like the points of a face. */
  start(line: number): number {
    const within = line % this.stride;
    return (line - within) * this.length + within;
  }

  /** How many lines can be seen as one matrix. */
  get abreast(): number {
    return this.stride === 1 ? this.count : this.stride;
  }

  /** Calls `visit` for runs of at most `most` lines that can each be seen as one matrix, a panel. */
  eachPanel(most: number, visit: (first: number, count: number) => void): void {
    for (let first = 0, count = 0; first < this.count; first += count) {
      count = Math.min(most, this.abreast - (first % this.abreast));
      visit(first, count);
    }
  }

  /** A view of some lines of x: as columns if they are contiguous, and else as rows. */
  panel(x: Float64Array, first: number, count: number): Matrix {
    const data = x.subarray(this.start(first));
    return this.stride === 1
      ? new Matrix(data, this.length, count)
      : new Matrix(data, count, this.length, false, this.stride);
  }

  /** The same stretch of every line of a panel. */
  stretch(panel: Matrix, from: number, length: number): Matrix {
    return this.stride === 1 ? panel.rowRange(from, length) : panel.columns(from, length);
  }

  /** On every line of a panel, y = α·M·x + β·y, or the same with Mᵀ. */
  multiplyPanel(alpha: number, matrix: Matrix, transposed: boolean, x: Matrix, beta: number, y: Matrix): void {
    if (this.stride === 1) {
      gemm(alpha, transposed ? 'T' : 'N', matrix, 'N', x, beta, y);
    } else {
      gemm(alpha, 'N', x, transposed ? 'N' : 'T', matrix, beta, y);
    }
  }

  /** On every line of the box, y = M·x + β·y, or the same with Mᵀ. */
  multiply(matrix: Matrix, transposed: boolean, x: Float64Array, beta: number, y: Float64Array): void {
    this.eachPanel(this.count, (first, count) =>
      this.multiplyPanel(1, matrix, transposed, this.panel(x, first, count), beta, this.panel(y, first, count)),
    );
  }
}

/** Lines are transformed in batches of about this many points, which stay in the cache. */
const BATCH_POINTS = 32_768;

/** Real Fourier transforms of the lines of a box, each padded with zeros to `period`, a batch at a time. */
export class LineSpectra {
  /** The doubles from one line to the next in a buffer, be it of values or of a half spectrum. */
  readonly pitch: number;
  /** The half spectra of the latest batch. */
  readonly spectra: Float64Array;
  private readonly lines: Lines;
  private readonly batch: number;
  private readonly padded: Float64Array;
  private readonly offset: number;
  private readonly forward: Transform;
  private readonly backward: Transform;
  /** The lines of the latest batch. */
  private first = 0;
  private count = 0;

  /** `period` is even, and `offset` of its zeros come first. */
  constructor(lines: Lines, period: number, offset = 0) {
    ensure(period % 2 === 0 && offset + lines.length <= period, 'the period of a line');
    this.lines = lines;
    this.offset = offset;
    this.pitch = period + 8;
    this.batch = Math.min(lines.abreast, Math.ceil(BATCH_POINTS / period));
    this.padded = this.buffer();
    this.spectra = this.buffer();
    this.forward = new Transform('real-forward', [[period, 1, 1]], [[this.batch, this.pitch, this.pitch / 2]]);
    this.backward = new Transform('real-backward', [[period, 1, 1]], [[this.batch, this.pitch / 2, this.pitch]]);
  }

  /** Storage for a batch, with `pitch` doubles a line or some other number. */
  buffer(pitch: number = this.pitch): Float64Array {
    return alignedDoubles(this.batch * pitch);
  }

  /** Fills `spectra` from each batch of x's lines in turn, and calls `visit`. */
  eachBatch(x: Float64Array, visit: () => void): void {
    const { lines } = this;
    lines.eachPanel(this.batch, (first, count) => {
      this.first = first;
      this.count = count;
      copyScaled(
        1,
        lines.panel(x, first, count),
        lines.stride > 1,
        this.inBuffer(this.padded, this.offset, this.pitch),
      );
      this.forward.run(this.padded, this.spectra);
      visit();
    });
  }

  /** The inverse transforms of a batch, times the period. It destroys `spectra`. */
  synthesize(spectra: Float64Array, values: Float64Array): void {
    this.backward.run(spectra, values);
  }

  /** Sets the latest batch's lines of y to `factor` times those of a buffer, which start at `offset`. */
  store(factor: number, values: Float64Array, offset: number, y: Float64Array): void {
    const { lines } = this;
    const source = this.inBuffer(values, offset, values.length / this.batch);
    copyScaled(factor, source, lines.stride > 1, lines.panel(y, this.first, this.count));
  }

  private inBuffer(buffer: Float64Array, offset: number, pitch: number): Matrix {
    return new Matrix(buffer.subarray(offset), this.lines.length, this.count, false, pitch);
  }
}
