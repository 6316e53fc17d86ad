import type { Redis } from 'ioredis';
import type { Progress } from '../../src/core/context.js';
import { bytesOf } from '../../src/core/ndarray.js';
import type { Failure } from '../errors.js';
import { type Batch, type Job, type JobSpec, type Packed, parseJob, STATUSES, type Status } from './records.js';
import { type Argument, defineScripts, type RunScript } from './scripts.js';
import type { Ticket } from './tickets.js';

export interface NewJob {
  ticket: Ticket;
  type: string;
  spec: JobSpec;
  task: Packed;
  /** The keys of the uploads that it needs. */
  holds: string[];
}

export interface Admission {
  owner: string;
  requestId: string;
  batchId?: string;
  idempotency?: { keyHash: string; fingerprint: string };
  retentionSeconds: number;
  maxQueued: number;
}

export type Verdict = [outcome: 'admitted' | 'repeated' | 'conflict' | 'missing' | 'full', detail: string];

/** One try at a job, or at one part of it. */
export interface Attempt {
  id: string;
  share: number | 'whole';
  /** Two words: one for the holder of the ticket, and one for this try of theirs. */
  token: string;
}

export interface Started {
  task: Omit<Packed, 'keys'>;
  requestId: string;
  owner: string;
  type: string;
  spec: JobSpec;
  /** Counted from 1. */
  attempt: number;
  /** How many jobs of the whole service are waiting. */
  queued: number;
}

/** What a job's record has gained by the time that it succeeds. */
export type Course = Required<Pick<Job, 'startedAt' | 'finishedAt' | 'attempts'>>;

const IDS_PER_SCRIPT = 250;

/** The state of jobs and batches. A method that takes an `owner` treats another's job as one that does not exist. */
export class JobStore {
  private readonly redis: Redis;
  private readonly prefix: string;
  private readonly run: RunScript;

  constructor(redis: Redis, prefix: string) {
    this.redis = redis;
    this.prefix = prefix;
    this.run = defineScripts(redis, prefix);
  }

  admit(admission: Admission, jobs: readonly NewJob[], status: 'queued' | 'running'): Promise<Verdict> {
    const { owner, batchId, idempotency } = admission;
    const args: Argument[] = [
      owner,
      batchId ?? '',
      idempotency ? `idempotency:${owner}:${idempotency.keyHash}` : '',
      idempotency?.fingerprint ?? '',
      Math.ceil(1000 * admission.retentionSeconds),
      admission.maxQueued,
      admission.requestId,
      status,
    ];
    for (const { ticket, type, spec, task, holds } of jobs) {
      args.push(JSON.stringify(ticket), ticket.id, type, JSON.stringify(spec));
      args.push(task.json, bytesOf(task.bytes), task.keys.join(' '), holds.join(' '));
    }
    return this.run('admit', args);
  }

  async read(owner: string, id: string, withOutput: boolean = false): Promise<Job | undefined> {
    const [fields, output] = await Promise.all([
      this.redis.hgetall(`${this.prefix}job:${id}`),
      withOutput ? this.redis.getBuffer(`${this.prefix}output:${id}`) : undefined,
    ]);
    const justExpired = fields.status === 'succeeded' && output === null;
    if (fields.owner !== owner || justExpired) {
      return undefined;
    }
    return { output: output ?? undefined, ...parseJob(id, fields) };
  }

  /** The newest jobs before the id `before`, and the id to go on from if there are more. */
  async list(owner: string, limit: number, status?: Status, before?: string): Promise<{ jobs: Job[]; next?: string }> {
    const snapshot = this.redis.multi();
    for (const name of status ? [status] : STATUSES) {
      snapshot.zrevrangebylex(
        `${this.prefix}index:${owner}:${name}`,
        before ? `(${before}` : '+',
        '-',
        'LIMIT',
        0,
        limit + 1,
      );
    }
    const ids = ((await snapshot.exec()) ?? []).flatMap(([, found]) => found as string[]);
    const page = ids.sort().reverse().slice(0, limit);
    const jobs = await Promise.all(page.map((id) => this.read(owner, id)));
    return {
      jobs: jobs.filter((job): job is Job => job !== undefined && (status === undefined || job.status === status)),
      next: ids.length > limit ? page.at(-1) : undefined,
    };
  }

  async readBatch(owner: string, id: string): Promise<Batch | undefined> {
    const fields = await this.redis.hgetall(`${this.prefix}batch:${id}`);
    if (fields.owner !== owner) {
      return undefined;
    }
    const counts = Object.fromEntries(STATUSES.map((status) => [status, Number(fields[status] ?? 0)]));
    return { id, jobIds: fields.jobIds.split(' '), counts: counts as Batch['counts'] };
  }

  /** Returns the ids of those that had not ended. The last go first, so that no freed worker starts one of them. */
  async cancel(owner: string, ids: readonly string[]): Promise<string[]> {
    const cancelled: string[] = [];
    for (let end = ids.length; end > 0; end -= IDS_PER_SCRIPT) {
      const slice = ids.slice(Math.max(0, end - IDS_PER_SCRIPT), end);
      cancelled.push(...(await this.run<string[]>('cancel', [owner, ...slice])));
    }
    return cancelled;
  }

  async forget(owner: string, id: string): Promise<boolean> {
    return (await this.run<number>('forget', [owner, id])) === 1;
  }

  /** `busy` means that another worker is at it. */
  async start({ id, share, token }: Attempt, maxAttempts: number): Promise<Started | 'done' | 'busy'> {
    const reply = await this.run<Buffer[] | null | 0>('startBuffer', [id, share, token, maxAttempts]);
    if (!reply) {
      return reply === null ? 'done' : 'busy';
    }
    const [json, bytes, requestId, owner, type, spec, attempt, queued] = reply;
    return {
      task: { json: json.toString(), bytes },
      requestId: requestId.toString(),
      owner: owner.toString(),
      type: type.toString(),
      spec: JSON.parse(spec.toString()),
      attempt: Number(attempt),
      queued: Number(queued),
    };
  }

  async readParts(id: string, count: number): Promise<Omit<Packed, 'keys'>[]> {
    const readPart = async (_: unknown, index: number): Promise<Omit<Packed, 'keys'>> => {
      const [json, bytes] = await this.redis.hmgetBuffer(
        `${this.prefix}work:${id}`,
        `result:${index}`,
        `bytes:${index}`,
      );
      if (json === null || bytes === null) {
        throw new Error(`Part ${index} of ${id} has no result`);
      }
      return { json: json.toString(), bytes };
    };
    return Promise.all(Array.from({ length: count }, readPart));
  }

  requeue({ id, share, token }: Attempt, ticket?: Ticket): Promise<void> {
    return this.run('requeue', [id, share, token, ticket ? JSON.stringify(ticket) : '']);
  }

  /** False once the job has ended. */
  async heartbeat({ id, share }: Attempt, progress?: Progress): Promise<boolean> {
    return (await this.run<number>('heartbeat', [id, share, progress ? JSON.stringify(progress) : ''])) === 1;
  }

  /** `missing` means that the result's staged arrays have expired, so that the work must be done again. */
  async succeed({ id, share }: Attempt, { json, bytes, keys }: Packed): Promise<Course | 'ignored' | 'missing'> {
    type Reply = ['kept' | 'ignored' | 'missing', number, number, number];
    const args = [id, share, json, bytesOf(bytes), keys.join(' ')];
    const [outcome, startedAt, finishedAt, attempts] = await this.run<Reply>('succeed', args);
    return outcome === 'kept' ? { startedAt, finishedAt, attempts } : outcome;
  }

  fail(id: string, failure: Failure): Promise<void> {
    return this.run('fail', [id, JSON.stringify(failure)]);
  }

  /** Tidies after expired jobs, and finds tickets whose sender must have died. Says whether there is more to do. */
  async sweep(unsentMilliseconds: number): Promise<{ more: boolean; unsent: Ticket[] }> {
    const [expired, unsent] = await this.run<[number, string[]]>('sweep', [IDS_PER_SCRIPT, unsentMilliseconds]);
    const more = Math.max(expired, unsent.length) === IDS_PER_SCRIPT;
    return { more, unsent: unsent.map((text) => JSON.parse(text)) };
  }

  /** Lists a worker for the next `milliseconds`. */
  async announceWorker(name: string, slots: number, milliseconds: number): Promise<void> {
    await this.run('roster', [`${slots} ${name}`, milliseconds]);
  }

  /** How many jobs the live workers can solve at once. */
  async workerSlots(): Promise<number> {
    return (await this.run<string[]>('roster', [])).reduce((total, entry) => total + Number.parseInt(entry, 10), 0);
  }

  /** `queued` and `running`; `STATUS TYPE` for jobs that ended; `waiting TYPE BOUND`, `solving TYPE sum` and so on. */
  counters(): Promise<Record<string, string>> {
    return this.redis.hgetall(`${this.prefix}metrics`);
  }
}
