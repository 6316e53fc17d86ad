import { type Batch, type Job, parseBatch, parseJob, STATUSES, type Status } from './records.js';
import { IDS_PER_SCRIPT, Store } from './scripts.js';
import type { Lane } from './tickets.js';

export interface Listing {
  limit: number;
  status?: Status;
  type?: string;
  label?: string;
  /** Only the jobs before the one with this id. */
  cursor?: string;
}

export interface Usage {
  storedBytes: number;
  queuedJobs: number;
  runningJobs: number;
}

/** A page of a filtered list ends after looking at this many jobs, however few of them it has found. */
const MOST_EXAMINED = 200_000;

function slices<Item>(items: readonly Item[]): Item[][] {
  const count = Math.ceil(items.length / IDS_PER_SCRIPT);
  return Array.from({ length: count }, (_, at) => items.slice(at * IDS_PER_SCRIPT, (at + 1) * IDS_PER_SCRIPT));
}

/** Jobs and batches as their callers see them. Each method treats another owner's job as one that does not exist. */
export class JobStore extends Store {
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

  /** The newest jobs, and the id to go on from if there may be more. */
  async list(owner: string, listing: Listing): Promise<{ jobs: Job[]; next?: string }> {
    const { limit, status, type, label } = listing;
    const filtered = type !== undefined || label !== undefined;
    const step = filtered ? IDS_PER_SCRIPT : limit + 1;
    // A quote within a string is escaped, so this text can stand nowhere else in a `spec`.
    const labelText = label === undefined ? '' : `"label":${JSON.stringify(label)}`;
    const found: string[] = [];
    let cursor = listing.cursor;
    let examined = 0;
    do {
      const ids = await this.newest(owner, status, step, cursor);
      found.push(...(filtered ? await this.run<string[]>('matching', [type ?? '', labelText, ...ids]) : ids));
      cursor = ids[step - 1];
      examined += step;
    } while (cursor !== undefined && found.length <= limit && examined < MOST_EXAMINED);

    const jobs = await Promise.all(found.slice(0, limit).map((id) => this.read(owner, id)));
    return {
      jobs: jobs.filter((job): job is Job => job !== undefined && (status === undefined || job.status === status)),
      next: found.length > limit ? found[limit - 1] : cursor,
    };
  }

  async readBatch(owner: string, id: string): Promise<Batch | undefined> {
    const fields = await this.redis.hgetall(`${this.prefix}batch:${id}`);
    return fields.owner === owner ? parseBatch(id, fields) : undefined;
  }

  /**
   * Ends the jobs at once. A worker that is solving one hears of it, and kills the solver. The last go first, so that no
   * freed worker starts one of them.
   */
  async cancel(owner: string, ids: readonly string[]): Promise<void> {
    for (const slice of slices(ids).reverse()) {
      await this.run('cancel', [owner, ...slice]);
    }
  }

  /** Cancels and forgets the jobs. Returns how many of them there were. */
  async delete(owner: string, ids: readonly string[]): Promise<number> {
    await this.cancel(owner, ids);
    let deleted = 0;
    for (const slice of slices(ids)) {
      deleted += await this.run<number>('forget', [owner, ...slice]);
    }
    return deleted;
  }

  /** The batch itself goes last, so that a deletion which is cut short can be repeated. */
  async deleteBatch(owner: string, { id, jobIds }: Batch): Promise<void> {
    await this.delete(owner, jobIds);
    await this.run('forgetBatch', [owner, id]);
  }

  async usage(owner: string): Promise<Usage> {
    const [stored, queuedJobs, runningJobs] = await Promise.all([
      this.redis.hget(`${this.prefix}ledger`, `stored ${owner}`),
      this.redis.zcard(`${this.prefix}index:${owner}:queued`),
      this.redis.zcard(`${this.prefix}index:${owner}:running`),
    ]);
    return { storedBytes: Number(stored), queuedJobs, runningJobs };
  }

  /** Tidies after what has expired, and finds lost jobs. Says whether there is more to do. */
  async sweep(): Promise<{ more: boolean; lanesWithoutTurn: Lane[] }> {
    const [count, lanesWithoutTurn] = await this.run<[number, Lane[]]>('sweep', [IDS_PER_SCRIPT]);
    return { more: count === IDS_PER_SCRIPT, lanesWithoutTurn };
  }

  /** How many jobs the live workers can solve at once. */
  async workerSlots(): Promise<number> {
    return (await this.run<string[]>('roster', [])).reduce((total, entry) => total + Number.parseInt(entry, 10), 0);
  }

  /** `queued` and `running`; `STATUS TYPE` for jobs that ended; `waiting TYPE BOUND`, `solving TYPE sum` and so on. */
  counters(): Promise<Record<string, string>> {
    return this.redis.hgetall(`${this.prefix}metrics`);
  }

  private async newest(owner: string, status: Status | undefined, count: number, before?: string): Promise<string[]> {
    const args = [owner, before ? `(${before}` : '+', count, ...(status ? [status] : STATUSES)];
    return (await this.run<string[][]>('newest', args)).flat().sort().reverse().slice(0, count);
  }
}
