import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { openBackend } from '../backend.js';
import type { Handover, Neighbour } from '../handover.js';
import { repeat } from '../patience.js';
import type { RedisAddress } from '../store/connection.js';
import { FIRST_HOLDER } from '../store/lua/admission.js';
import { LANES, type Ticket } from '../store/tickets.js';
import { type PoolSettings, SolverPool } from './pool.js';
import { Runner, type RunnerSettings } from './runner.js';
import { turnTaker } from './turns.js';

export interface WorkerSettings extends PoolSettings, RunnerSettings {
  /** A job whose worker has been silent for this long goes to another. */
  lockSeconds: number;
  jobMemoryBytes: number;
  cacheBytes: number;
}

export interface RunningWorker extends Neighbour {
  /** Whether it can take work: it has a solver, and Redis answers on the connection through which work comes. */
  isHealthy(): boolean;
  /** Takes no more jobs, lets those it has finish until `deadline` resolves, and gives the rest back. */
  stop(deadline: Promise<unknown>): Promise<void>;
}

/** Quick jobs are fetched this far ahead, so that a solver does not idle while Redis answers. */
const QUICK_JOBS_AHEAD = 32;
const ANNOUNCE_MILLISECONDS = 1000;
/** How long a stopping worker waits for Redis to take its jobs back. Failing that, their locks run out. */
const HANDOVER_MILLISECONDS = 2000;

/** Takes turns from BullMQ and holds their locks. The arithmetic is done in child processes, which it can kill. */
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
  let stopping = false;
  const logRetry = (jobId: string | undefined, error: Error): void =>
    log.warn({ jobId, cause: error.message }, 'Job will be tried again');
  const consumers = LANES.map((lane) => {
    const concurrency = lane === 'quick' ? slots + QUICK_JOBS_AHEAD : slots;
    const take = turnTaker(lane, backend, runner, () => stopping);
    return backend.queues
      .consume(lane, take, lockSeconds, { concurrency })
      .on('error', (error) => log.debug({ cause: error.message }, 'The queue reported an error'))
      .on('failed', (job, error) => logRetry(job?.data.id, error));
  });

  const handedOver = new Set<Promise<void>>();
  const runHandedOver = async (ticket: Ticket, begun: Handover): Promise<void> => {
    const holder = `${FIRST_HOLDER}:${ticket.id}`;
    if ((await runner.run({ ticket, holder, word: FIRST_HOLDER, begun })) === 'returned') {
      backend.queues.addTurns(await backend.attempts.putBack(ticket, holder));
    }
  };
  const takeOver = (ticket: Ticket, handover: Handover): Promise<void> => {
    const running = runHandedOver(ticket, handover)
      // A sweep will find the job.
      .catch((error: Error) => logRetry(ticket.id, error))
      .finally(() => handedOver.delete(running));
    handedOver.add(running);
    return running;
  };

  const isAble = (): boolean => pool.hasSolver && consumers.every((consumer) => consumer.isRunning());
  const name = randomUUID();
  const announce = (): Promise<void> =>
    backend.attempts.announceWorker(name, slots, isAble() ? 4 * ANNOUNCE_MILLISECONDS : 0);
  const stopAnnouncing = repeat(ANNOUNCE_MILLISECONDS, announce, true);

  const stop = async (deadline: Promise<unknown>): Promise<void> => {
    stopping = true;
    stopAnnouncing();
    backend.attempts.announceWorker(name, slots, 0).catch(() => {});
    const drained = Promise.all([...consumers.map((consumer) => consumer.close()), ...handedOver]);
    await Promise.race([drained, deadline]);
    await runner.abandon();
    await Promise.race([drained, sleep(HANDOVER_MILLISECONDS, undefined, { ref: false })]);
    backend.close();
  };
  return {
    isIdle: (): boolean => !stopping && pool.hasRoom,
    isHealthy: (): boolean => isAble() && backend.isAnswering(),
    takeOver,
    stop,
  };
}
