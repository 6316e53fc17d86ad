import type { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { repeat } from './patience.js';
import { AdmissionStore } from './store/admission.js';
import { ArrayStore } from './store/arrays.js';
import { AttemptStore } from './store/attempts.js';
import { connect, keyPrefix, nextOutcome, type RedisAddress } from './store/connection.js';
import { examineRedis } from './store/fitness.js';
import { JobStore } from './store/jobs.js';
import { Notices } from './store/notices.js';
import { Outbox } from './store/outbox.js';
import { Queues } from './store/queues.js';
import { Upgrade } from './store/upgrade.js';

/** All that an API or a worker has of Redis. */
export interface Backend {
  admissions: AdmissionStore;
  jobs: JobStore;
  attempts: AttemptStore;
  arrays: ArrayStore;
  outbox: Outbox;
  upgrade: Upgrade;
  queues: Queues;
  notices: Notices;
  /** Whether Redis has taken a write on this backend's own connection in the last few seconds. */
  isAnswering(): boolean;
  close(): void;
}

const SWEEP_MILLISECONDS = 1000;
const ANSWERING_MILLISECONDS = 3000;

/**
 * Rejects if Redis refuses the address or a permission for good, and logs what else is amiss. If Redis is merely down,
 * that is logged when it is back.
 */
export async function checkRedis(address: RedisAddress, log: Logger): Promise<void> {
  const redis = connect(address.url, 'prompt');
  const examine = async (): Promise<string | undefined> => {
    const { fault, eviction, lacks } = await examineRedis(redis, keyPrefix(address));
    redis.disconnect();
    for (const remark of eviction ? [eviction, ...lacks] : lacks) {
      log.warn(remark);
    }
    return fault;
  };
  const error = await nextOutcome(redis);
  const refusal = error?.message.match(/.*(WRONGPASS|NOAUTH|NOPERM|password|DB index|certificate).*/i)?.[0];
  const fault = error ? refusal : await examine().catch(() => undefined);
  if (fault) {
    redis.disconnect();
    throw new Error(`REDIS_URL was refused: ${fault}`);
  }
  redis.on('ready', async () => {
    const late = await examine().catch(() => undefined);
    if (late) {
      log.error(`REDIS_URL was refused: ${late}`);
    }
  });
}

/** If Redis is down, the backend comes alive when it is back. */
export async function openBackend(address: RedisAddress, role: 'api' | 'worker', log: Logger): Promise<Backend> {
  const prefix = keyPrefix(address);
  const patient = connect(address.url, 'patient');
  const redis = role === 'api' ? connect(address.url, 'prompt') : patient;
  const troubles = logTroubles(redis, log);
  await nextOutcome(redis);

  const jobs = new JobStore(redis, prefix);
  const queues = new Queues(patient, prefix);
  const upgrade = new Upgrade(redis, prefix);
  const notices = new Notices(address.url, prefix, role === 'api' ? 'events' : 'stops');
  let answeredAt = Number.NEGATIVE_INFINITY;
  const sweep = async (): Promise<void> => {
    for (let more = true; more; ) {
      const found = await jobs.sweep();
      answeredAt = performance.now();
      more = found.more;
      queues.addTurns(more ? [] : found.lanesWithoutTurn);
    }
    await queues.dropEvents();
  };
  const stops = [
    repeat(SWEEP_MILLISECONDS, () => sweep().then(troubles.accepted, troubles.refused), true),
    repeat(SWEEP_MILLISECONDS, () => upgrade.adoptAll(), true),
  ];
  return {
    admissions: new AdmissionStore(redis, prefix),
    jobs,
    attempts: new AttemptStore(redis, prefix),
    arrays: new ArrayStore(redis, prefix),
    outbox: new Outbox(redis, prefix),
    upgrade,
    queues,
    notices,
    isAnswering: (): boolean => redis.status === 'ready' && performance.now() - answeredAt < ANSWERING_MILLISECONDS,
    close(): void {
      for (const stop of stops) {
        stop();
      }
      notices.close();
      patient.disconnect();
      redis.disconnect();
    },
  };
}

/** Logs each outage, and each spell of refusals, once. Only an error's message: its other fields can hold the password. */
function logTroubles(redis: Redis, log: Logger): { accepted(): void; refused(error: Error): void } {
  let down = false;
  let refusing = false;
  redis.on('error', (error: Error) => {
    if (!down) {
      log.warn({ cause: error.message }, 'Redis cannot be reached');
    }
    down = true;
  });
  let connections = 0;
  redis.on('ready', () => {
    if (connections++ > 0 || down) {
      log.info('Redis is back');
    }
    down = false;
  });
  return {
    accepted(): void {
      if (refusing) {
        log.info('Redis takes writes again');
      }
      refusing = false;
    },
    refused({ name, message }: Error): void {
      if (name === 'ReplyError' && !refusing) {
        refusing = true;
        log.error(
          { cause: message },
          /MISCONF/.test(message) ? 'Redis cannot write to its disk' : 'Redis refuses writes',
        );
      }
    },
  };
}
