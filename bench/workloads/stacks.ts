/** Many small systems in one job. */
import { availableParallelism } from 'node:os';
import { realArray } from '../../src/core/ndarray.js';
import { relativeDifference } from '../harness/compare.js';
import { formatRatio, formatSeconds } from '../harness/format.js';
import { median } from '../harness/ours.js';
import { startPython } from '../harness/python.js';
import { type Service, withService } from '../harness/service.js';
import { fromWire, type WireArray } from '../harness/wire.js';
import type { BenchRequest, Finding, Workload } from '../harness/workload.js';
import { fractionalNoise, randomArray } from './inputs.js';

const PEER = { label: "SciPy's stacked `solve_toeplitz`", python: 'toeplitz.solve_stack' };
const WARM_UP_ROUNDS = 5;
const ROUNDS = 15;
const TARGET = 3;

interface Solved {
  result: { arrays: { x: WireArray }; report: { seconds: number } };
}

/** Covariances of fractional noise, each with its own Hurst index. `skewed` adds a row that differs from the column. */
export function noiseStack(count: number, n: number, seed: number, skewed = false): BenchRequest {
  const borders = (shift: number): ReturnType<typeof realArray> => {
    const data = new Float64Array(count * n);
    for (let index = 0; index < count; index++) {
      data.set(fractionalNoise(n, seed + shift - (200 * index) / count).data, index * n);
    }
    return realArray(data, [count, n]);
  };
  const rhs = randomArray([count, n], seed);
  return { problem: { type: 'toeplitz-stack', column: borders(0), ...(skewed && { row: borders(-50) }), rhs } };
}

/** From the caller's arrays to the caller's array: base64 and JSON are timed too, both ways. */
async function overHttp(service: Service): Promise<Finding> {
  const peer = startPython(PEER.python, availableParallelism(), {});
  const times: { ours: number; solving: number; theirs: number }[] = [];
  try {
    for (let seed = 0; seed < WARM_UP_ROUNDS + ROUNDS; seed++) {
      const request = noiseStack(10_000, 16, seed);
      const start = performance.now();
      const { result } = await service.call<Solved>('/v1/solve', { ...request, output: { encoding: 'base64' } });
      const x = fromWire(result.arrays.x);
      const ours = (performance.now() - start) / 1000;
      const theirs = await peer.run(request);
      if (!(relativeDifference(x, theirs.arrays.x) <= 1e-10)) {
        throw new Error('The answers differ');
      }
      times.push({ ours, solving: result.report.seconds, theirs: theirs.seconds });
    }
  } finally {
    peer.close();
  }
  const timed = times.slice(WARM_UP_ROUNDS);
  const middle = (side: keyof (typeof times)[0]): string => formatSeconds(median(timed.map((time) => time[side])));
  const ratio = median(timed.map(({ ours, theirs }) => theirs / ours));
  const result = `${middle('ours')} (${middle('solving')} solving) against ${middle('theirs')}: ${formatRatio(ratio)}`;
  return { result, target: formatRatio(TARGET), met: ratio >= TARGET };
}

function inProcess(count: number, n: number, skewed = false): Workload {
  const [systems, order] = [count, n].map((size) => size.toLocaleString('en-US'));
  return {
    name: `A stack of ${systems} systems of order ${order}${skewed ? ', not symmetric' : ''}`,
    request: (seed: number): BenchRequest => noiseStack(count, n, seed, skewed),
    peer: PEER,
    target: 1,
  };
}

export const stacks: Workload[] = [
  {
    name: `Over HTTP, a stack of 10,000 systems of order 16, against ${PEER.label} in process`,
    measure: (): Promise<Finding> => withService({}, overHttp),
  },
  inProcess(2000, 64),
  inProcess(400, 256),
  inProcess(400, 256, true),
  inProcess(20, 2000),
];
