/**
 * A residual says that the discrete system was solved, and not that the grid was fine enough. So an equation is solved
 * again on other grids, and the distances between the answers give its error, by Richardson's argument.
 */
import type { SolveContext } from '../core/context.js';
import { type NdArray, product } from '../core/ndarray.js';
import { meshNorm } from '../equations/norms.js';
import { interpolated } from '../equations/regrid.js';
import type { Solution } from '../problems/definition.js';
import type { Count, Resolution } from '../problems/resolution.js';
import { type Grids, gridChoices, resizedProblem, runsOf } from './other-grids.js';

const UNDER_RESOLVED = 0.02;
/** A job of up to this work, which is the product of its counts, is estimated whatever that takes. */
const SMALL_WORK = 2 ** 16;
/** Coarse grids often show an order that the fine one does not keep, so it is held within these. */
const ORDER = { least: 0.6, most: 2, mostIfFar: 1 };
const FAR = 0.03;
/** Space or time is named alone if its share of the error is this many times the other's. */
const DOMINANT = 3;

/** How the estimate has other problems solved. Both functions throw if they cannot. */
export interface Reruns<Problem> {
  /** Whether the caller wants them even if they are dear. */
  insisted: boolean;
  check(problem: Problem): void;
  solve(problem: Problem): Promise<Solution>;
}

interface Run {
  counts: readonly number[];
  field: NdArray;
}

interface Finding {
  error: number;
  /** The parts of the error that are due to space and to time, where they can be told apart. */
  shares?: () => Promise<{ space: number; time: number }>;
}

/** Sets `report.errorEstimate`, and warns if it is large. Without one it warns why: the job's own answer stands. */
export async function addErrorEstimate<Problem>(
  solution: Solution,
  resolutionOf: () => Resolution<Problem>,
  reruns: Reruns<Problem>,
  { warn }: Pick<SolveContext, 'warn'>,
): Promise<void> {
  try {
    const resolution = resolutionOf();
    const { error, shares } = await new Comparison(resolution, solution, reruns).find();
    if (error > UNDER_RESOLVED) {
      warn('under-resolved', advice(resolution, error, await shares?.().catch(() => undefined)));
    }
    solution.report.errorEstimate = Math.min(error, 1);
  } catch (error) {
    warn('no-error-estimate', `The discretization error was not estimated. ${(error as Error).message}`);
  }
}

class Comparison<Problem> {
  private readonly resolution: Resolution<Problem>;
  private readonly reruns: Reruns<Problem>;
  private readonly job: Run;
  private readonly size: number;

  constructor(resolution: Resolution<Problem>, { arrays }: Solution, reruns: Reruns<Problem>) {
    this.resolution = resolution;
    this.reruns = reruns;
    this.job = { counts: resolution.counts.map(({ value }) => value), field: arrays[resolution.compared] };
    this.size = Math.max(meshNorm(this.job.field, this.nodesOf(this.job)), resolution.floor ?? 0, 1e-300);
  }

  async find(): Promise<Finding> {
    const { job, resolution } = this;
    if (resolution.truth) {
      return { error: this.distance(job, { counts: job.counts, field: resolution.truth }) };
    }
    const grids = this.chooseGrids();
    const cost = runsOf(grids).reduce((sum, counts) => sum + product(counts), 0) / product(job.counts);
    if (!this.reruns.insisted && cost > 1 && product(job.counts) > SMALL_WORK) {
      const times = `${Number(cost.toPrecision(3))} times the work of the solve`;
      throw new Error(`That would take ${times}. Set solver.estimateError to true to have it all the same`);
    }
    const coarse = grids.coarse ? await this.run(grids.coarse) : job;
    const coarser = grids.coarser && (await this.run(grids.coarser));
    const long = coarser ? extrapolated(this.distance(job, coarse), this.distance(coarse, coarser), grids.ratio) : 0;
    const short = grids.doubled ? 2 * this.distance(await this.run(grids.doubled), coarse) : 0;

    const steps = resolution.counts.findIndex(isSteps);
    const finding: Finding = { error: long + short };
    if (steps >= 0 && coarser && !grids.doubled) {
      finding.shares = async (): Promise<{ space: number; time: number }> => {
        const mixed = await this.run(coarse.counts.with(steps, coarser.counts[steps]));
        return { space: this.distance(mixed, coarser), time: this.distance(coarse, mixed) };
      };
    } else if (steps >= 0 && grids.isLong.every((isLong, at) => at === steps || isLong !== grids.isLong[steps])) {
      finding.shares = async () => (grids.isLong[steps] ? { space: short, time: long } : { space: long, time: short });
    }
    return finding;
  }

  private chooseGrids(): Grids {
    let refusal: unknown;
    for (const grids of gridChoices(this.resolution.counts)) {
      try {
        for (const counts of runsOf(grids)) {
          this.reruns.check(resizedProblem(this.resolution, counts, false));
        }
        return grids;
      } catch (error) {
        refusal = error;
      }
    }
    throw new Error(`No other grid can be used: ${(refusal as Error).message}`);
  }

  private async run(counts: readonly number[]): Promise<Run> {
    const { resolution } = this;
    try {
      const { arrays } = await this.reruns.solve(resizedProblem(resolution, counts, true));
      return { counts, field: arrays[resolution.compared] };
    } catch (error) {
      const resized = resolution.counts.map((count, at) => ({ ...count, value: counts[at] }));
      throw new Error(`The solve with ${named(resized, ' = ').join(' and ')} failed: ${(error as Error).message}`);
    }
  }

  private nodesOf({ counts }: Run): Float64Array[] {
    return this.resolution.nodes?.(counts) ?? [];
  }

  /** On the nodes of the coarser, as a share of the job's answer. */
  private distance(finer: Run, coarser: Run): number {
    const nodes = this.nodesOf(coarser);
    const distance = meshNorm(coarser.field, nodes, interpolated(finer.field, this.nodesOf(finer), nodes).data);
    if (!Number.isFinite(distance + this.size)) {
      throw new Error('The numbers left the range of double precision');
    }
    return distance / this.size;
  }
}

/** The error of the finest of three grids, from the distances between neighbours and the order that they show. */
function extrapolated(fineStep: number, coarseStep: number, ratio: number): number {
  if (fineStep === 0) {
    return 0;
  }
  const observed = Math.log(coarseStep / fineStep) / Math.log(ratio);
  const order = Math.max(ORDER.least, Math.min(observed, fineStep > FAR ? ORDER.mostIfFar : ORDER.most));
  return fineStep / (ratio ** order - 1);
}

function isSteps({ field }: Count): boolean {
  return field === 'time.steps';
}

/** Each field with its value, or with those of all its axes. */
function named(counts: readonly Count[], link: string): string[] {
  return [...new Set(counts.map(({ field }) => field))].map((name) => {
    const values = counts.filter(({ field }) => field === name).map(({ value }) => value);
    return `${name}${link}${values.join(' × ')}`;
  });
}

function advice(
  { counts, compared, hint }: Resolution<unknown>,
  error: number,
  { space, time }: { space: number; time: number } = { space: 1, time: 1 },
): string {
  const raised = counts.filter((count) => (isSteps(count) ? !(space > DOMINANT * time) : !(time > DOMINANT * space)));
  const size = error < 1 ? `${Number((100 * error).toPrecision(2))}% of` : 'as large as';
  return [
    `The estimated discretization error is ${size} ${compared}.`,
    `Raise ${named(raised, ', now ').join(', and ')}.`,
    ...(hint && !raised.every(isSteps) ? [hint] : []),
  ].join(' ');
}
