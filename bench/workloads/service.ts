/** The service under load, over HTTP. */
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, Worker } from 'bullmq';
import { connect } from '../../jobs/store/connection.js';
import { formatBytes, formatRatio, formatSeconds } from '../harness/format.js';
import { median } from '../harness/ours.js';
import { roundTrip, type Service, secondsSince, served, withService } from '../harness/service.js';
import { toWire } from '../harness/wire.js';
import type { BenchRequest, Finding, Workload } from '../harness/workload.js';
import { fractionalNoiseSystem } from './inputs.js';
import { roundTrips } from './round-trip.js';

interface Batch {
  id: string;
  counts: Record<string, number>;
}

const BATCH_SIZE = 5000;

async function latencyUnderLoad(service: Service): Promise<Finding> {
  const { workers } = await service.call<{ workers: number }>('/readyz');
  const requests = Array.from({ length: 4 * workers }, (_, seed) => fractionalNoiseSystem(2 ** 17, seed, 'levinson'));
  const { id } = await service.call<Batch>('/v1/batches', { requests });
  await sleep(500);
  const times: number[] = [];
  for (let seed = 0; seed < 300; seed++) {
    times.push((await roundTrip(service, fractionalNoiseSystem(256, seed))).seconds);
  }
  const { counts } = await service.call<Batch>(`/v1/batches/${id}`);
  if (counts.running < workers || counts.queued === 0) {
    throw new Error('The long jobs ended too soon');
  }
  const p95 = times.toSorted((a, b) => a - b)[Math.floor(0.95 * times.length)];
  const result = `${formatSeconds(p95)} (median ${formatSeconds(median(times))})`;
  return { result, target: 'under 50 ms', met: p95 < 0.05 };
}

/** Jobs a second, from sending the batch to hearing that all of it has succeeded. */
async function batchRate(service: Service, requests: BenchRequest[]): Promise<number> {
  const body = JSON.stringify(toWire({ requests }));
  const start = performance.now();
  const { id } = await service.call<Batch>('/v1/batches', body);
  const { counts } = await service.call<Batch>(`/v1/batches/${id}?wait=600`);
  if (counts.succeeded !== requests.length) {
    throw new Error(`Only ${counts.succeeded} of ${requests.length} jobs succeeded`);
  }
  return requests.length / secondsSince(start);
}

function smallJobs(round: number): BenchRequest[] {
  return Array.from({ length: BATCH_SIZE }, (_, at) => fractionalNoiseSystem(16, round + at / BATCH_SIZE));
}

/** On the service's own Redis, with as many jobs at once as the service solves. */
async function bareQueueRate(socket: string, concurrency: number): Promise<number> {
  const connection = connect(socket, 'patient');
  const queue = new Queue('bare', { connection });
  const worker = new Worker('bare', async () => {}, { connection, concurrency });
  await Promise.all([queue.waitUntilReady(), worker.waitUntilReady()]);
  let left = BATCH_SIZE;
  const finished = new Promise((resolve) => worker.on('completed', () => --left === 0 && resolve(undefined)));
  const start = performance.now();
  await queue.addBulk(Array.from({ length: BATCH_SIZE }, () => ({ name: 'empty', data: {} })));
  await finished;
  const rate = BATCH_SIZE / secondsSince(start);
  await Promise.all([worker.close(), queue.close()]);
  connection.disconnect();
  return rate;
}

async function batchAgainstBareQueue(service: Service): Promise<Finding> {
  const { workers } = await service.call<{ workers: number }>('/readyz');
  const rates: [number, number][] = [];
  for (let round = 0; round < 4; round++) {
    rates.push([await batchRate(service, smallJobs(round)), await bareQueueRate(service.socket, workers)]);
  }
  const timed = rates.slice(1);
  const [ours, bare] = [0, 1].map((side) =>
    Math.round(median(timed.map((pair) => pair[side]))).toLocaleString('en-US'),
  );
  const ratio = median(timed.map(([first, second]) => first / second));
  return { result: `${ours} against ${bare} a second: ${formatRatio(ratio)}`, target: '0.25×', met: ratio >= 0.25 };
}

async function twoWorkers(): Promise<Finding> {
  const jobs = (count: number, first: number): BenchRequest[] =>
    Array.from({ length: count }, (_, at) => fractionalNoiseSystem(24_000, first + at, 'levinson'));
  const rates: number[] = [];
  for (const workers of ['1', '2']) {
    await withService({ WORKERS: workers, THREADS: '1' }, async (service) => {
      await batchRate(service, jobs(4, 0));
      rates.push(await batchRate(service, jobs(24, 4)));
    });
  }
  const ratio = rates[1] / rates[0];
  const result = `${rates.map((rate) => rate.toFixed(1)).join(' and ')} jobs a second: ${formatRatio(ratio)}`;
  return { result, target: '1.7×', met: ratio >= 1.7 };
}

/** Heaps take the first 20,000 jobs to reach their working size. A leak of 1 kB a job would then add 30 MB. */
async function flatMemory(service: Service): Promise<Finding> {
  const readings: ReturnType<Service['memory']>[] = [];
  for (let round = 1; round <= 10; round++) {
    await batchRate(service, smallJobs(round));
    if (round === 4 || round === 10) {
      await sleep(3000);
      readings.push(service.memory());
    }
  }
  const [early, late] = readings;
  const names = { main: 'API and worker', solvers: 'solvers', redis: 'Redis' };
  const parts = Object.keys(names) as (keyof typeof names)[];
  return {
    result: parts.map((part) => `${names[part]} ${formatBytes(early[part])}, ${formatBytes(late[part])}`).join('; '),
    target: 'none grows by 30 MB',
    met: parts.every((part) => late[part] - early[part] < 30e6),
  };
}

export const service: Workload[] = [
  ...roundTrips,
  served('Latency of a small solve while long jobs fill the workers, 95th percentile', latencyUnderLoad),
  served('Small jobs in a batch, against empty jobs on a bare BullMQ queue', batchAgainstBareQueue),
  { name: 'Throughput of one worker and of two, on compute-bound jobs', measure: twoWorkers },
  served('Memory after 20,000 and after 50,000 jobs, with a retention of 1 s', flatMemory, { RETENTION_SECONDS: '1' }),
];
