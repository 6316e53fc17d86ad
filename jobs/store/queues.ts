/**
 * BullMQ brings work to the workers, holds their locks, and gives the work of a dead one to another. It has one order for
 * all callers, though, so a lane's queue holds no jobs but *turns*. Whoever takes a turn draws the job that is next by then.
 */
import { randomUUID } from 'node:crypto';
import { FlowProducer, type JobsOptions, type Processor, Queue, Worker, type WorkerOptions } from 'bullmq';
import type { Redis } from 'ioredis';
import type { Lane, Ticket } from './tickets.js';

/** BullMQ never gives up. Our own records count the attempts, and end them. */
export function jobOptions(jobId: string): JobsOptions {
  const retries = { attempts: 2 ** 30, backoff: { type: 'fixed', delay: 1000 }, stackTraceLimit: 0 };
  return { jobId, removeOnComplete: true, removeOnFail: true, ...retries };
}

export class Queues {
  private readonly shared: { connection: Redis; prefix: string; skipVersionCheck: true };
  private readonly queues = new Map<string, Queue>();
  private readonly flows: FlowProducer;

  /** `redis` is a patient connection. */
  constructor(redis: Redis, prefix: string) {
    this.shared = { connection: redis, prefix: `${prefix}queue`, skipVersionCheck: true };
    this.flows = new FlowProducer(this.shared).on('error', () => {});
  }

  named(name: string): Queue {
    let queue = this.queues.get(name);
    if (queue === undefined) {
      // Nothing reads BullMQ's event stream.
      queue = new Queue(name, { ...this.shared, streams: { events: { maxLen: 100 } } }).on('error', () => {});
      this.queues.set(name, queue);
    }
    return queue;
  }

  /** Takes from a queue. What it holds goes to another once it has been silent for `lockSeconds`. */
  consume<Data>(
    name: string,
    take: Processor<Data>,
    lockSeconds: number,
    options: Pick<WorkerOptions, 'concurrency' | 'settings'>,
  ): Worker<Data> {
    this.named(name);
    return new Worker<Data>(name, take, {
      ...this.shared,
      ...options,
      lockDuration: Math.ceil(1000 * lockSeconds),
      lockRenewTime: Math.ceil(500 * lockSeconds),
      stalledInterval: Math.min(1000, Math.ceil(250 * lockSeconds)),
      maxStalledCount: 2 ** 30,
      runRetryDelay: 500,
    });
  }

  /** Nobody waits for this. A turn too many finds nothing to do, and the sweep makes up for one that is lost. */
  addTurns(lanes: readonly Lane[]): void {
    for (const lane of lanes) {
      // Any priority puts a turn behind the parts of jobs that have begun, which have none.
      this.named(lane)
        .add('turn', {}, { ...jobOptions(randomUUID()), priority: 1 })
        .catch(() => {});
    }
  }

  async addFlow(ticket: Ticket): Promise<void> {
    const { id, lane: queueName } = ticket;
    const children = Array.from({ length: ticket.parts }, (_, part) => ({
      name: 'part',
      queueName,
      data: { ...ticket, part },
      opts: jobOptions(`${id}-${part}`),
    }));
    await this.flows.add({ name: 'combine', queueName, data: ticket, opts: jobOptions(id), children });
  }

  /** Empties BullMQ's event streams, which would keep the ids of jobs past their retention. */
  async dropEvents(): Promise<void> {
    await Promise.all([...this.queues.values()].map((queue) => this.shared.connection.unlink(queue.toKey('events'))));
  }
}
