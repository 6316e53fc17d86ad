import type { Redis } from 'ioredis';
import { bytesOf } from '../../src/core/ndarray.js';
import type { UploadInfo } from '../../src/request/decode.js';
import { ServiceError } from '../errors.js';
import { ArrayStore } from './arrays.js';
import { Capacity, type Limits, lackOfRoom, type Room } from './capacity.js';
import { RECORD_BYTES } from './lua/ledger.js';
import { newArrayKey, type Parcel, uploadKey } from './packing.js';
import type { JobSpec } from './records.js';
import { type Argument, Store } from './scripts.js';
import type { Lane, Ticket } from './tickets.js';

export interface NewJob {
  ticket: Ticket;
  type: string;
  spec: JobSpec;
  task: Parcel;
  /** The keys of the uploads that it needs. */
  holds: string[];
  /** The URL to post to when it ends. */
  webhook?: string;
}

export interface Idempotency {
  keyHash: string;
  fingerprint: string;
}

/** Who stores something, and on what terms. */
export interface Terms {
  owner: string;
  limits: Limits;
  retentionSeconds: number;
}

export interface Admission extends Terms {
  requestId: string;
  batch?: { id: string; webhook?: string };
  idempotency?: Idempotency;
}

/** The jobs were stored, or their idempotency key gave this job or batch before. */
export type Admitted = { createdAt: number; lanesWithoutTurn: Lane[] } | { repeats: string };

type Outcome = 'admitted' | 'repeated' | 'conflict' | 'missing' | 'queue-full' | 'share-full' | 'storage-full';
type Verdict = [outcome: Outcome, detail: string, lanesWithoutTurn: Lane[]];

/** Work that wants to come in. */
interface Candidate extends Terms {
  idempotency?: Idempotency;
  jobCount: number;
  bytes: number;
}

/** The results of a job's parts are kept until that of the whole is stored. */
function reservedBytes({ spec, ticket }: NewJob): number {
  return Math.ceil(spec.estimate.resultBytes) * (ticket.parts > 1 ? 2 : 1);
}

function chargedBytes(job: NewJob): number {
  const { json, bytes, keyBytes } = job.task;
  return RECORD_BYTES + json.length + bytes.length + keyBytes + reservedBytes(job);
}

function idempotencyKey(owner: string, { keyHash }: Idempotency): string {
  return `idempotency:${owner}:${keyHash}`;
}

function screening({ owner, idempotency, jobCount, limits, bytes }: Candidate, { share, ceiling }: Room): Argument[] {
  const key = idempotency ? idempotencyKey(owner, idempotency) : '';
  return [owner, key, idempotency?.fingerprint ?? '', jobCount, limits.queuedJobs, bytes, share, ceiling];
}

function conflict(id: string): ServiceError {
  return new ServiceError('idempotency-conflict', `This Idempotency-Key was used for another request, ${id}.`);
}

/** Throws if the work was refused. */
function judge([outcome, detail, lanesWithoutTurn]: Verdict, { limits, bytes }: Candidate, room: Room): Admitted {
  switch (outcome) {
    case 'admitted':
      return { createdAt: Number(detail), lanesWithoutTurn };
    case 'repeated':
      return { repeats: detail };
    case 'conflict':
      throw conflict(detail);
    case 'queue-full':
      throw new ServiceError('queue-full', `At most ${limits.queuedJobs} of your jobs may wait (MAX_QUEUED_JOBS).`);
    case 'missing':
      throw new ServiceError('unavailable', 'An array was lost, or deleted, as it was being stored. Send it again.');
    default:
      throw lackOfRoom(outcome, bytes, room);
  }
}

/** Lets jobs and uploads in, within the limits of their name and of Redis. */
export class AdmissionStore extends Store {
  readonly capacity: Capacity;
  private readonly arrays: ArrayStore;
  /** What this process is writing, of which the ledger knows nothing yet. */
  private stagingBytes = 0;

  constructor(redis: Redis, prefix: string) {
    super(redis, prefix);
    this.capacity = new Capacity(redis, prefix);
    this.arrays = new ArrayStore(redis, prefix);
  }

  /**
   * Stores all of the jobs or none. `begin` is called just before Redis is asked, with what it will answer, and returns
   * whether the first attempt has thereby begun.
   */
  admit(
    admission: Admission,
    jobs: readonly NewJob[],
    begin: (admitted: Promise<boolean>) => boolean,
  ): Promise<Admitted> {
    const { batch, limits, requestId, retentionSeconds } = admission;
    const bytes = jobs.reduce((total, job) => total + chargedBytes(job), 0);
    const candidate = { jobCount: jobs.length, bytes, ...admission };
    const tasks = jobs.map(({ task }) => task);
    return this.letIn(candidate, tasks, (room) => {
      let settle: (admitted: boolean) => void = () => {};
      const begun = begin(new Promise((resolve) => (settle = resolve)));
      const args = screening(candidate, room);
      args.push(batch?.id ?? '', batch?.webhook ?? '', Math.ceil(1000 * retentionSeconds), requestId);
      args.push(begun ? 'running' : 'queued', limits.runningJobs ?? '');
      for (const job of jobs) {
        const { ticket, type, spec, task, holds, webhook = '' } = job;
        args.push(JSON.stringify(ticket), ticket.id, type, JSON.stringify(spec), task.json, bytesOf(task.bytes));
        args.push(task.keys.join(' '), task.keyBytes, holds.join(' '), chargedBytes(job), reservedBytes(job), webhook);
      }
      const verdict = this.run<Verdict>('admit', args);
      verdict.then(
        ([outcome]) => settle(outcome === 'admitted'),
        () => settle(false),
      );
      return verdict;
    });
  }

  /** The job or batch that this key and request gave before, if any. */
  async recall(owner: string, idempotency: Idempotency): Promise<string | undefined> {
    const [id, earlier] = (await this.redis.get(this.prefix + idempotencyKey(owner, idempotency)))?.split(' ') ?? [];
    return earlier === idempotency.fingerprint ? id : undefined;
  }

  /** An upload that is there already only has its retention started afresh. */
  async upload(terms: Terms, ref: string, { data, ...info }: Required<UploadInfo>): Promise<void> {
    const key = uploadKey(terms.owner, ref);
    const retention = Math.ceil(1000 * terms.retentionSeconds);
    if (await this.run<number>('renewUpload', [key, retention])) {
      return;
    }
    const staged = newArrayKey();
    const bytes = RECORD_BYTES + data.byteLength;
    const parcel = { keys: [staged], large: [data], keyBytes: data.byteLength };
    await this.letIn({ ...terms, jobCount: 0, bytes }, [parcel], ({ share, ceiling }) =>
      this.run('keepUpload', [terms.owner, staged, key, JSON.stringify(info), retention, bytes, share, ceiling]),
    );
  }

  /** Writes any large arrays, if the work stands a chance, and has `decide` make them its own. */
  private async letIn(
    candidate: Candidate,
    parcels: readonly Pick<Parcel, 'keys' | 'large' | 'keyBytes'>[],
    decide: (room: Room) => Promise<Verdict>,
  ): Promise<Admitted> {
    const keys = parcels.flatMap((parcel) => parcel.keys);
    if (keys.length === 0) {
      const room = await this.capacity.roomFor(candidate.limits);
      return judge(await decide(room), candidate, room);
    }
    const bytes = parcels.reduce((total, { keyBytes }) => total + keyBytes, 0);
    const others = this.stagingBytes;
    this.stagingBytes += bytes;
    try {
      this.capacity.forget();
      const room = await this.capacity.roomFor(candidate.limits);
      let verdict = await this.run<Verdict>(
        'screen',
        screening(candidate, { ...room, ceiling: room.ceiling - others }),
      );
      if (verdict[0] === 'admitted') {
        await this.arrays.stage(parcels);
        verdict = await decide(room);
        await this.arrays.discard(verdict[0] === 'admitted' ? [] : keys);
      }
      return judge(verdict, candidate, room);
    } finally {
      this.stagingBytes -= bytes;
      this.capacity.forget();
    }
  }
}
