import { formatBytes, formatRatio, formatSeconds } from './format.js';
import { measureOurs } from './ours.js';
import type { BenchRequest, Finding, Measurement } from './workload.js';

export interface Scaling {
  name: string;
  sizes: readonly number[];
  request(size: number, seed: number): BenchRequest;
  /** The range in which the time's growth from each size to the next should lie. */
  growth: readonly [least: number, most: number];
  /** The most by which the memory of a solve may grow likewise. Without it memory is not shown. */
  memoryGrowth?: number;
  /** Solves at each size, of which the median counts. Default 3. */
  rounds?: number;
  threads?: number;
}

function growthOf(values: readonly number[]): number[] {
  return values.slice(1).map((value, at) => value / values[at]);
}

/** A row that shows how the time grows with the size. */
export function scaling(row: Scaling): Measurement {
  const {
    name,
    sizes,
    request,
    growth: [least, most],
    memoryGrowth,
    rounds,
    threads,
  } = row;
  const measure = async (): Promise<Finding> => {
    const times: number[] = [];
    const memories: number[] = [];
    for (const size of sizes) {
      const run = await measureOurs((seed: number) => request(size, seed), rounds, threads);
      times.push(run.seconds);
      memories.push(run.peakBytes - run.idleBytes);
    }
    const factors = growthOf(times);
    const time = {
      result: `${times.map(formatSeconds).join(', ')}: ${factors.map(formatRatio).join(', ')}`,
      target: least > 0 ? `${formatRatio(least)} to ${formatRatio(most)}` : `at most ${formatRatio(most)}`,
      met: factors.every((factor) => factor >= least && factor <= most),
    };
    if (memoryGrowth === undefined) {
      return time;
    }
    return {
      result: `${time.result}; ${memories.map(formatBytes).join(', ')}: ${growthOf(memories).map(formatRatio).join(', ')}`,
      target: `${time.target}; at most ${formatRatio(memoryGrowth)}`,
      met: time.met && growthOf(memories).every((factor) => factor <= memoryGrowth),
    };
  };
  return { name, measure };
}
