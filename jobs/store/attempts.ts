import type { Progress } from '../../src/core/context.js';
import { bytesOf } from '../../src/core/ndarray.js';
import type { Failure } from '../errors.js';
import type { Inline, Job, JobSpec, Packed } from './records.js';
import { Store } from './scripts.js';
import type { Lane, Ticket } from './tickets.js';

/** One try at a job, or at one part of it. */
export interface Attempt {
  id: string;
  share: number | 'whole';
  /** Two words: one for whoever has the job, and one for this try of theirs. */
  token: string;
}

export interface Started {
  task: Inline;
  requestId: string;
  owner: string;
  type: string;
  spec: JobSpec;
  /** Counted from 1. */
  attempt: number;
  /** How many jobs of the whole service are waiting. */
  queued: number;
}

export interface Drawn {
  ticket: Ticket;
  started?: Started;
  /** Whether more jobs wait in the lane. */
  more: boolean;
  /** Whether its owner may run only so many jobs, so that its end may let another start. */
  limited: boolean;
  lanesWithoutTurn: Lane[];
}

/** What a job's record has gained by the time that it succeeds. */
export type Course = Required<Pick<Job, 'startedAt' | 'finishedAt' | 'attempts'>>;

function parseStarted([json, bytes, requestId, owner, type, spec, attempt, queued]: Buffer[]): Started {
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

/** A job as its worker sees it. */
export class AttemptStore extends Store {
  /** With a token, it also begins an attempt, unless another worker is at it. */
  async draw(lane: Lane, holder: string, token: string | undefined, maxAttempts: number): Promise<Drawn | undefined> {
    type Reply = [ticket: Buffer, started: Buffer[] | 0, more: number, limited: number, lanes: Buffer[]];
    const reply = await this.run<Reply | null>('drawBuffer', [lane, holder, token ?? '', maxAttempts]);
    if (reply === null) {
      return undefined;
    }
    const [ticket, started, more, limited, lanes] = reply;
    return {
      ticket: JSON.parse(ticket.toString()),
      started: started ? parseStarted(started) : undefined,
      more: more === 1,
      limited: limited === 1,
      lanesWithoutTurn: lanes.map(String) as Lane[],
    };
  }

  /** `busy` means that another worker is at it. */
  async start({ id, share, token }: Attempt, maxAttempts: number): Promise<Started | 'done' | 'busy'> {
    const reply = await this.run<Buffer[] | null | 0>('startBuffer', [id, share, token, maxAttempts]);
    if (!reply) {
      return reply === null ? 'done' : 'busy';
    }
    return parseStarted(reply);
  }

  async readParts(id: string, count: number): Promise<Inline[]> {
    const key = `${this.prefix}work:${id}`;
    const readPart = async (_: unknown, index: number): Promise<Inline> => {
      const [json, bytes] = await this.redis.hmgetBuffer(key, `result:${index}`, `bytes:${index}`);
      if (json === null || bytes === null) {
        throw new Error(`Part ${index} of ${id} has no result`);
      }
      return { json: json.toString(), bytes };
    };
    return Promise.all(Array.from({ length: count }, readPart));
  }

  requeue({ id, share, token }: Attempt): Promise<void> {
    return this.run('requeue', [id, share, token]);
  }

  /** Returns the lanes that need a turn. */
  putBack(ticket: Ticket, holder: string): Promise<Lane[]> {
    return this.run('putBack', [ticket.id, holder, JSON.stringify(ticket)]);
  }

  lanesWithoutTurn(): Promise<Lane[]> {
    return this.run('lanesWithoutTurn', []);
  }

  /** False once the job has ended. */
  async heartbeat({ id, share }: Attempt, progress?: Progress): Promise<boolean> {
    return (await this.run<number>('heartbeat', [id, share, progress ? JSON.stringify(progress) : ''])) === 1;
  }

  /** `missing` means that the result's staged arrays are not all there, so that the work must be done again. */
  async succeed({ id, share }: Attempt, result: Packed): Promise<Course | 'ignored' | 'missing'> {
    type Reply = ['kept' | 'ignored' | 'missing', number, number, number];
    const args = [id, share, result.json, bytesOf(result.bytes), result.keys.join(' '), result.keyBytes];
    const [outcome, startedAt, finishedAt, attempts] = await this.run<Reply>('succeed', args);
    return outcome === 'kept' ? { startedAt, finishedAt, attempts } : outcome;
  }

  fail(id: string, failure: Failure): Promise<void> {
    return this.run('fail', [id, JSON.stringify(failure)]);
  }

  /** Lists a worker for the next `milliseconds`. */
  async announceWorker(name: string, slots: number, milliseconds: number): Promise<void> {
    await this.run('roster', [`${slots} ${name}`, milliseconds]);
  }
}
