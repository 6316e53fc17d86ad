import { copyScaled } from '../dense/entrywise.js';
import { Matrix } from '../dense/matrix.js';
import { scaleRows } from '../dense/vector.js';
import type { BlockDiagonal, Multiplier } from '../transforms/block-diagonal.js';
import { Transform } from '../transforms/transform.js';

/** Three buffers of this many complex points fit in a core's cache. */
const BATCH_POINTS = 20_000;

/**
 * Convolves along the outermost axis of a grid whose other axes are transformed already. A few lines at a time are
 * padded, transformed, multiplied and transformed back while they are in the cache. On a large grid that takes half
 * the time of transforming the whole axis, and the padding of that axis is never stored.
 */
export class OuterAxisConvolution implements Multiplier {
  readonly p = 1;
  readonly q = 1;
  /** One column for each line. */
  private readonly symbol: Matrix;
  private readonly batch: number;
  private readonly padded: Float64Array;
  private readonly spectra: Float64Array;
  private readonly values: Float64Array;
  private readonly forward: Transform;
  private readonly backward: Transform;

  /** `symbol` is scalar, on a grid whose outermost period is `period`. */
  constructor(symbol: BlockDiagonal, period: number) {
    const lines = symbol.count / period;
    // An odd number, so that the strides are no powers of two.
    const batch = Math.min(lines, Math.floor(BATCH_POINTS / period) | 1);
    this.symbol = symbol.entries.reshape(lines, period).transposed();
    this.batch = batch;
    this.padded = new Float64Array(2 * batch * period);
    this.spectra = this.padded.slice();
    this.values = this.padded.slice();
    this.forward = new Transform('forward', [[period, batch, 1]], [[batch, 1, period]]);
    this.backward = new Transform('backward', [[period, 1, batch]], [[batch, period, 1]]);
  }

  get bytes(): number {
    return this.symbol.bytes;
  }

  multiply(x: Matrix, y: Matrix, adjoint = false): void {
    const { symbol, batch } = this;
    const { rows: period, cols: lines } = symbol;
    const slabs = x.cols / lines;
    for (let first = 0; first < lines; first += batch) {
      const count = Math.min(batch, lines - first);
      const inGrid = ({ data }: Matrix): Matrix =>
        new Matrix(data.subarray(2 * first), 2 * count, slabs, false, 2 * lines);
      const inBuffer = (data: Float64Array): Matrix => new Matrix(data, 2 * count, slabs, false, 2 * batch);
      copyScaled(1, inGrid(x), false, inBuffer(this.padded));
      this.forward.run(this.padded, this.spectra);
      const spectra = new Matrix(this.spectra, count * period, 1, true);
      scaleRows(symbol.columns(first, count).reshape(count * period, 1), spectra, spectra, adjoint);
      this.backward.run(this.spectra, this.values);
      copyScaled(1, inBuffer(this.values), false, inGrid(y));
    }
  }
}
