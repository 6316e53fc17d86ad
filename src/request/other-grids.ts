/** The grids on which an error estimate solves a problem again, and the problem as it stands on each. */
import { type ArrayInfo, isArrayInfo, type NdArray } from '../core/ndarray.js';
import { resampled } from '../equations/regrid.js';
import type { Count, Resolution } from '../problems/resolution.js';

/** From this count on, a lone one is quartered, which takes 31% of the job's work where halving takes 75%. */
const QUARTERED_FROM = 4096;

/** The counts of each run. A long count is divided by the ratio, and a short one, which cannot be, is doubled. */
export interface Grids {
  ratio: number;
  isLong: boolean[];
  /** Long counts divided once and twice. Both are absent if there is none. */
  coarse?: number[];
  coarser?: number[];
  /** As `coarse`, with the short counts doubled. Absent if there is none. */
  doubled?: number[];
}

function gridsOf(counts: readonly Count[], ratio: number, isLong: boolean[]): Grids {
  const scaled = (divisor: number, factor: number): number[] =>
    counts.map(({ value }, at) => (isLong[at] ? Math.ceil(value / divisor) : factor * value));
  return {
    ratio,
    isLong,
    ...(isLong.includes(true) && { coarse: scaled(ratio, 1), coarser: scaled(ratio ** 2, 1) }),
    ...(isLong.includes(false) && { doubled: scaled(ratio, 2) }),
  };
}

/** Cheapest first. The last serves where cells cannot be coarser, as when a horizon would fall below one. */
export function gridChoices(counts: readonly Count[]): Grids[] {
  const isLong = counts.map(({ value, least }) => value >= 4 * least);
  const long = counts.filter((_, at) => isLong[at]);
  const stepsAlone = counts.map(({ field }, at) => isLong[at] && field === 'time.steps');
  return [
    ...(long.length === 1 && long[0].value >= QUARTERED_FROM ? [gridsOf(counts, 4, isLong)] : []),
    gridsOf(counts, 2, isLong),
    gridsOf(counts, 2, stepsAlone),
  ];
}

export function runsOf({ coarse, coarser, doubled }: Grids): number[][] {
  return [coarse, coarser, doubled].filter((counts) => counts !== undefined);
}

function withArrays<Value>(value: Value, replace: (array: ArrayInfo) => ArrayInfo): Value {
  if (isArrayInfo(value)) {
    return replace(value) as Value;
  }
  if (typeof value !== 'object' || value === null) {
    return value;
  }
  const members = Object.entries(value).map(([name, member]) => [name, withArrays(member, replace)]);
  return (Array.isArray(value) ? members.map(([, member]) => member) : Object.fromEntries(members)) as Value;
}

/** The problem with other counts. Unless `loaded`, its samples have only their shapes, which is enough to plan it. */
export function resizedProblem<Problem>(
  resolution: Resolution<Problem>,
  counts: readonly number[],
  loaded: boolean,
): Problem {
  const nodesAt = (at: readonly number[]): Float64Array[] => resolution.nodes?.(at) ?? [];
  return withArrays(resolution.resized?.(counts) as Problem, (samples) => {
    // Samples with fewer axes than the field, as those of a start have, lack its first.
    const [from, to] = [resolution.counts.map(({ value }) => value), counts].map((at) =>
      nodesAt(at).slice(-samples.shape.length),
    );
    if (to.every((nodes, axis) => nodes.length === from[axis].length)) {
      return samples;
    }
    const shape = samples.shape.map((length, axis) => to[axis]?.length ?? length);
    return loaded ? resampled(samples as NdArray, from, to) : { dtype: samples.dtype, shape };
  });
}
