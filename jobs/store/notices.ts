import type { Redis } from 'ioredis';
import { connect } from './connection.js';

/** Told the job's new status, `progress`, or `ended` for a batch. */
export type Listener = (notice: string) => void;

/**
 * What the scripts publish about jobs and batches: every change on `events`, and on `stops` the jobs whose solvers
 * are no longer wanted. A notice is lost while the connection is down, so whoever listens also looks now and then.
 */
export class Notices {
  private readonly redis: Redis;
  private readonly listeners = new Map<string, Set<Listener>>();

  constructor(url: string, prefix: string, channel: 'events' | 'stops') {
    this.redis = connect(url, 'patient');
    this.redis.subscribe(prefix + channel).catch(() => {});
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
    this.redis.disconnect();
  }
}
