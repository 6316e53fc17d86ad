import { formatRatio, formatSeconds } from './format.js';
import { measureOurs } from './ours.js';
import type { BenchRequest, Finding, Measurement } from './workload.js';

export interface Scaling {
  name: string;
  sizes: readonly number[];
  request(size: number, seed: number): BenchRequest;
  /** The range in which the time's growth from each size to the next should lie. */
  growth: readonly [least: number, most: number];
  /** Solves at each size, of which the median counts. Default 3. */
  rounds?: number;
  threads?: number;
}

/** A row that shows how the time grows with the size. */
export function scaling({ name, sizes, request, growth: [least, most], rounds, threads }: Scaling): Measurement {
  const measure = async (): Promise<Finding> => {
    const times: number[] = [];
    for (const size of sizes) {
      times.push((await measureOurs((seed: number) => request(size, seed), rounds, threads)).seconds);
    }
    const factors = times.slice(1).map((seconds, at) => seconds / times[at]);
    return {
      result: `${times.map(formatSeconds).join(', ')}: ${factors.map(formatRatio).join(', ')}`,
      target: least > 0 ? `${formatRatio(least)} to ${formatRatio(most)}` : `at most ${formatRatio(most)}`,
      met: factors.every((factor) => factor >= least && factor <= most),
    };
  };
  return { name, measure };
}
