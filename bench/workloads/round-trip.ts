/** What one caller waits for one solve over HTTP, with Redis and a solver process in the way. */
import { availableParallelism } from 'node:os';
import { Queue, QueueEvents, Worker } from 'bullmq';
import { connect } from '../../jobs/store/connection.js';
import { relativeDifference } from '../harness/compare.js';
import { formatRatio, formatSeconds } from '../harness/format.js';
import { median } from '../harness/ours.js';
import { startPython } from '../harness/python.js';
import { roundTrip, type Service, secondsSince, served, withApiApart, withService } from '../harness/service.js';
import type { Finding, Workload } from '../harness/workload.js';
import { fractionalNoiseSystem } from './inputs.js';
import { solveToeplitz } from './toeplitz.js';

/** V8 takes about this many requests to compile the service's code.  */
const WARM_UP_SOLVES = 1000;
const TINY_ORDER = 16;
const TINY_TARGET_SECONDS = 0.0025;

async function tinySolves(service: Service, count: number): Promise<number[]> {
  const times: number[] = [];
  for (let at = 0; at < count; at++) {
    times.push((await roundTrip(service, fractionalNoiseSystem(TINY_ORDER, 50 * Math.random()))).seconds);
  }
  return times;
}

/** An empty job, from adding it to hearing that it is done, on the service's own Redis and all in one process. */
async function againstBareQueue(service: Service, targetSeconds?: number): Promise<Finding> {
  const connection = connect(service.socket, 'patient');
  const queue = new Queue('bare', { connection });
  const events = new QueueEvents('bare', { connection });
  const worker = new Worker('bare', async () => {}, { connection });
  const emptyJobs = async (count: number): Promise<number[]> => {
    const times: number[] = [];
    for (let at = 0; at < count; at++) {
      const start = performance.now();
      await (await queue.add('empty', {})).waitUntilFinished(events);
      times.push(secondsSince(start));
    }
    return times;
  };
  const rounds: { ours: number; bare: number }[] = [];
  try {
    await Promise.all([queue.waitUntilReady(), events.waitUntilReady(), worker.waitUntilReady()]);
    await tinySolves(service, WARM_UP_SOLVES);
    await emptyJobs(WARM_UP_SOLVES);
    for (let round = 0; round < 15; round++) {
      rounds.push({ ours: median(await tinySolves(service, 100)), bare: median(await emptyJobs(100)) });
    }
  } finally {
    await Promise.all([worker.close(), events.close(), queue.close()]);
    connection.disconnect();
  }
  const [ours, bare] = [median(rounds.map((round) => round.ours)), median(rounds.map((round) => round.bare))];
  const ratio = median(rounds.map((round) => round.ours / round.bare));
  const result = `${formatSeconds(ours)} against ${formatSeconds(bare)}: ${formatRatio(ratio)} as long`;
  return targetSeconds ? { result, target: formatSeconds(targetSeconds), met: ours <= targetSeconds } : { result };
}

function mean(values: number[]): number {
  return values.reduce((total, value) => total + value, 0) / values.length;
}

/** Means, so that a few very slow requests count. Of three starts, the first also compiles this process's own code. */
async function afterStart(): Promise<Finding> {
  const starts: { first: number; early: number; late: number }[] = [];
  for (let count = 0; count < 3; count++) {
    const times = await withService({}, (service) => tinySolves(service, WARM_UP_SOLVES + 500));
    starts.push({ first: times[0], early: mean(times.slice(0, 100)), late: mean(times.slice(WARM_UP_SOLVES)) });
  }
  const middle = (part: keyof (typeof starts)[0]): string => formatSeconds(median(starts.map((start) => start[part])));
  const ratio = median(starts.map(({ early, late }) => early / late));
  const result = `${middle('early')} (the very first ${middle('first')}) against ${middle('late')}: ${formatRatio(ratio)}`;
  return { result, target: 'at most 2×', met: ratio <= 2 };
}

async function againstScipy(service: Service, n: number, rounds: number, target: number): Promise<Finding> {
  const peer = startPython(String(solveToeplitz.python), availableParallelism(), {});
  const times: { ours: number; solving: number; theirs: number }[] = [];
  try {
    for (let seed = 0; seed < WARM_UP_SOLVES + rounds; seed++) {
      const request = fractionalNoiseSystem(seed < WARM_UP_SOLVES - 20 ? 4096 : n, seed / 20);
      const { seconds, solving, x } = await roundTrip(service, request);
      if (seed >= WARM_UP_SOLVES) {
        const theirs = await peer.run(request);
        if (!(relativeDifference(x, theirs.arrays.x) <= 1e-6)) {
          throw new Error('The answers differ');
        }
        times.push({ ours: seconds, solving, theirs: theirs.seconds });
      }
    }
  } finally {
    peer.close();
  }
  const middle = (side: keyof (typeof times)[0]): string => formatSeconds(median(times.map((time) => time[side])));
  const ratio = median(times.map(({ ours, theirs }) => theirs / ours));
  const result = `${middle('ours')} (${middle('solving')} solving) against ${middle('theirs')}: ${formatRatio(ratio)}`;
  return { result, target: formatRatio(target), met: ratio >= target };
}

async function growth(service: Service): Promise<Finding> {
  const times: number[] = [];
  for (const n of [100_003, 1_000_003]) {
    const seconds: number[] = [];
    for (let seed = 0; seed < 7; seed++) {
      seconds.push((await roundTrip(service, fractionalNoiseSystem(n, seed))).seconds);
    }
    times.push(median(seconds.slice(2)));
  }
  const factor = times[1] / times[0];
  return {
    result: `${times.map(formatSeconds).join(', ')}: ${formatRatio(factor)}`,
    target: 'at most 16×',
    met: factor <= 16,
  };
}

export const roundTrips: Workload[] = [
  served('A tiny solve over HTTP, against an empty job on a bare BullMQ queue', (service) =>
    againstBareQueue(service, TINY_TARGET_SECONDS),
  ),
  served('A tiny solve with the API and the worker apart, against the same', (service) =>
    withApiApart(service, againstBareQueue),
  ),
  { name: 'The first hundred tiny solves after a start, against later ones', measure: afterStart },
  served("Over HTTP, n = 4,096, against SciPy's `solve_toeplitz` in process", (service) =>
    againstScipy(service, 4096, 31, 4),
  ),
  served('Over HTTP, n = 16,384, against the same', (service) => againstScipy(service, 16_384, 11, 40)),
  served('Over HTTP, growth from n = 100,003 to 1,000,003', growth),
];
