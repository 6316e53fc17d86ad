import { formatSeconds } from '../harness/format.js';
import { measureOurs } from '../harness/ours.js';
import type { Finding, Measurement, Workload } from '../harness/workload.js';

/** What the error estimate adds to a job's `seconds`, against the most that it should. */
function addedTime(name: string, cells: number[], steps: number | undefined, most: number): Measurement {
  const secondsWith = async (estimateError: boolean): Promise<number> => {
    const run = await measureOurs((seed: number) => ({
      problem: {
        type: 'fractional-diffusion',
        domain: cells.map(() => [0, 1]),
        cells,
        order: 1.5 + seed / 100,
        diffusivity: { left: 2, right: 1 },
        source: 1,
        time: steps && { end: 0.05, steps },
      },
      solver: { tolerance: 1e-7, estimateError },
    }));
    if (estimateError && run.report.errorEstimate === undefined) {
      throw new Error(JSON.stringify(run.report.warnings));
    }
    return run.seconds;
  };
  return {
    name: `The error estimate's cost, ${name}`,
    async measure(): Promise<Finding> {
      const plain = await secondsWith(false);
      const added = (await secondsWith(true)) / plain - 1;
      return {
        result: `adds ${Math.round(100 * added)}% to ${formatSeconds(plain)}`,
        target: `at most ${100 * most}%`,
        met: added <= most,
      };
    },
  };
}

export const errorEstimates: Workload[] = [
  addedTime('2²⁰ cells, steady', [2 ** 20], undefined, 0.5),
  addedTime('1024² cells, steady', [1024, 1024], undefined, 0.5),
  addedTime('512² cells, 8 steps', [512, 512], 8, 0.5),
  addedTime('64³ cells, 32 steps', [64, 64, 64], 32, 0.2),
];
