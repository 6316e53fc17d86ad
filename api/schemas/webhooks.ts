/** The posts of webhooks, as callbacks of the operations that queue work. */
import { type TSchema, Type } from '@sinclair/typebox';
import { tag } from '../../src/schema/fields.js';
import type { Operation } from './examples.js';
import { batchSchema, jobSchema, opened } from './responses.js';

const HEADERS = {
  'webhook-id': 'The same in every try of one post.',
  'webhook-timestamp': 'When this try was made, in seconds since 1970.',
  'webhook-signature':
    'For each secret in `WEBHOOK_SECRET`, `v1,` and the base64 of the HMAC-SHA256 of `ID.TIMESTAMP.BODY`. ' +
    'Spaces stand between them.',
};

const RESPONSES = {
  '2XX': { description: 'The listener has taken it. It has 15 seconds to say so.' },
  410: { description: 'The listener wants no more tries.' },
  default: { description: 'It is tried again at doubling intervals, for three days. Redirects are not followed.' },
};

function callback(operationId: string, subject: 'job' | 'batch', data: TSchema, description: string): object {
  const event = Type.Object(
    {
      type: tag(`${subject}.ended`),
      timestamp: Type.String({ format: 'date-time', description: 'When it ended.' }),
      data,
    },
    { title: `${data.title}EndedEvent`, description: `What a webhook posts when a ${subject} has ended.` },
  );
  const post = {
    operationId: `${operationId}Webhook`,
    summary: `A ${subject} has ended`,
    description: `${description} It is signed as the Standard Webhooks specification says, and may come twice.`,
    security: [],
    parameters: Object.entries(HEADERS).map(([name, meaning]) => ({
      name,
      in: 'header',
      required: true,
      description: meaning,
      schema: Type.String(),
    })),
    requestBody: { required: true, content: { 'application/json': { schema: opened(event) } } },
    responses: RESPONSES,
  };
  return { '{$request.body#/webhook/url}': { post } };
}

const CALLBACKS: Record<string, (operationId: string) => object> = {
  JobEnded: (id) => callback(id, 'job', jobSchema, 'The post holds the job, with its arrays as links.'),
  BatchEnded: (id) =>
    callback(
      id,
      'batch',
      batchSchema,
      'The post holds the batch. A request in it that has a `webhook` of its own gets a `JobEndedEvent` there.',
    ),
};

/**
 * An operation whose 202 is a `Job` calls back with `JobEnded`, and likewise for a batch. Each is written out in
 * place, since openapi-python-client refuses a reference to a callback.
 */
export function addCallbacks(
  paths: Record<string, Record<string, Operation>>,
  publish: (callback: object) => unknown,
): void {
  for (const operation of Object.values(paths).flatMap((operations) => Object.values(operations))) {
    const accepted = operation.responses[202]?.content?.['application/json'].schema.$ref;
    const name = `${accepted?.split('/').at(-1)}Ended`;
    if (name in CALLBACKS) {
      operation.callbacks = { [name]: publish(CALLBACKS[name](operation.operationId)) };
    }
  }
}
