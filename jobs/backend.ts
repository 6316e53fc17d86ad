import type { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { ArrayStore } from './store/arrays.js';
import { Capacity } from './store/capacity.js';
import { connect, keyPrefix, nextOutcome, type RedisAddress } from './store/connection.js';
import { JobStore } from './store/jobs.js';
import { Notices } from './store/notices.js';
import { Tickets } from './store/tickets.js';

/** All that an API or a worker has of Redis. */
export interface Backend {
  jobs: JobStore;
  arrays: ArrayStore;
  tickets: Tickets;
  notices: Notices;
  capacity: Capacity;
  close(): void;
}

const SWEEP_MILLISECONDS = 1000;
/** A ticket that is still unsent after this long has lost its sender. */
const UNSENT_MILLISECONDS = 3000;

/** Rejects if Redis refuses the address for good. If it is merely down, the backend comes alive when it is back. */
export async function openBackend(address: RedisAddress, role: 'api' | 'worker', log: Logger): Promise<Backend> {
  const prefix = keyPrefix(address);
  const patient = connect(address.url, 'patient');
  const redis = role === 'api' ? connect(address.url, 'prompt') : patient;
  const error = await nextOutcome(redis);
  if (error && /WRONGPASS|NOAUTH|NOPERM|password|DB index|certificate/i.test(error.message)) {
    patient.disconnect();
    redis.disconnect();
    throw new Error(`REDIS_URL was refused: ${error.message}`);
  }
  logOutages(redis, error, log);

  const jobs = new JobStore(redis, prefix);
  const tickets = new Tickets(patient, prefix);
  const notices = new Notices(address.url, prefix, role === 'api' ? 'events' : 'stops');
  const stopSweeping = repeat(SWEEP_MILLISECONDS, () => sweep(jobs, tickets));
  const close = (): void => {
    stopSweeping();
    notices.close();
    patient.disconnect();
    redis.disconnect();
  };
  return { jobs, arrays: new ArrayStore(redis, prefix), tickets, notices, capacity: new Capacity(redis), close };
}

/** Does a chore at intervals, never twice at once. One that fails is left to the next time. Returns how to stop. */
export function repeat(milliseconds: number, chore: () => Promise<unknown>): () => void {
  let busy = false;
  const timer = setInterval(async () => {
    if (!busy) {
      busy = true;
      await chore().catch(() => {});
      busy = false;
    }
  }, milliseconds);
  return (): void => clearInterval(timer);
}

async function sweep(jobs: JobStore, tickets: Tickets): Promise<void> {
  for (let more = true; more; ) {
    await tickets.confirm();
    const found = await jobs.sweep(UNSENT_MILLISECONDS);
    await tickets.send(found.unsent);
    more = found.more;
  }
  await tickets.dropEvents();
}

/** Only an error's message is logged: its other fields can hold the password. */
function logOutages(redis: Redis, initial: Error | undefined, log: Logger): void {
  let down = false;
  const report = (error: Error): void => {
    if (!down) {
      log.warn({ cause: error.message }, 'Redis cannot be reached');
    }
    down = true;
  };
  redis.on('error', report).on('ready', () => {
    log.info('Redis is back');
    down = false;
  });
  if (initial) {
    report(initial);
  }
}
