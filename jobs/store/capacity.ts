import type { Redis } from 'ioredis';
import { errorOf, ServiceError, STORAGE_FULL } from '../errors.js';

/** New work is refused past this share of Redis's memory. The rest lets accepted jobs run and store their results. */
const ADMITTING_SHARE = 0.8;
const READING_MILLISECONDS = 250;

/** Keeps Redis from filling to the brim, at which BullMQ could no longer hand out the jobs that would empty it. */
export class Capacity {
  private readonly redis: Redis;
  private room = 0;
  private readAt = Number.NEGATIVE_INFINITY;

  constructor(redis: Redis) {
    this.redis = redis;
  }

  /** Throws unless `bytes` more fit. */
  async reserve(bytes: number): Promise<void> {
    if (bytes > this.room || performance.now() - this.readAt > READING_MILLISECONDS) {
      const { used, limit } = await this.memory();
      this.room = limit > 0 ? ADMITTING_SHARE * limit - used : Number.POSITIVE_INFINITY;
      this.readAt = performance.now();
      if (limit > 0 && bytes > ADMITTING_SHARE * limit) {
        throw new ServiceError('too-large', `It takes ${bytes} bytes, more than Redis can hold (REDIS_MAX_MEMORY).`);
      }
    }
    if (bytes > this.room) {
      throw errorOf(STORAGE_FULL);
    }
    this.room -= bytes;
  }

  /** In bytes. A `limit` of 0 is none. */
  async memory(): Promise<{ used: number; limit: number; policy: string | undefined }> {
    const info = await this.redis.info('memory');
    const field = (name: string): string | undefined => info.match(new RegExp(`^${name}:(\\S+)`, 'm'))?.[1];
    const used = Number(field('used_memory') ?? 0) - Number(field('mem_not_counted_for_evict') ?? 0);
    return { used, limit: Number(field('maxmemory') ?? 0), policy: field('maxmemory_policy') };
  }
}
