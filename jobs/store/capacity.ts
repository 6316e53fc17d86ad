import type { Redis } from 'ioredis';
import { errorOf, ServiceError, STORAGE_FULL } from '../errors.js';

/** New work is refused past this share of Redis's memory. At the brim, BullMQ could not hand out the jobs that empty it. */
const ADMITTING_SHARE = 0.8;
const READING_MILLISECONDS = 250;
const UNBOUNDED = Number.MAX_SAFE_INTEGER;

/** What one name may have. */
export interface Limits {
  queuedJobs: number;
  runningJobs?: number;
  /** Without it, the name has one of so many equal `shares` of the storage. */
  storedBytes?: number;
  shares: number;
}

/** The bounds that a script holds the ledger to, in bytes. */
export interface Room {
  /** On the bytes of the one name. */
  share: number;
  /** On the bytes of all names. */
  ceiling: number;
  /** On what even an empty Redis could take. */
  largest: number;
}

/** In bytes. A `limit` of 0 is none, and then Redis has at most its `machine`'s memory. */
export interface Memory {
  used: number;
  limit: number;
  machine: number;
  policy: string | undefined;
}

/** All is 0 for a user that may not ask. */
export async function readMemory(redis: Redis): Promise<Memory> {
  const info = await redis.info('memory').catch((error: Error) => {
    if (!/^NOPERM|unknown command/.test(error.message)) {
      throw error;
    }
    return '';
  });
  const field = (name: string): string | undefined => info.match(new RegExp(`^${name}:(\\S+)`, 'm'))?.[1];
  const bytes = (name: string): number => Number(field(name) ?? 0);
  return {
    used: bytes('used_memory') - bytes('mem_not_counted_for_evict'),
    limit: bytes('maxmemory'),
    machine: bytes('total_system_memory'),
    policy: field('maxmemory_policy'),
  };
}

/** Why `bytes` more did not fit. Waiting helps only if they ever could. */
export function lackOfRoom(lack: 'share-full' | 'storage-full', bytes: number, { share, largest }: Room): ServiceError {
  const takes = `It takes ${bytes} bytes, with any result`;
  if (bytes > largest) {
    return new ServiceError('too-large', `${takes}, and Redis can hold ${largest} (REDIS_MAX_MEMORY).`);
  }
  if (lack === 'storage-full') {
    return errorOf(STORAGE_FULL);
  }
  if (bytes > share) {
    return new ServiceError('too-large', `${takes}, and you may store ${share} (MAX_STORED_SIZE).`);
  }
  const advice = 'Delete finished jobs or uploads, or wait for them to expire';
  return new ServiceError(
    'quota-exceeded',
    `${takes}, and you may store ${share} in all (MAX_STORED_SIZE). ${advice}.`,
  );
}

/**
 * Turns Redis's own account of its memory into bounds on the ledger. The ledger knows of results to come and is always up
 * to date; the reading knows of all else that Redis holds, which changes slowly.
 */
export class Capacity {
  private readonly redis: Redis;
  private readonly prefix: string;
  private reading = { usable: UNBOUNDED, ceiling: UNBOUNDED, largest: UNBOUNDED };
  private readAt = Number.NEGATIVE_INFINITY;

  constructor(redis: Redis, prefix: string) {
    this.redis = redis;
    this.prefix = prefix;
  }

  memory(): Promise<Memory> {
    return readMemory(this.redis);
  }

  /** The last reading no longer holds. */
  forget(): void {
    this.readAt = Number.NEGATIVE_INFINITY;
  }

  async roomFor({ storedBytes, shares }: Limits): Promise<Room> {
    if (performance.now() - this.readAt > READING_MILLISECONDS) {
      await this.read();
    }
    const { usable, ceiling, largest } = this.reading;
    // A name that is alone has no share to run out of: for it, Redis is full.
    const shared = shares > 1 && usable < UNBOUNDED;
    return { share: storedBytes ?? (shared ? Math.floor(usable / shares) : UNBOUNDED), ceiling, largest };
  }

  /** The most that a name can store, or nothing if Redis does not tell its size. */
  async storageLimit(limits: Limits): Promise<number | undefined> {
    const limit = Math.min((await this.roomFor(limits)).share, this.reading.usable);
    return limit < UNBOUNDED ? limit : undefined;
  }

  private async read(): Promise<void> {
    const [{ used, limit, machine }, [stored, reserved]] = await Promise.all([
      this.memory(),
      this.redis.hmget(`${this.prefix}ledger`, 'stored', 'reserved'),
    ]);
    const size = limit || machine;
    const usable = size > 0 ? Math.floor(ADMITTING_SHARE * size) : UNBOUNDED;
    const unaccounted = used - (Number(stored) - Number(reserved));
    // A Redis that is past its limit has been filled by something else, and that says nothing of a request's size.
    this.reading = {
      usable,
      ceiling: size > 0 ? usable - unaccounted : UNBOUNDED,
      largest: used > size ? UNBOUNDED : usable,
    };
    this.readAt = performance.now();
  }
}
