/** One delivery of a webhook, as the Standard Webhooks specification lays it out. */
import { createHmac } from 'node:crypto';
import { json } from 'node:stream/consumers';
import type { ArrayStore } from '../../jobs/store/arrays.js';
import type { Ended } from '../../jobs/store/outbox.js';
import { jobJson } from '../render.js';

const TIMEOUT_MILLISECONDS = 15_000;

export async function eventOf(ended: Ended, arrays: ArrayStore): Promise<string> {
  const timestamp = new Date(ended.endedAt).toISOString();
  if ('batch' in ended) {
    return JSON.stringify({ type: 'batch.ended', timestamp, data: ended.batch });
  }
  return JSON.stringify({ type: 'job.ended', timestamp, data: await json(jobJson(arrays, ended.job, 'link')) });
}

/** Returns the listener's status. There is a signature for each secret, so that a listener can change over at leisure. */
export async function postEvent(
  url: string,
  id: string,
  body: string,
  secrets: readonly Buffer[],
  signal: AbortSignal,
): Promise<number> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const sign = (secret: Buffer): string =>
    `v1,${createHmac('sha256', secret).update(`${id}.${timestamp}.${body}`).digest('base64')}`;
  const headers = {
    'content-type': 'application/json',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': secrets.map(sign).join(' '),
  };
  const attempt = new AbortController();
  const abort = (): void => attempt.abort(new Error('The listener did not answer in time'));
  const timer = setTimeout(abort, TIMEOUT_MILLISECONDS);
  signal.addEventListener('abort', abort);
  try {
    const response = await fetch(url, { method: 'POST', headers, body, redirect: 'manual', signal: attempt.signal });
    await response.body?.cancel();
    return response.status;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', abort);
  }
}
