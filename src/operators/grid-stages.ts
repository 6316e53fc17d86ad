/** The stages of a `GridConvolution`, each in parts that any thread may take. */
import { product } from '../core/ndarray.js';
import { copyScaled, multiplyPairs } from '../dense/entrywise.js';
import { copyRun, Matrix } from '../dense/matrix.js';
import { copyRealParts, multiplyComplexEntries } from '../dense/pairs.js';
import { Scratch } from '../dense/scratch.js';
import { GridTransform } from '../transforms/grid-transform.js';
import { Transform } from '../transforms/transform.js';
import { type Level, storedOffsets } from './shape.js';

export interface Grid {
  /** The periods. */
  lengths: readonly number[];
  complex: boolean;
  /** The frequencies of one slab, each of which is a line along the outermost axis. */
  lines: number;
  symbol: Float64Array;
}

interface Job extends Grid {
  /** The transforms of the slabs, one after another. */
  spectrum: Float64Array;
}

interface VectorJob extends Job {
  sizes: readonly number[];
  vector: Float64Array;
}

export const PARTS = 8;
/** The complex points of the slabs, or the lines, that are handled together. They stay in a core's cache. */
const BATCH_POINTS = 16_384;
/** Lines of this period are transformed a few at a time, with as many points as stay in the first cache. */
const LONG_LINE = 256;
const RUN_POINTS = 1024;

const [gathered, padded, transformed, convolved] = Array.from({ length: 4 }, () => new Scratch());

/** Visits one part's share of `total` things in batches. What `prepare` makes serves every batch of its size. */
export function eachBatch(
  total: number,
  points: number,
  part: number,
  prepare: (count: number) => (first: number) => void,
): void {
  const [start, end] = [part, part + 1].map((edge) => Math.floor((edge * total) / PARTS));
  const most = Math.ceil(BATCH_POINTS / points);
  let visit: ((first: number) => void) | undefined;
  for (let first = start; first < end; first += most) {
    visit = visit && first + most <= end ? visit : prepare(Math.min(most, end - first));
    visit(first);
  }
}

function slabTransform({ lengths, complex }: Job, sizes: readonly number[], count: number): GridTransform {
  return new GridTransform(lengths.with(0, count), sizes.with(0, count), complex, 1, 1, 1);
}

/** A pitch of at least this length. A multiple of a large power of two would put all its steps into one set of the cache. */
function staggered(length: number): number {
  return 4 * (Math.ceil(length / 4) | 1);
}

/** The complex points from one slab's spectrum to the next. Slabs that are handled one at a time are padded. */
export function slabPitch(lines: number): number {
  return lines < BATCH_POINTS ? lines : staggered(lines);
}

function slabSpectra({ spectrum, lines }: Job, first: number, count: number): Matrix {
  return new Matrix(spectrum.subarray(2 * slabPitch(lines) * first), 1, lines * count, true);
}

function slabValues({ vector, sizes, complex }: VectorJob, first: number, count: number): Matrix {
  const points = product(sizes.slice(1));
  return new Matrix(vector.subarray(first * points * (complex ? 2 : 1)), count * points, 1, complex);
}

export function transformSlabs(job: VectorJob, part: number): void {
  eachBatch(job.sizes[0], job.lines, part, (count) => {
    const transform = slabTransform(job, job.sizes, count);
    return (first) => transform.forward(slabValues(job, first, count), slabSpectra(job, first, count));
  });
}

export function restoreSlabs(job: VectorJob, part: number): void {
  eachBatch(job.sizes[0], job.lines, part, (count) => {
    const transform = slabTransform(job, job.sizes, count);
    return (first) => transform.backward(slabSpectra(job, first, count), slabValues(job, first, count));
  });
}

/** As `transformSlabs`, for the first column of the circulant, which has T(k) at k mod the period. */
export function transformKernel(job: Job & { levels: readonly Level[]; kernel: Float64Array }, part: number): void {
  const { lengths, levels, kernel, complex } = job;
  const width = complex ? 2 : 1;
  const wrap = (axis: number, stored: number, cell: number, out: Float64Array): void => {
    const { lowest, highest } = levels[axis];
    const centre = stored * storedOffsets(levels[axis]) - lowest;
    const [start, end] = [cell * lengths[axis], (cell + 1) * lengths[axis]];
    if (axis === levels.length - 1) {
      copyRun(kernel, width * centre, out, width * start, width * (highest + 1));
      copyRun(kernel, width * (centre + lowest), out, width * (end + lowest), -width * lowest);
      return;
    }
    for (let offset = lowest; offset <= highest; offset++) {
      wrap(axis + 1, centre + offset, (offset < 0 ? end : start) + offset, out);
    }
  };
  eachBatch(lengths[0], job.lines, part, (count) => {
    const transform = slabTransform(job, lengths, count);
    const points = count * product(lengths.slice(1));
    const slabs = new Matrix(gathered.take(points * width), points, 1, complex);
    return (first) => {
      slabs.clear();
      for (let slab = first; slab < first + count; slab++) {
        const offset = slab <= levels[0].highest ? slab : slab - lengths[0];
        if (offset >= levels[0].lowest) {
          wrap(1, offset - levels[0].lowest, slab - first, slabs.data);
        }
      }
      transform.forward(slabs, slabSpectra(job, first, count));
    };
  });
}

/** Some lines of the spectrum, as the rows of a matrix. */
function linesOf({ spectrum, lines }: Job, first: number, count: number, slabs: number): Matrix {
  return new Matrix(spectrum.subarray(2 * first), count, slabs, true, slabPitch(lines));
}

export function finishSymbol(job: Job, part: number): void {
  const { lengths, lines, symbol } = job;
  const [period] = lengths;
  const width = symbol.length / (lines * period);
  eachBatch(lines, period, part, (count) => {
    const columns = new Matrix(gathered.take(2 * count * period), period, count, true);
    const waves = transformed.take(columns.data.length);
    const forward = Transform.ofBox('forward', [period], 1, count);
    return (first) => {
      const eigenvalues = symbol.subarray(width * first * period, width * (first + count) * period);
      copyScaled(1 / product(lengths), linesOf(job, first, count, period), true, columns);
      forward.run(columns.data, width === 2 ? eigenvalues : waves);
      if (width === 1) {
        copyRealParts(waves, eigenvalues);
      }
    };
  });
}

/** Replaces the `given` slabs of the spectrum by the `wanted` ones of the product. */
export function convolveLines(job: Job & { given: number; wanted: number; adjoint: boolean }, part: number): void {
  const { lengths, lines, symbol, given, wanted, adjoint } = job;
  const [period] = lengths;
  const width = symbol.length / (lines * period);
  const length = Math.max(given, wanted);
  // A length that is rounded up to a power of two makes a batch of whole runs.
  eachBatch(lines, 2 ** Math.ceil(Math.log2(length)), part, (count) => {
    const few = Math.max(1, Math.floor(RUN_POINTS / period));
    const run = period < LONG_LINE ? count : count % few === 0 ? few : 1;
    const pitch = staggered(length);
    const columns = new Matrix(gathered.take(2 * count * pitch), length, count, true, pitch);
    const [input, waves] = [padded, transformed].map(
      (scratch) => new Matrix(scratch.take(2 * run * period), period, run, true),
    );
    const output = new Matrix(convolved.take(2 * run * period), period, run, true);
    const [forward, backward] = (['forward', 'backward'] as const).map((kind) =>
      Transform.ofBox(kind, [period], 1, run),
    );
    const [head, result] = [input.clear().rowRange(0, given), output.rowRange(0, wanted)];
    const runs = Array.from({ length: count / run }, (_, at) =>
      [given, wanted].map((rows) => columns.block(0, at * run, rows, run)),
    );
    return (first) => {
      copyScaled(1, linesOf(job, first, count, given), true, columns.rowRange(0, given));
      for (const [at, [before, after]] of runs.entries()) {
        const start = width * (first + at * run) * period;
        const eigenvalues = symbol.subarray(start, start + width * run * period);
        copyScaled(1, before, false, head);
        forward.run(input.data, waves.data);
        if (width === 1) {
          multiplyPairs(eigenvalues, waves.data, waves.data);
        } else {
          multiplyComplexEntries(eigenvalues, waves.data, adjoint);
        }
        backward.run(waves.data, output.data);
        copyScaled(1, result, false, after);
      }
      copyScaled(1, columns.rowRange(0, wanted), true, linesOf(job, first, count, wanted));
    };
  });
}
