import { type TObject, type TProperties, type TSchema, Type } from '@sinclair/typebox';
import type { ProblemType } from '../problems/definition.js';
import { problemTypes } from '../problems/registry.js';
import { enumField, optional, record, taggedUnion } from '../schema/fields.js';
import { commonSolverFields, estimateErrorField } from '../schema/solver.js';
import { mergeFields } from './merge.js';

export const ENCODINGS = ['json', 'base64', 'link'] as const;
export type Encoding = (typeof ENCODINGS)[number];

export const MAX_PRIORITY = 100;

const problemSchema: TSchema = taggedUnion(
  'Problem',
  'What is asked, in the terms of its own field.',
  'type',
  problemTypes.map((problemType) => problemType.schema),
);

function ownSolverFields({ solverFields, resolution }: ProblemType): TProperties {
  return { ...solverFields, ...(resolution && { estimateError: estimateErrorField }) };
}

/** The schema of `solver` that takes whatever one of `types` takes. */
function solverSchema(types: readonly ProblemType[]): TObject {
  const choices = (names: string[]): string[] => [...new Set(['auto', ...names])];
  const methods = choices(types.flatMap((type) => type.methods.map(({ name }) => name)));
  const preconditioners = choices(types.flatMap((type) => type.preconditioners));
  return record('Solver', 'How to solve it. Each problem type takes its own methods, listed at `/v1/problems`.', {
    method: optional(enumField(methods, 'The method that runs. Default `auto`, which chooses and says why.')),
    preconditioner: optional(enumField(preconditioners, 'The preconditioner of an iterative method. Default `auto`.')),
    ...commonSolverFields,
    ...(types.length === 1 ? ownSolverFields(types[0]) : mergeFields(types, ownSolverFields)),
  });
}

export const webhookSchema: TSchema = record('Webhook', 'Where to post a signed notice of the end.', {
  url: Type.String({ maxLength: 2048, description: 'Its origin must be one of those in `WEBHOOK_ORIGINS`.' }),
});

const jobFields = {
  priority: optional(
    Type.Integer({
      minimum: -MAX_PRIORITY,
      maximum: MAX_PRIORITY,
      description: 'Among your own waiting jobs, one with a higher priority starts sooner. Default 0.',
    }),
  ),
  timeoutSeconds: optional(
    Type.Number({
      exclusiveMinimum: 0,
      maximum: 2_000_000,
      description: 'The job fails with `timeout` once it has run this long. Waiting in the queue does not count.',
    }),
  ),
  label: optional(Type.String({ maxLength: 256, description: 'Any text. It comes back with the job.' })),
  output: optional(
    record('Output', 'How the result comes back.', {
      encoding: optional(
        enumField(ENCODINGS, 'The form of result arrays. Default: `json` up to 100,000 numbers, and `link` beyond.'),
      ),
    }),
  ),
  webhook: optional(webhookSchema),
};

/** The schema of a request whose `solver` suits one of `types`. */
export function requestSchema(types: readonly ProblemType[]): TObject {
  return record('SolveRequest', 'A problem, and optionally how to solve it.', {
    problem: problemSchema,
    solver: optional(solverSchema(types)),
    ...jobFields,
  });
}
