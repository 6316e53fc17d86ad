import { invalid } from '../../src/core/errors.js';
import { isVacant } from '../../src/formats/json-values.js';
import { webhookSchema } from '../../src/request/schema.js';
import { decodeValue } from '../../src/request/walk.js';

/** The URL in the field `webhook` of a request or a batch, if it has one. It must be at one of the operator's `origins`. */
export function webhookUrl(field: unknown, origins: readonly string[]): string | undefined {
  if (field === undefined || isVacant(field)) {
    return undefined;
  }
  if (origins.length === 0) {
    throw invalid(
      '/webhook',
      'cannot be used: webhooks are off until the operator sets WEBHOOK_ORIGINS and WEBHOOK_SECRET',
    );
  }
  const { url: text } = decodeValue(webhookSchema, field, '/webhook', () => undefined) as { url: string };
  const url = /^https?:/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (url === undefined || url.username !== '' || url.password !== '') {
    throw invalid('/webhook/url', 'must be an http or https URL, with no user name or password in it');
  }
  if (!origins.includes(url.origin)) {
    throw invalid('/webhook/url', `is at ${url.origin}, which the operator has not listed in WEBHOOK_ORIGINS`);
  }
  return url.href;
}
