/** Scalar Toeplitz products with many columns: in batches that stay in the cache, shared among the job's threads. */
import { copyScaled } from '../dense/entrywise.js';
import { Matrix } from '../dense/matrix.js';
import { Scratch } from '../dense/scratch.js';
import { axpy, scaleRows } from '../dense/vector.js';
import { Team } from '../native/threads/team.js';
import { Transform } from '../transforms/transform.js';

/** A circulant, by its eigenvalues over its period. `complex` is their field. */
export interface Filter {
  period: number;
  symbol: Float64Array;
  complex: boolean;
  adjoint?: boolean;
}

/** A product of the corners of circulants, in the order in which they act. */
type Term = readonly Filter[];

interface Job {
  terms: readonly Term[];
  x: Float64Array;
  y: Float64Array;
  complex: boolean;
  columns: number;
  batch: number;
}

const BATCH_POINTS = 2 ** 14;
/** With fewer points in all, it is not worth waking a thread. */
const SHARED_POINTS = 2 ** 16;
const scratches = [new Scratch(), new Scratch(), new Scratch(), new Scratch()];

/** y = Σ term·x, for contiguous x and y. The terms share their first and their last transform. */
export function filterColumns(terms: readonly Term[], x: Matrix, y: Matrix): void {
  const [[{ period }]] = terms;
  const batch = Math.ceil(BATCH_POINTS / period);
  const [input, output] = [x, y].map(({ data, rows, cols, width }) => data.subarray(0, rows * cols * width));
  const job = { terms, x: input, y: output, complex: x.complex, columns: x.cols, batch };
  const threads = period * x.cols < SHARED_POINTS ? 1 : undefined;
  new Team(import.meta.url, threads).run(filterBatch, job, Math.ceil(x.cols / batch));
}

export function filterBatch({ terms, x, y, complex, columns, batch }: Job, item: number): void {
  const [[{ period }]] = terms;
  const width = complex ? 2 : 1;
  const count = Math.min(batch, columns - item * batch);
  const [from, to] = [x, y].map((data) =>
    new Matrix(data, data.length / (columns * width), columns, complex).columns(item * batch, count),
  );
  const frequencies = complex ? period : Math.floor(period / 2) + 1;
  const forward = new Transform(complex ? 'forward' : 'real-forward', [[period, 1, 1]], [[count, period, frequencies]]);
  const backward = new Transform(
    complex ? 'backward' : 'real-backward',
    [[period, 1, 1]],
    [[count, frequencies, period]],
  );
  const values = new Matrix(scratches[0].take(period * count * width), period, count, complex);
  const spectrum = (at: number): Matrix =>
    new Matrix(scratches[at].take(2 * frequencies * count), frequencies, count, true);
  const analyse = (rows: number, target: Matrix): void => {
    values.rowRange(rows).clear();
    forward.run(values.data, target.data);
  };
  const input = spectrum(1);
  copyScaled(1, from, false, values.rowRange(0, from.rows));
  analyse(from.rows, input);
  const sum = terms.length > 1 ? spectrum(2) : input;
  for (const [index, term] of terms.entries()) {
    const work = index === 0 ? sum : spectrum(3);
    for (const [at, { symbol, complex: isComplex, adjoint }] of term.entries()) {
      if (at > 0) {
        backward.run(work.data, values.data);
        analyse(to.rows, work);
      }
      scaleRows(new Matrix(symbol, frequencies, 1, isComplex), at === 0 ? input : work, work, adjoint);
    }
    if (index > 0) {
      axpy(1, work, sum);
    }
  }
  backward.run(sum.data, values.data);
  copyScaled(1, values.rowRange(0, to.rows), false, to);
}
