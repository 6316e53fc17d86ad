import type { SystemOptions } from '../../schema/system.js';

export const DEFAULT_MAX_ITERATIONS = 1000;
const DEFAULT_GROUP = 32;
const DEFAULT_RECYCLE = 30;
const BASIS_BYTES = 512 * 2 ** 20;
const LEAST_RESTART = 20;

export interface CycleShape {
  restart: number;
  groupSize: number;
  recycle: number;
}

/** The defaults for vectors of `vectorBytes`: the longest cycle that fits, in narrower groups if that would be short. */
export function cycleShape(options: SystemOptions, vectorBytes: number, columns: number): CycleShape {
  const fitting = Math.floor(BASIS_BYTES / vectorBytes);
  const widest = Math.max(1, Math.min(DEFAULT_GROUP, Math.floor(fitting / (options.restart ?? LEAST_RESTART))));
  const groupSize = Math.min(columns, options.groupSize ?? widest);
  const restart = options.restart ?? Math.max(LEAST_RESTART, Math.floor(fitting / groupSize));
  const recycle = options.recycle ?? Math.min(DEFAULT_RECYCLE, Math.floor(restart / 2));
  return { restart, groupSize, recycle };
}
