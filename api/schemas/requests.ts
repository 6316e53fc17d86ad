/** What the routes take. Bodies are checked by `decodeRequest`, against the same schemas. */
import { type TObject, type TSchema, Type } from '@sinclair/typebox';
import { problemTypes, typeName } from '../../src/problems/registry.js';
import { ENCODINGS, requestSchema, webhookSchema } from '../../src/request/schema.js';
import { enumField, optional, record } from '../../src/schema/fields.js';
import { statusSchema } from './responses.js';

const MAX_WAIT_SECONDS = 3600;
export const DEFAULT_PAGE_SIZE = 100;

const solveRequestSchema: TSchema = requestSchema(problemTypes);

function jsonBody(schema: TSchema, examples: Record<string, unknown>): object {
  const named = Object.entries(examples).map(([name, value]) => [name, { value }]);
  return { content: { 'application/json': { schema: { ...schema, 'x-examples': Object.fromEntries(named) } } } };
}

export const solveBody: object = jsonBody(
  solveRequestSchema,
  Object.fromEntries(problemTypes.map((problemType) => [typeName(problemType), problemType.example])),
);

export const batchBody: object = jsonBody(
  record('BatchRequest', 'Requests to queue together.', {
    requests: Type.Array(solveRequestSchema, { minItems: 1, description: 'By default, at most 10,000.' }),
    webhook: optional(webhookSchema),
  }),
  { 'two-requests': { requests: problemTypes.slice(0, 2).map((problemType) => problemType.example) } },
);

export const idempotencyHeader: TObject = Type.Object({
  'Idempotency-Key': optional(
    Type.String({
      minLength: 1,
      maxLength: 1024,
      description: 'Makes a retry safe. While the first job is kept, the same key and request give that job again.',
    }),
  ),
});

export function idParameter(what: string): TObject {
  return Type.Object({ id: Type.String({ description: `The id of the ${what}.` }) });
}

export function query(properties: Record<string, TSchema>): TObject {
  const fields = Object.entries(properties).map(([name, schema]) => [name, optional(schema)]);
  return Type.Object(Object.fromEntries(fields), { additionalProperties: false });
}

export function waitParameter(description: string): TSchema {
  return Type.Number({ minimum: 0, maximum: MAX_WAIT_SECONDS, description });
}

export function pageParameters(cursorPattern: string): Record<string, TSchema> {
  return {
    status: { ...statusSchema, description: 'Only the jobs with this status.' },
    limit: Type.Integer({ minimum: 1, maximum: 1000, description: `Jobs on a page. Default ${DEFAULT_PAGE_SIZE}.` }),
    cursor: Type.String({ pattern: cursorPattern, description: 'The `nextCursor` of the page before.' }),
  };
}

export const encodingParameter: TSchema = enumField(ENCODINGS, "The form of result arrays, in place of the request's.");
