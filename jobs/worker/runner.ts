import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Progress } from '../../src/core/context.js';
import type { Backend } from '../backend.js';
import type { Failure } from '../errors.js';
import type { Handover } from '../handover.js';
import { patiently, repeat } from '../patience.js';
import type { Attempt, Started } from '../store/attempts.js';
import { BATCH_RANK, QUICK_BYTES, type Ticket } from '../store/tickets.js';
import type { Order } from './messages.js';
import type { Lease, SolverPool } from './pool.js';
import type { Outcome } from './solver-process.js';

export interface RunnerSettings {
  threads: number;
  maxAttempts: number;
  /** For a job without a `timeoutSeconds`, and a cap on those with one. */
  maxJobSeconds: number;
}

/** Why the worker killed a solver: its job has ended, ran out of time, or needs more of the main lane than is free. */
type Stop = 'unwanted' | 'timeout' | 'outgrown';

/** An attempt under way, whether this worker began it or the job's admission did. */
type Begun = Started & Partial<Handover>;

/** A job that this worker has in hand. */
export interface Holding {
  ticket: Ticket;
  /** Under what name Redis lists it as held. */
  holder: string;
  /** The first word of its attempts' tokens, which no other holding has. */
  word: string;
  /** Its first attempt, if that has begun already. */
  begun?: Begun;
}

export function tokenOf(word: string, tries: number): string {
  return `${word} ${tries}`;
}

interface Ending {
  started: Begun;
  outcome: Outcome | Stop;
}

const GATHER_MILLISECONDS = 5;
const BUSY_MILLISECONDS = 250;
const HEARTBEAT_MILLISECONDS = 200;
const QUICK_MILLISECONDS = 1000;

function crashed(attempts: number, how: string): Outcome {
  const deaths = `The process that was solving this job died in each of ${attempts} attempts`;
  const detail = `${deaths}. In the last, ${how}. Lack of memory is the usual cause.`;
  return { failure: { code: 'solver-crashed', detail } };
}

/** Takes a ticket through its attempts. */
export class Runner {
  private readonly settings: RunnerSettings;
  private readonly backend: Backend;
  private readonly pool: SolverPool;
  private readonly log: Logger;
  private abandoning = false;
  private gathering: Promise<void> | undefined;

  constructor(settings: RunnerSettings, backend: Backend, pool: SolverPool, log: Logger) {
    this.settings = settings;
    this.backend = backend;
    this.pool = pool;
    this.log = log;
  }

  /** Kills the solvers. Their jobs are given back, with the attempt uncounted. */
  abandon(): Promise<void> {
    this.abandoning = true;
    return this.pool.close();
  }

  /** A worker does no arithmetic, so its loss is less likely to be the job's fault, and more of those are allowed. */
  get maxStarts(): number {
    return 2 * this.settings.maxAttempts;
  }

  /** `returned` means that the job is still to be solved, by another worker. */
  async run({ ticket: given, holder, word, begun }: Holding): Promise<'used' | 'returned'> {
    // Its memory rises to whatever the solver has claimed.
    const ticket = { ...given };
    for (let tries = 0, deaths = 0; !this.abandoning || (begun && tries === 0); tries++) {
      const attempt: Attempt = { id: ticket.id, share: ticket.part ?? 'whole', token: tokenOf(word, tries) };
      const ended = await this.attempt(ticket, attempt, tries === 0 ? begun : undefined);
      if (ended === 'done') {
        return 'used';
      }
      if (ended === 'busy') {
        await sleep(BUSY_MILLISECONDS);
        continue;
      }
      let { outcome } = ended;
      if (begun?.admitted && !(await begun.admitted)) {
        await this.backend.arrays.discard(
          typeof outcome === 'object' && 'result' in outcome ? outcome.result.keys : [],
        );
        return 'used';
      }
      if (
        typeof outcome === 'object' &&
        'died' in outcome &&
        !this.abandoning &&
        ++deaths >= this.settings.maxAttempts
      ) {
        outcome = crashed(deaths, `the solver ended with ${outcome.died}`);
      }
      if (await this.record(ticket, holder, attempt, ended.started, outcome)) {
        return 'used';
      }
    }
    return 'returned';
  }

  private async attempt(ticket: Ticket, attempt: Attempt, begun?: Begun): Promise<Ending | 'done' | 'busy'> {
    let lease = ticket.lane === 'main' ? await this.pool.acquire(ticket) : undefined;
    // A job that ends while it waits for a process must not get one: to stop it there would cost the process.
    let unwanted = false;
    const stopListening = this.backend.notices.listen(attempt.id, () => {
      unwanted = true;
    });
    try {
      const started = begun ?? (await this.backend.attempts.start(attempt, this.maxStarts));
      if (typeof started === 'string') {
        return started;
      }
      if (started.attempt > this.maxStarts) {
        return { started, outcome: crashed(this.maxStarts, 'its worker was lost') };
      }
      lease ??= await this.pool.acquire(ticket);
      if (lease === undefined) {
        return { started, outcome: { died: 'shutdown' } };
      }
      const order = await this.orderFor(ticket, started);
      return { started, outcome: unwanted ? 'unwanted' : await this.solve(ticket, attempt, started, lease, order) };
    } finally {
      stopListening();
      if (lease) {
        this.pool.release(lease);
      }
    }
  }

  /** A lone job gets every core, and a full queue one thread a job. */
  private async orderFor(
    { id, lane, part, parts, memoryBytes: admittedBytes }: Ticket,
    started: Started,
  ): Promise<Order> {
    const { task, owner, queued } = started;
    const rivals = Math.max(this.pool.longJobs + queued, part === undefined ? 1 : Math.min(parts, this.pool.slots));
    const threads = lane === 'quick' ? 1 : Math.max(1, Math.floor(this.settings.threads / rivals));
    if (part !== undefined) {
      return { task, owner, threads, admittedBytes, part: { index: part, count: parts } };
    }
    const results = parts > 1 ? await this.backend.attempts.readParts(id, parts) : undefined;
    return { task, owner, threads, admittedBytes, seconds: this.secondsAllowed(started), parts: results };
  }

  private async solve(
    ticket: Ticket,
    attempt: Attempt,
    started: Begun,
    lease: Lease,
    order: Order,
  ): Promise<Outcome | Stop> {
    const { attempts, notices } = this.backend;
    let solving = true;
    let stopped: Stop | undefined;
    let progress: Progress | undefined;
    const stop = (reason: Stop): void => {
      if (solving) {
        stopped ??= reason;
        lease.solver.kill();
      }
    };
    const beat = async (): Promise<void> => {
      // Until then Redis knows of no such job.
      await started.admitted;
      const fresh = progress;
      progress = undefined;
      if (!(await attempts.heartbeat(attempt, fresh))) {
        stop('unwanted');
      }
    };
    const leaveQuickLane = (): void => {
      if (lease.lane === 'quick' && !this.pool.promote(lease)) {
        stop('outgrown');
      }
    };
    const onClaim = (bytes: number): boolean => {
      ticket.memoryBytes = Math.max(ticket.memoryBytes, Math.ceil(bytes));
      if (lease.lane === 'quick' && ticket.memoryBytes <= QUICK_BYTES) {
        lease.memoryBytes = ticket.memoryBytes;
      } else if (!this.pool.promote(lease, ticket.memoryBytes)) {
        // Two jobs that waited while they held memory could wait for each other.
        stop('outgrown');
      }
      return stopped === undefined;
    };
    const onProgress = (latest: Progress): void => {
      progress = latest;
    };

    const stopListening = notices.listen(attempt.id, () => stop('unwanted'));
    const stopBeating = repeat(HEARTBEAT_MILLISECONDS, beat);
    const timeout = setTimeout(stop, 1000 * this.secondsAllowed(started), 'timeout');
    const overstay = setTimeout(leaveQuickLane, QUICK_MILLISECONDS);
    const outcome = await lease.solver.solve(order, { onProgress, onClaim });
    solving = false;
    stopListening();
    stopBeating();
    clearTimeout(timeout);
    clearTimeout(overstay);
    if (order.part && progress) {
      await beat();
    }
    return 'died' in outcome ? (stopped ?? outcome) : outcome;
  }

  /** Stores how an attempt ended, and says whether nothing is left to do for this ticket. */
  private async record(
    ticket: Ticket,
    holder: string,
    attempt: Attempt,
    started: Begun,
    outcome: Outcome | Stop,
  ): Promise<boolean> {
    const { attempts, queues } = this.backend;
    const { requestId, type } = started;
    const about = { jobId: ticket.id, requestId, type, part: ticket.part, attempt: started.attempt };
    const fail = async (failure: Failure, stack?: string): Promise<true> => {
      await patiently(() => attempts.fail(ticket.id, failure));
      this.log[stack ? 'error' : 'info']({ ...about, code: failure.code, stack }, 'Job failed');
      return true;
    };

    if (outcome === 'unwanted') {
      this.log.info(about, 'Job stopped');
      return true;
    }
    if (outcome === 'timeout') {
      const detail = `The job was stopped at its time limit of ${this.secondsAllowed(started)} seconds.`;
      return fail({ code: 'timeout', detail });
    }
    if (outcome === 'outgrown' && ticket.lane === 'main') {
      await attempts.requeue(attempt);
      this.log.info({ ...about, memoryBytes: ticket.memoryBytes }, 'Job waits for more memory');
      return false;
    }
    if (outcome === 'outgrown') {
      const moved = { ...ticket, lane: 'main', rank: ticket.rank % BATCH_RANK } as const;
      await attempts.requeue(attempt);
      queues.addTurns(await attempts.putBack(moved, holder));
      this.log.info(about, 'Job moved to the main lane');
      return true;
    }
    if ('result' in outcome) {
      if (ticket.rank > BATCH_RANK) {
        await this.gather();
      }
      const course = await patiently(() => attempts.succeed(attempt, outcome.result));
      if (typeof course === 'object') {
        started.deliver?.(outcome.result, course);
      }
      this.log[ticket.rank > BATCH_RANK ? 'debug' : 'info'](about, 'Job solved');
      return course !== 'missing';
    }
    if ('failure' in outcome) {
      return fail(outcome.failure, outcome.stack);
    }
    if (this.abandoning) {
      await attempts.requeue(attempt);
      this.log.info(about, 'Job given back');
      return false;
    }
    this.log.warn({ ...about, cause: outcome.died }, 'The solver process died');
    return false;
  }

  /** Holds the small jobs of a batch for a moment, so that from here on they share their round trips to Redis. */
  private gather(): Promise<void> {
    this.gathering ??= sleep(GATHER_MILLISECONDS).then(() => {
      this.gathering = undefined;
    });
    return this.gathering;
  }

  private secondsAllowed({ spec }: Started): number {
    return Math.min(spec.timeoutSeconds ?? Number.POSITIVE_INFINITY, this.settings.maxJobSeconds);
  }
}
