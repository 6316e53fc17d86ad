import { Redis, type RedisOptions } from 'ioredis';
import { sentinelOptions } from './sentinel.js';

export interface RedisAddress {
  /** `redis://…`, `rediss://…`, either with `+sentinel`, or the path of a Unix socket. */
  url: string;
  prefix: string;
}

/** The version of all that is stored. It is part of every key, and a later release must still read these. */
const FORMAT_VERSION = 1;

export function keyPrefix({ prefix }: RedisAddress): string {
  return `${prefix}:v${FORMAT_VERSION}:`;
}

const TEMPERS = {
  /** For a caller who is waiting: a command fails as soon as Redis is gone or silent. */
  prompt: { enableOfflineQueue: false, maxRetriesPerRequest: 0, socketTimeout: 5000 },
  /**
   * For accepted work: a command waits, and is sent again, until Redis is back. A silent connection is replaced, though
   * not within the 10 s for which BullMQ may block on one.
   */
  patient: { maxRetriesPerRequest: null, socketTimeout: 12_000 },
} satisfies Record<string, RedisOptions>;

export type Temper = keyof typeof TEMPERS;

/**
 * Sends the commands of one turn of the event loop in one write, which Redis then logs and answers with one write each.
 * ioredis's own auto-pipelining would hold a command back until the ones before it were answered.
 */
class CoalescingRedis extends Redis {
  override sendCommand(...args: Parameters<Redis['sendCommand']>): unknown {
    const { stream } = this;
    if (this.status === 'ready' && !stream.writableCorked) {
      stream.cork();
      setImmediate(() => stream.uncork());
    }
    return super.sendCommand(...args);
  }
}

export function connect(url: string, temper: Temper, own: Pick<RedisOptions, 'autoResubscribe'> = {}): Redis {
  const options = {
    ...TEMPERS[temper],
    ...own,
    keepAlive: 10_000,
    connectTimeout: 5000,
    disconnectTimeout: 100,
    retryStrategy: (attempt: number): number => Math.min(50 * attempt, 500),
    // After a failover the old primary refuses writes, and a new connection finds the new one.
    reconnectOnError: (error: Error): 2 | false => /\bREADONLY You\b/.test(error.message) && 2,
  };
  const sentinel = sentinelOptions(url);
  const redis = sentinel ? new CoalescingRedis({ ...options, ...sentinel }) : new CoalescingRedis(url, options);
  // Each connection would report the same outage. `openBackend` reports it once.
  redis.on('error', () => {});
  return redis;
}

/** Resolves at the connection's next outcome: with nothing once it is ready, or with the reason why it is not. */
export function nextOutcome(redis: Redis): Promise<Error | undefined> {
  return new Promise((resolve) => {
    const settle = (error?: Error): void => {
      redis.off('ready', settle).off('error', settle);
      resolve(error);
    };
    redis.once('ready', settle).once('error', settle);
  });
}
