import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Job, WaitingError, Worker } from 'bullmq';
import type { Logger } from 'pino';
import { openBackend, repeat } from '../backend.js';
import type { Handover, Neighbour } from '../handover.js';
import { connect, keyPrefix, type RedisAddress } from '../store/connection.js';
import { LANES, queuePrefix, type Ticket, type TicketData } from '../store/tickets.js';
import { type PoolSettings, SolverPool } from './pool.js';
import { Runner, type RunnerSettings } from './runner.js';

export interface WorkerSettings extends PoolSettings, RunnerSettings {
  /** A job whose worker has been silent for this long goes to another. */
  lockSeconds: number;
  jobMemoryBytes: number;
  cacheBytes: number;
}

export interface RunningWorker extends Neighbour {
  /** Takes no more jobs, lets those it has finish until `deadline` resolves, and gives the rest back. */
  stop(deadline: Promise<unknown>): Promise<void>;
}

/** Quick jobs are fetched this far ahead, so that a solver does not idle while Redis answers. */
const QUICK_JOBS_AHEAD = 32;
const ANNOUNCE_MILLISECONDS = 1000;
/** How long a stopping worker waits for Redis to take its jobs back. Failing that, their locks run out. */
const HANDOVER_MILLISECONDS = 2000;

/** Takes tickets from BullMQ and holds their locks. The arithmetic is done in child processes, which it can kill. */
export async function startWorker(settings: WorkerSettings, redis: RedisAddress, log: Logger): Promise<RunningWorker> {
  const { workers: slots, threads, lockSeconds, jobMemoryBytes } = settings;
  const backend = await openBackend(redis, 'worker', log);
  const pool = new SolverPool(settings, { redis, jobMemoryBytes, cacheBytes: settings.cacheBytes / (slots + 1) }, log);
  try {
    log.info({ ...(await pool.start()), workers: slots, threads }, 'The solver processes have proved their libraries');
  } catch (error) {
    await pool.close();
    backend.close();
    throw error;
  }

  const runner = new Runner(settings, backend, pool, log);
  const take = async (job: Job<TicketData>, token?: string): Promise<void> => {
    if ((await runner.run(job.data)) === 'returned') {
      await job.moveToWait(token);
      throw new WaitingError();
    }
  };
  const logRetry = (jobId: string | undefined, error: Error): void =>
    log.warn({ jobId, cause: error.message }, 'Job will be tried again');
  const connection = connect(redis.url, 'patient');
  const consumers = LANES.map((lane) =>
    new Worker<TicketData>(lane, take, {
      connection,
      prefix: queuePrefix(keyPrefix(redis)),
      concurrency: lane === 'quick' ? slots + QUICK_JOBS_AHEAD : slots,
      lockDuration: Math.ceil(1000 * lockSeconds),
      lockRenewTime: Math.ceil(500 * lockSeconds),
      stalledInterval: Math.min(1000, Math.ceil(250 * lockSeconds)),
      maxStalledCount: 2 ** 30,
      runRetryDelay: 500,
      skipVersionCheck: true,
    })
      .on('error', (error) => log.debug({ cause: error.message }, 'The queue reported an error'))
      .on('failed', (job, error) => logRetry(job?.data.id, error)),
  );

  let stopping = false;
  const handedOver = new Set<Promise<void>>();
  const takeOver = (ticket: Ticket, handover: Handover): Promise<void> => {
    const running = runner
      .run(ticket, handover)
      .then((fate) => (fate === 'returned' ? backend.tickets.send([ticket]) : undefined))
      // The ticket is still on the unsent list, where a sweep will find it.
      .catch((error: Error) => logRetry(ticket.id, error))
      .finally(() => handedOver.delete(running));
    handedOver.add(running);
    return running;
  };

  const name = randomUUID();
  const announce = (): Promise<void> => backend.jobs.announceWorker(name, slots, 4 * ANNOUNCE_MILLISECONDS);
  const stopAnnouncing = repeat(ANNOUNCE_MILLISECONDS, announce);
  announce().catch(() => {});

  const stop = async (deadline: Promise<unknown>): Promise<void> => {
    stopping = true;
    stopAnnouncing();
    backend.jobs.announceWorker(name, slots, 0).catch(() => {});
    const drained = Promise.all([...consumers.map((consumer) => consumer.close()), ...handedOver]);
    await Promise.race([drained, deadline]);
    await runner.abandon();
    await Promise.race([drained, sleep(HANDOVER_MILLISECONDS, undefined, { ref: false })]);
    connection.disconnect();
    backend.close();
  };
  return { isIdle: (): boolean => !stopping && pool.hasRoom, takeOver, stop };
}
