/**
 * All block steps of the generalized Schur algorithm, by bands of rows. A step finds its reflectors in its top block,
 * and shifts U down. So all that a band needs comes from those above it: the reflectors, and one block of U. A thread
 * takes a band through all its steps, behind the thread that has the band above, and the rows stay in its cache.
 */
import { Matrix } from '../../../dense/matrix.js';
import { allowedThreads, poolsFor } from '../../../native/threads/pools.js';
import { Team } from '../../../native/threads/team.js';
import type { LowerFactor, Star } from '../lower-factor.js';
import type { OnStep } from '../solver.js';
import { BlockReduction, panelWidth, type ReductionOptions } from './reduction.js';

/** A part V of the generator, contiguous, that adds σVV* to UU*. It is used up. */
export interface GeneratorPart {
  v: Matrix;
  sign: 1 | -1;
}

interface Pipeline {
  order: number;
  p: number;
  complex: boolean;
  star: Star;
  options: ReductionOptions;
  bandRows: number;
  /** The block columns of the factor, each from its diagonal down. */
  columns: { data: Float64Array; ld: number }[];
  /** A step keeps its reflectors in the rows of V that it has cleared, and their triangles in `triangles`. */
  parts: { data: Float64Array; cols: number; sign: 1 | -1; triangles: Float64Array }[];
  /** For each band, the number of steps that it has finished, counting the given first. It is negated on a failure. */
  finished: Int32Array;
}

/** Less work than this, in one step on one band, would be outweighed by the calls that do it. */
const LEAST_BAND_FLOPS = 4e6;
const LEAST_BAND_ROWS = 400;
/** With fewer bands for each thread, the pipeline would stand half empty, and OpenBLAS's own threads do better. */
const LEAST_BANDS = 2;

/** Returns false if the band has failed before it finished this step. */
function waitFor(finished: Int32Array, band: number, step: number): boolean {
  let seen = Atomics.load(finished, band);
  while (seen >= 0 && seen <= step) {
    Atomics.wait(finished, band, seen);
    seen = Atomics.load(finished, band);
  }
  return Math.abs(seen) > step;
}

function announce(finished: Int32Array, band: number, steps: number): void {
  Atomics.store(finished, band, steps);
  Atomics.notify(finished, band);
}

/** Returns false at a pivot that fails, in this band or above. */
function takeSteps(pipeline: Pipeline, band: number, onStep?: OnStep): boolean {
  const { order, p, complex, star, options, bandRows, columns, finished } = pipeline;
  const top = band * bandRows;
  const bottom = Math.min(order, top + bandRows);
  const blockColumn = (step: number): Matrix =>
    new Matrix(columns[step].data, order - step * p, p, complex, columns[step].ld);
  const parts = pipeline.parts.map(({ data, cols, sign, triangles }) => {
    const v = new Matrix(data, order, cols, complex);
    const reduction = new BlockReduction(blockColumn(0).rowRange(top, bottom - top), v, star, sign, options);
    return { v, reduction, triangles: new Matrix(triangles, panelWidth(p, options), order, complex) };
  });
  for (let step = 1; step * p < bottom; step++) {
    const first = step * p;
    // The band above has this step's reflectors if it takes the step, and in any case the block of U that moves down.
    if (first <= top && !waitFor(finished, band - 1, first < top ? step : step - 1)) {
      return false;
    }
    const from = Math.max(top, first);
    const u = blockColumn(step).rowRange(from - first, bottom - from);
    let source = blockColumn(step - 1).rowRange(from - first, u.rows);
    for (const { v, reduction, triangles } of parts) {
      if (first < top) {
        reduction.restore(v.rowRange(first, p), triangles.columns(first, p));
        reduction.reflect(u, v.rowRange(from, u.rows), source);
      } else if (!reduction.reduce(u, v.rowRange(from, u.rows), source)) {
        return false;
      } else if (bottom < order) {
        reduction.keep(v.rowRange(first, p), triangles.columns(first, p));
      }
      source = u;
    }
    announce(finished, band, step + 1);
    onStep?.(step + 1, order / p);
  }
  return true;
}

export function reduceBand(pipeline: Pipeline, band: number, onStep?: OnStep): void {
  let done = false;
  try {
    done = takeSteps(pipeline, band, onStep);
  } finally {
    if (!done) {
      announce(pipeline.finished, band, -Math.abs(pipeline.finished[band]));
    }
  }
}

/**
 * Fills a factor whose first block column is U. Each step shifts U down a block, and reduces it against each part in
 * turn. Returns the first row of the step at which a pivot fails, if one does.
 */
export function reduceAll(
  factor: LowerFactor,
  p: number,
  generator: readonly GeneratorPart[],
  star: Star,
  { accumulation, panel, onStep }: ReductionOptions & { onStep?: OnStep },
): number | undefined {
  const { order, complex } = factor;
  const options = { accumulation, panel };
  const rowFlops = (complex ? 24 : 6) * p * generator.reduce((sum, { v }) => sum + v.cols, 0);
  const leastRows = p * Math.ceil(Math.max(LEAST_BAND_ROWS, LEAST_BAND_FLOPS / rowFlops) / p);
  const shared = allowedThreads() > 1 && order >= LEAST_BANDS * leastRows * allowedThreads();
  const bandRows = shared ? leastRows : order;
  const bands = Math.ceil(order / bandRows);
  const finished = new Int32Array(new SharedArrayBuffer(4 * bands)).fill(1);
  const pipeline: Pipeline = {
    order,
    p,
    complex,
    star,
    options,
    bandRows,
    columns: Array.from({ length: order / p }, (_, step) => factor.columns(step * p, p)),
    parts: generator.map(({ v, sign }) => {
      const triangles = v.like(panelWidth(p, options), order).data;
      return { data: v.data, cols: v.cols, sign, triangles };
    }),
    finished,
  };
  if (shared) {
    new Team(import.meta.url).run(reduceBand, pipeline, bands, (done) =>
      onStep?.(Math.min(order, done * bandRows) / p, order / p),
    );
  } else {
    // A step is three products, on half of the rows on average.
    poolsFor((order * rowFlops) / 6, () => reduceBand(pipeline, 0, onStep));
  }
  const failed = finished.find((steps) => steps < 0);
  return failed === undefined ? undefined : -failed * p;
}
