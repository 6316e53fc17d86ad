/**
 * `Tau.conjugateGradients` on the symmetric and the antisymmetric part of a long line, one on each thread. They hold
 * the odd and the even sine waves. The two collars are mirror images, so each part needs the lift of only one.
 */
import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { mirrorButterfly } from '../../dense/pairs.js';
import { axpy } from '../../dense/vector.js';
import type { Cycle, Watch } from '../../methods/krylov/cycle.js';
import { beginHalf, type HalfRun, halfRun, iterateHalves, stepHalf } from '../../methods/krylov/paired-cg.js';
import { alignedDoubles } from '../../native/aligned.js';
import { type Pair, pairOf, teamFor } from '../../operators/halves/basis.js';
import { FoldedSines, foldCosines, type SineTables, sinesOf } from '../../transforms/folded-sines.js';
import { type Collar, liftOf } from './collar.js';

/** The eigenvalues of τ and of its inverse, in the order of the transform's waves. */
export interface TauSpectra {
  tables: SineTables;
  eigenvalues: Float64Array;
  reciprocals: Float64Array;
}

interface Job extends TauSpectra {
  collar: Collar;
  /** For each part: two vectors of its waves, and a period of the collar. */
  spares: Pair<Pair>;
  work: Pair;
  /** Both parts, as `mirrorButterfly` leaves them. */
  line: Float64Array;
}

interface RunJob extends Job {
  runs: Pair<HalfRun>;
}

/** On a shorter line, a step of the whole costs less than the calls for its two parts. */
const LEAST_GAPS = 4096;

const transforms = new WeakMap<SineTables, FoldedSines>();

function foldedOf(tables: SineTables): FoldedSines {
  const folded = transforms.get(tables) ?? new FoldedSines(tables);
  transforms.set(tables, folded);
  return folded;
}

function isLong({ gaps, twiddles }: SineTables): boolean {
  return gaps >= LEAST_GAPS && twiddles.length > 0;
}

/** As `Sines.cosineSums`. */
export function cosineSums(tables: SineTables, a: Float64Array, sums: Float64Array): void {
  if (isLong(tables)) {
    foldCosines(a);
    teamFor(import.meta.url, tables.gaps).run(sumHalf, { tables, a, sums }, 2);
  } else {
    sinesOf(tables).cosineSums(a, sums);
  }
}

export function sumHalf(
  { tables, a, sums }: { tables: SineTables; a: Float64Array; sums: Float64Array },
  half: number,
): void {
  const folded = foldedOf(tables);
  folded.parts[half].cosineSums(folded.valuesOf(half, a), folded.wavesOf(half, sums));
}

export class TauHalves {
  private readonly shared: Omit<Job, 'line'>;

  private constructor(spectra: TauSpectra, collar: Collar) {
    const { parts } = foldedOf(spectra.tables);
    const spares = pairOf((half) => pairOf(() => alignedDoubles(parts[half].spectrumLength)));
    this.shared = { ...spectra, collar, spares, work: pairOf(() => alignedDoubles(collar.symbol.length)) };
  }

  /** Nothing unless the line is long, and has a middle node that neither collar's images reach. */
  static of(spectra: TauSpectra, collar: Collar | undefined): TauHalves | undefined {
    const suits = collar && isLong(spectra.tables) && collar.depth <= spectra.tables.gaps / 2;
    return suits ? new TauHalves(spectra, collar) : undefined;
  }

  /** y = Ax, as τx less the lift of x's mirror images. */
  multiply(x: Matrix, y: Matrix): void {
    mirrorButterfly(y.copyFrom(x).data);
    teamFor(import.meta.url, x.rows).run(multiplyHalf, { ...this.shared, line: y.data }, 2);
    mirrorButterfly(y.data, true);
  }

  /** y = τ⁻¹x. */
  divide(x: Matrix, y: Matrix): void {
    mirrorButterfly(y.copyFrom(x).data);
    teamFor(import.meta.url, x.rows).run(divideHalf, { ...this.shared, line: y.data }, 2);
    mirrorButterfly(y.data, true);
  }

  /** Symmetric data leave one part at rest. The other then has all the job's threads for its transforms. */
  cycle(threads: number): Cycle {
    const runs = pairOf((half) => halfRun(...this.shared.spares[half]));
    const team = teamFor(import.meta.url, this.shared.tables.gaps, threads);
    const run = (r: Matrix, x: Matrix, watch: Watch): void => {
      // Once it is transformed, the right-hand side's storage serves every product.
      const job: RunJob = { ...this.shared, runs, line: r.data };
      mirrorButterfly(r.data);
      team.run(analyse, job, 2);
      iterateHalves(runs, watch, (halves) => team.run(step, { ...job, halves }, halves.length));
      team.run(synthesize, { ...job, line: x.data }, 2);
      mirrorButterfly(x.data, true);
    };
    return { groupSize: 1, run };
  }
}

/**
 * A view of the nodes of a part whose images lie in the collar, and their lift, both in the part's own order. The
 * symmetric part is listed from the middle, and the other from the end.
 */
function imageLift({ collar, work }: Job, half: number, part: Float64Array): [nodes: Matrix, lift: Matrix] {
  const count = collar.depth - 1;
  const nodes = half === 0 ? part.subarray(part.length - count) : part.subarray(0, count);
  const lift = liftOf(collar, nodes, half === 0 ? -1 : 1, work[half]).subarray(0, count);
  return [new Matrix(nodes), new Matrix(half === 0 ? lift.reverse() : lift)];
}

export function multiplyHalf(job: Job, half: number): void {
  const [nodes, lift] = imageLift(job, half, foldedOf(job.tables).valuesOf(half, job.line));
  filterHalf(job, half, job.eigenvalues);
  axpy(-1, lift, nodes);
}

export function divideHalf(job: Job, half: number): void {
  filterHalf(job, half, job.reciprocals);
}

/** Multiplies each wave of a part by its factor. */
function filterHalf({ tables, line, spares }: Job, half: number, factors: Float64Array): void {
  const folded = foldedOf(tables);
  const part = folded.valuesOf(half, line);
  const [waves] = spares[half];
  folded.parts[half].forward(part, waves);
  multiplyEntries(folded.wavesOf(half, factors), waves, waves);
  folded.parts[half].backward(waves, part);
}

export function analyse({ tables, runs, line }: RunJob, half: number): void {
  const folded = foldedOf(tables);
  folded.parts[half].forward(folded.valuesOf(half, line), runs[half].r);
  beginHalf(runs[half]);
}

export function step(job: RunJob & { halves: number[] }, item: number): void {
  const half = job.halves[item];
  const folded = foldedOf(job.tables);
  const sines = folded.parts[half];
  const part = folded.valuesOf(half, job.line);
  const multiply = (p: Matrix, w: Matrix): void => {
    sines.backward(w.copyFrom(p).data, part);
    const [nodes, lift] = imageLift(job, half, part);
    part.fill(0);
    axpy(-1, lift, nodes);
    sines.forward(part, w.data);
    multiplyEntries(folded.wavesOf(half, job.eigenvalues), p.data, w.data, true);
  };
  const divide = (r: Matrix, z: Matrix): void => multiplyEntries(folded.wavesOf(half, job.reciprocals), r.data, z.data);
  stepHalf(job.runs[half], { a: { apply: multiply }, inverse: { apply: divide } });
}

export function synthesize({ tables, runs, line }: RunJob, half: number): void {
  const folded = foldedOf(tables);
  folded.parts[half].backward(runs[half].x, folded.valuesOf(half, line));
}
