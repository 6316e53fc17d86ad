import { type Batch, type Job, parseBatch, parseJob } from './records.js';
import { IDS_PER_SCRIPT, Store } from './scripts.js';

/** A job or a batch as it ended, of which a listener has still to be told. */
export type Ended = { url: string; endedAt: number } & ({ job: Job } | { batch: Batch });

export interface DueWebhook {
  id: string;
  url: string;
  ageMilliseconds: number;
}

/** The webhooks that are owed. The script that ends a job puts it here, so none is lost between Redis and BullMQ. */
export class Outbox extends Store {
  /** Each comes again now and then, until it is forgotten. */
  async *due(): AsyncGenerator<DueWebhook[]> {
    for (let more = true; more; ) {
      const due = await this.run<[string, string, number][]>('dueWebhooks', [IDS_PER_SCRIPT]);
      more = due.length === IDS_PER_SCRIPT;
      yield due.map(([id, url, ageMilliseconds]) => ({ id, url, ageMilliseconds }));
    }
  }

  async read(id: string): Promise<Ended | undefined> {
    const fields = await this.redis.hgetall(`${this.prefix}webhook:${id}`);
    if (fields.webhook === undefined) {
      return undefined;
    }
    const about = { url: fields.webhook, endedAt: Number(fields.finishedAt) };
    return fields.jobIds ? { ...about, batch: parseBatch(id, fields) } : { ...about, job: parseJob(id, fields) };
  }

  forget(id: string): Promise<void> {
    return this.run('forgetWebhook', [id]);
  }
}
