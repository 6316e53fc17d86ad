import type { Redis } from 'ioredis';
import { repeat } from '../patience.js';
import { connect } from './connection.js';

/** Told the job's new status, `progress`, or `ended` for a batch. The id `outbox` hears of each new webhook. */
export type Listener = (notice: string) => void;

/** A connection that only listens would never find out that it has gone silent, so it subscribes again and again. */
const SUBSCRIBE_MILLISECONDS = 5000;

/**
 * What the scripts publish about jobs and batches: every change on `events`, and on `stops` the jobs whose solvers
 * are no longer wanted. Notices only hasten things. They are lost while the connection is down, and Redis may not let its
 * user have them at all, so whoever listens also looks now and then.
 */
export class Notices {
  private readonly redis: Redis;
  private readonly listeners = new Map<string, Set<Listener>>();
  private readonly stopSubscribing: () => void;

  constructor(url: string, prefix: string, channel: 'events' | 'stops') {
    this.redis = connect(url, 'prompt', { autoResubscribe: false });
    const subscribe = (): Promise<unknown> => this.redis.subscribe(prefix + channel).catch(() => {});
    this.stopSubscribing = repeat(SUBSCRIBE_MILLISECONDS, subscribe);
    this.redis.on('ready', subscribe);
    this.redis.on('message', (_, message) => {
      const [id, notice] = message.split(' ');
      for (const listener of this.listeners.get(id) ?? []) {
        listener(notice);
      }
    });
  }

  /** Returns the function that stops listening. */
  listen(id: string, listener: Listener): () => void {
    const listeners = this.listeners.get(id) ?? new Set();
    this.listeners.set(id, listeners.add(listener));
    return (): void => {
      if (listeners.delete(listener) && listeners.size === 0) {
        this.listeners.delete(id);
      }
    };
  }

  close(): void {
    this.stopSubscribing();
    this.redis.disconnect();
  }
}
