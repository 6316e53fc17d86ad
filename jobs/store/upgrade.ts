/**
 * The first release stored the same jobs and uploads, but kept no lines and no ledger: each job had a ticket of its own in
 * BullMQ, or on the list `unsent`. This gives what it stored a place and a charge. Its tickets then serve as turns.
 */
import { parseJob } from './records.js';
import { Store } from './scripts.js';
import { ticketFor } from './tickets.js';

const KEYS_PER_SCAN = 1000;

export class Upgrade extends Store {
  /** Goes through the keys once in the life of a Redis. Any number of processes may do so at once, or die in doing so. */
  async adoptAll(): Promise<void> {
    const ledger = `${this.prefix}ledger`;
    if (!(await this.redis.hexists(ledger, 'upgraded'))) {
      for await (const keys of this.redis.scanStream({ match: `${this.prefix}*`, count: KEYS_PER_SCAN })) {
        await Promise.all((keys as string[]).map((key) => this.adopt(key.slice(this.prefix.length))));
      }
      await this.redis.unlink(`${this.prefix}unsent`);
      await this.redis.hset(ledger, 'upgraded', 1);
    }
  }

  /** Does nothing to a job that has its place. */
  async adoptJob(id: string): Promise<void> {
    const fields = await this.redis.hgetall(`${this.prefix}job:${id}`);
    if (fields.spec !== undefined) {
      await this.run('adoptJob', [id, JSON.stringify(ticketFor(parseJob(id, fields), Number(fields.parts)))]);
    }
  }

  private async adopt(key: string): Promise<void> {
    if (key.startsWith('job:')) {
      await this.adoptJob(key.slice('job:'.length));
    } else if (key.startsWith('upload:')) {
      await this.run('adoptUpload', [key]);
    }
  }
}
