/** The price of a request's functions. A type lists where it evaluates each, and `withFunctions` adds that up. */
import type { Cost } from '../solvers/plan/system.js';
import { evaluationCost } from './expression/cost.js';
import type { Field } from './sampling.js';
import { savedLevels } from './schema.js';

/** A function is evaluated on a grid of `shape`, so many `times`: by default once. */
export type Sampling = readonly [
  field: Pick<Field, 'expression' | 'textLength'> | undefined,
  shape: readonly number[],
  times?: number,
];

/** A solver parses each function twice, to plan and to solve. */
const FLOPS_A_CHARACTER = 1e4;
/** The substeps with which BDF4 starts. */
const STARTING_STEPS = 30;

export function samplingCost(samplings: readonly Sampling[]): Cost {
  const total = { bytes: 0, flops: 0 };
  for (const [field, shape, times = 1] of samplings) {
    if (field?.expression && field.expression.kind !== 'number') {
      const { bytes, flops } = evaluationCost(field.expression, shape);
      total.bytes += bytes;
      total.flops += times * flops;
    }
  }
  for (const field of new Set(samplings.map(([field]) => field))) {
    total.flops += FLOPS_A_CHARACTER * (field?.textLength ?? 0);
  }
  return total;
}

/**
 * The flops of a method already allow for ordinary functions. So the larger of the two counts, which is at least half
 * of their sum, and leaves such requests in their lane.
 */
export function withFunctions<Estimate extends { memoryBytes: number; flops: number }>(
  estimate: Estimate,
  samplings: readonly Sampling[],
): Estimate {
  const { bytes, flops } = samplingCost(samplings);
  return { ...estimate, memoryBytes: estimate.memoryBytes + bytes, flops: Math.max(estimate.flops, flops) };
}

/** On both faces of every axis, each so many nodes deep. */
export function onFaces(field: Field, shape: readonly number[], times: number, depth = 1): Sampling[] {
  return shape.map((_, axis) => [field, shape.with(axis, depth), 2 * times]);
}

interface Time {
  steps: number;
  saveEvery?: number;
  scheme?: string;
  start?: string;
}

/** How often a field is sampled that is kept until it changes, as by `sampledWhenNeeded`. */
export function timesSampled(field: Field, time: Time | undefined): number {
  const starting = time?.scheme === 'bdf4' && time.start !== 'exact' ? STARTING_STEPS : 0;
  return time && field.variesInTime ? time.steps + starting : 1;
}

/** What `diffuse` samples, and the errors after it. The source and the boundary's lift are the scheme's. */
export function diffusionSamplings(
  { shape, initial, boundary, exact }: { shape: number[]; initial: Field; boundary: Field; exact?: Field },
  time: Time | undefined,
): Sampling[] {
  const exactTimes = time?.start === 'exact' ? 4 : 1;
  return [[initial, shape], [exact, shape, exactTimes], ...onFaces(boundary, shape, 1 + savedLevels(time))];
}
