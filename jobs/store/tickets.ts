import { FlowProducer, type JobsOptions, Queue } from 'bullmq';
import type { Redis } from 'ioredis';

/** Cheap jobs have a lane of their own, so that they never wait for long ones. */
export const LANES = ['quick', 'main'] as const;
export type Lane = (typeof LANES)[number];

/** A job's place in BullMQ. It holds no state: a ticket for a job that has ended is simply used up. */
export interface Ticket {
  id: string;
  lane: Lane;
  /** BullMQ's priority: the lowest goes first. */
  rank: number;
  /** With more than one, the ticket is a flow: a child for each part, and a parent that combines them. */
  parts: number;
  memoryBytes: number;
  /** Jobs with the same affinity go to the same process where they can, since it may hold their factorization. */
  affinity: string;
}

export type TicketData = Ticket & { part?: number };

const TICKETS_PER_WRITE = 250;

export function queuePrefix(prefix: string): string {
  return `${prefix}queue`;
}

/** BullMQ never gives up on a ticket. The job's own record counts the attempts, and ends it. */
function options(jobId: string, priority: number): JobsOptions {
  const retries = { attempts: 2 ** 30, backoff: { type: 'fixed', delay: 1000 }, stackTraceLimit: 0 };
  return { jobId, priority, removeOnComplete: true, removeOnFail: true, ...retries };
}

export class Tickets {
  private readonly redis: Redis;
  private readonly prefix: string;
  private readonly queues: Record<Lane, Queue<TicketData>>;
  private readonly flows: FlowProducer;
  private readonly sent: Ticket[] = [];

  /** `redis` is a patient connection. */
  constructor(redis: Redis, prefix: string) {
    const shared = { connection: redis, prefix: queuePrefix(prefix), skipVersionCheck: true };
    // Nothing reads BullMQ's event stream.
    const open = (lane: Lane): Queue<TicketData> =>
      new Queue<TicketData>(lane, { ...shared, streams: { events: { maxLen: 100 } } }).on('error', () => {});
    this.redis = redis;
    this.prefix = prefix;
    this.queues = { quick: open('quick'), main: open('main') };
    this.flows = new FlowProducer(shared).on('error', () => {});
  }

  /** Hands tickets to BullMQ. Sending one twice does no harm. */
  async send(tickets: readonly Ticket[]): Promise<void> {
    for (let start = 0; start < tickets.length; start += TICKETS_PER_WRITE) {
      const slice = tickets.slice(start, start + TICKETS_PER_WRITE);
      const whole = (lane: Lane): Ticket[] => slice.filter((ticket) => ticket.lane === lane && ticket.parts === 1);
      await Promise.all([
        ...LANES.map((lane) => this.add(lane, whole(lane))),
        ...slice.filter((ticket) => ticket.parts > 1).map((ticket) => this.addFlow(ticket)),
      ]);
      this.sent.push(...slice);
    }
  }

  /** Strikes the tickets that were sent off the unsent list. This is done in bulk, away from any caller's wait. */
  async confirm(): Promise<void> {
    while (this.sent.length > 0) {
      const members = this.sent.splice(0, TICKETS_PER_WRITE).map((ticket) => JSON.stringify(ticket));
      await this.redis.zrem(`${this.prefix}unsent`, members);
    }
  }

  /** Removes the tickets of cancelled jobs, unless a worker holds them. */
  async withdraw(ids: readonly string[]): Promise<void> {
    for (let start = 0; start < ids.length; start += TICKETS_PER_WRITE) {
      const slice = ids.slice(start, start + TICKETS_PER_WRITE);
      await Promise.all(LANES.flatMap((lane) => slice.map((id) => this.queues[lane].remove(id))));
    }
  }

  /** Empties BullMQ's event streams, which would keep the ids of jobs past their retention. */
  async dropEvents(): Promise<void> {
    await this.redis.unlink(LANES.map((lane) => this.queues[lane].toKey('events')));
  }

  private async add(lane: Lane, tickets: Ticket[]): Promise<void> {
    const jobs = tickets.map((data) => ({ name: 'solve', data, opts: options(data.id, data.rank) }));
    if (jobs.length === 1) {
      await this.queues[lane].add(jobs[0].name, jobs[0].data, jobs[0].opts);
    } else if (jobs.length > 1) {
      await this.queues[lane].addBulk(jobs);
    }
  }

  private async addFlow(ticket: Ticket): Promise<void> {
    const { id, lane: queueName, rank } = ticket;
    const children = Array.from({ length: ticket.parts }, (_, part) => ({
      name: 'part',
      queueName,
      data: { ...ticket, part },
      opts: options(`${id}-${part}`, rank),
    }));
    // Combining is brief, and should not wait behind all that was queued in the meantime.
    await this.flows.add({ name: 'combine', queueName, data: ticket, opts: options(id, 1), children });
  }
}
