/** Takes webhooks from the outbox to their listeners. Each origin has a BullMQ queue, so a slow one delays no other. */
import { createHash } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import type { Job } from 'bullmq';
import type { Logger } from 'pino';
import type { Backend } from '../../jobs/backend.js';
import { repeat } from '../../jobs/patience.js';
import type { DueWebhook } from '../../jobs/store/outbox.js';
import { jobOptions } from '../../jobs/store/queues.js';
import { eventOf, postEvent } from './post.js';

export interface CourierSettings {
  webhookOrigins: readonly string[];
  webhookSecrets: readonly Buffer[];
  lockSeconds: number;
}

const POSTS_AT_ONCE = 16;
const LOOK_MILLISECONDS = 1000;
const LONGEST_PAUSE_MILLISECONDS = 3_600_000;
const GIVE_UP_MILLISECONDS = 3 * 86_400_000;
/** With this status a listener says that it wants no more. */
const GONE = 410;

function queueName(origin: string): string {
  return `webhooks-${createHash('sha256').update(origin).digest('hex').slice(0, 16)}`;
}

/** From a second, doubling. The jitter spreads the webhooks that failed together. */
function pauseAfter(attempts: number): number {
  return Math.ceil((1 - Math.random() / 4) * Math.min(500 * 2 ** attempts, LONGEST_PAUSE_MILLISECONDS));
}

/** Returns the function that stops it. What is being posted then is posted again later. */
export function startCourier(settings: CourierSettings, backend: Backend, log: Logger): () => Promise<unknown> {
  const { webhookOrigins, webhookSecrets, lockSeconds } = settings;
  const { outbox, queues, notices, arrays } = backend;
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);

  // The log has only the origin, since the rest of a URL may hold a secret.
  const deliver = async ({ id = '', attemptsMade }: Job): Promise<void> => {
    const ended = await outbox.read(id);
    if (ended === undefined) {
      return;
    }
    const posting = postEvent(ended.url, id, await eventOf(ended, arrays), webhookSecrets, stopping.signal);
    const outcome = await posting.catch((error: Error) => ((error.cause ?? error) as Error).message);
    const about = { id, origin: new URL(ended.url).origin, attempt: attemptsMade + 1, outcome };
    if (typeof outcome === 'number' && outcome >= 200 && outcome < 300) {
      log.info(about, 'Webhook delivered');
    } else if (outcome === GONE || (Date.now() - ended.endedAt > GIVE_UP_MILLISECONDS && !stopping.signal.aborted)) {
      log.warn(about, 'Webhook given up');
    } else {
      log.warn(about, 'Webhook will be tried again');
      throw new Error('The listener has not taken it');
    }
    await outbox.forget(id);
  };

  /** BullMQ ignores an id that it has. One for an origin that is not listed here waits for a process that lists it. */
  const enqueue = async ({ id, url, ageMilliseconds }: DueWebhook): Promise<void> => {
    const { origin } = new URL(url);
    if (webhookOrigins.includes(origin)) {
      await queues.named(queueName(origin)).add('webhook', {}, { ...jobOptions(id), backoff: { type: 'custom' } });
    } else if (ageMilliseconds > GIVE_UP_MILLISECONDS) {
      await queues.named(queueName(origin)).remove(id);
      await outbox.forget(id);
      log.warn({ id, origin, outcome: 'Its origin is no longer in WEBHOOK_ORIGINS' }, 'Webhook given up');
    }
  };
  const empty = async (): Promise<void> => {
    for await (const due of outbox.due()) {
      await Promise.all(due.map(enqueue));
    }
  };

  const options = { concurrency: POSTS_AT_ONCE, settings: { backoffStrategy: pauseAfter } };
  const consumers = webhookOrigins.map((origin) =>
    queues.consume(queueName(origin), deliver, lockSeconds, options).on('error', () => {}),
  );
  const stopLooking = repeat(LOOK_MILLISECONDS, empty);
  const stopListening = consumers.length > 0 ? notices.listen('outbox', () => empty().catch(() => {})) : undefined;
  return (): Promise<unknown> => {
    stopLooking();
    stopListening?.();
    stopping.abort();
    return Promise.all(consumers.map((consumer) => consumer.close()));
  };
}
