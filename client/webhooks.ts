/** For the listener of a webhook. */
import { fromBase64 } from './arrays.js';
import { IsodiagError } from './error.js';
import type { components } from './schema.js';

type Schemas = components['schemas'];

export type WebhookEvent = { timestamp: string } & (
  | { type: 'job.ended'; data: Schemas['Job'] }
  | { type: 'batch.ended'; data: Schemas['Batch'] }
);

/** A post that is older than this may have been recorded, and sent again by someone else. */
const TOLERANCE_SECONDS = 300;
const HMAC = { name: 'HMAC', hash: 'SHA-256' };

/** The event in a post, given its body exactly as it came. Throws unless it was signed with `secret`, and lately. */
export async function verifyWebhook(
  secret: string,
  body: string,
  headers: Headers | Record<string, string | string[] | undefined>,
): Promise<WebhookEvent> {
  const header = (name: string): string =>
    String((headers instanceof Headers ? headers.get(name) : headers[name]) ?? '');
  const timestamp = header('webhook-timestamp');
  if (!(Math.abs(Date.now() / 1000 - Number(timestamp)) <= TOLERANCE_SECONDS)) {
    throw new IsodiagError({ code: 'bad-signature', detail: 'The webhook-timestamp is missing, or is not of now.' });
  }
  const key = await crypto.subtle.importKey('raw', fromBase64(secret.replace(/^whsec_/, '')), HMAC, false, ['verify']);
  const signed = new TextEncoder().encode(`${header('webhook-id')}.${timestamp}.${body}`);
  for (const [, signature] of header('webhook-signature').matchAll(/\bv1,([A-Za-z\d+/]{43}=)/g)) {
    if (await crypto.subtle.verify(HMAC, key, fromBase64(signature), signed)) {
      return JSON.parse(body);
    }
  }
  throw new IsodiagError({ code: 'bad-signature', detail: 'The post was not signed with this secret.' });
}
