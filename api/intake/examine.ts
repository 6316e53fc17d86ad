/** All the work on a body that grows with its size. It needs no Redis, so that it can run on another thread. */

import { createHash, type Hash } from 'node:crypto';
import { INLINE_BYTES, packTask, uploadKey } from '../../jobs/store/packing.js';
import { laneOf } from '../../jobs/store/tickets.js';
import type { Submission } from '../../jobs/submit.js';
import { invalid, ProblemError } from '../../src/core/errors.js';
import { bytesOf } from '../../src/core/ndarray.js';
import { describeValue, isJsonObject, type JsonObject, unknownField } from '../../src/formats/json-values.js';
import { readArrayFile } from '../../src/formats/parse.js';
import type { Reading, ReadOptions } from '../../src/formats/reading.js';
import { firstNonFinite } from '../../src/formats/wire-arrays.js';
import {
  bindUpload,
  checkMemory,
  type DecodedRequest,
  decodeRequest,
  planRequest,
  type UploadInfo,
} from '../../src/request/decode.js';
import type { IntakeLimits } from '../settings.js';
import { webhookUrl } from '../webhooks/field.js';
import { type Body, bodyLength, joinBody } from './body.js';
import { isLight } from './effort.js';
import { parseWithBase64 } from './json.js';

export interface RequestQuery {
  kind: 'request' | 'batch' | 'estimate';
  owner: string;
  wantsFingerprint: boolean;
  /** What is known of the uploads that the body names. */
  uploads?: Map<string, UploadInfo | undefined>;
}

export interface Examined {
  submissions: Submission[];
  fingerprint?: string;
  /** The URL of a batch's own webhook. */
  webhook?: string;
}

/** A body up to this size is parsed in a few milliseconds. */
const LIGHT_BODY_BYTES = 2 ** 19;
/** One script stores a whole batch with its small arrays, and Redis does nothing else meanwhile. */
const BATCH_INLINE_BYTES = 2 ** 25;
/** A quick job can be solved while Redis stores it only if it carries its arrays, so a lone one carries more. */
const QUICK_INLINE_BYTES = 2 ** 22;

/** If the requests name uploads, the first look at them only finds which. */
export type Findings = Examined | { refs: string[]; fingerprint?: string };

/** Checks and packs the requests in a body. */
function examineRequests(body: Body, limits: IntakeLimits, query: RequestQuery): Findings {
  return examineWire(parseWithBase64(joinBody(body), limits.maxNesting), limits, query);
}

/** The same, or undefined for a body that would hold up other callers. */
export function examineIfLight(body: Body, limits: IntakeLimits, query: RequestQuery): Findings | undefined {
  if (bodyLength(body) > LIGHT_BODY_BYTES) {
    return undefined;
  }
  const wire = parseWithBase64(joinBody(body), limits.maxNesting);
  return isLight(wire) ? examineWire(wire, limits, query) : undefined;
}

function examineWire(wire: unknown, limits: IntakeLimits, query: RequestQuery): Findings {
  const { kind, owner, uploads } = query;
  const each = <Item, Out>(items: Item[], step: (item: Item) => Out): Out[] =>
    kind === 'batch' ? items.map((item, index) => withinBatch(index, () => step(item))) : items.map(step);

  const requests = each(kind === 'batch' ? batchMembers(wire, limits.maxBatchSize) : [wire], decodeRequest);
  const refs = [...new Set(requests.flatMap(refsOf))];
  const webhook = kind === 'batch' ? webhookUrl((wire as JsonObject).webhook, limits.webhookOrigins) : undefined;
  const meaning = webhook ? [kind, requests, webhook] : [kind, requests];
  const fingerprint = query.wantsFingerprint ? digest(createHash('sha256'), meaning).digest('hex') : undefined;
  if (refs.length > 0 && uploads === undefined) {
    return { refs, fingerprint };
  }
  const inlineBytes = Math.min(INLINE_BYTES, BATCH_INLINE_BYTES / requests.length);
  const submissions = each(requests, (request): Submission => {
    for (const input of request.inputs) {
      if (input.upload) {
        bindUpload(input, uploads?.get(input.upload.ref));
      }
    }
    const estimate = planRequest(request);
    if (kind !== 'estimate') {
      checkMemory(estimate.memoryBytes, limits.jobMemoryBytes);
    }
    const carries = kind === 'request' && laneOf(estimate, false) === 'quick';
    const { priority = 0, label, timeoutSeconds, output } = request;
    return {
      type: request.problem.type,
      spec: { estimate, priority, label, timeoutSeconds, encoding: output?.encoding },
      task: packTask(request, owner, carries ? QUICK_INLINE_BYTES : inlineBytes),
      holds: refsOf(request).map((ref) => uploadKey(owner, ref)),
      webhook: webhookUrl(request.webhook, limits.webhookOrigins),
    };
  });
  return { submissions, fingerprint, webhook };
}

function refsOf({ inputs }: DecodedRequest): string[] {
  return inputs.flatMap(({ upload }) => upload?.ref ?? []);
}

function batchMembers(wire: unknown, maxSize: number): unknown[] {
  if (!isJsonObject(wire)) {
    throw invalid('', `must be an object, not ${describeValue(wire)}`);
  }
  const fields = ['requests', 'webhook'];
  const unknown = Object.keys(wire).find((key) => !fields.includes(key));
  if (unknown !== undefined) {
    throw unknownField('', unknown, fields);
  }
  if (!Array.isArray(wire.requests) || wire.requests.length === 0) {
    throw invalid('/requests', 'must be a list of one or more requests');
  }
  if (wire.requests.length > maxSize) {
    const message = `The batch has ${wire.requests.length} requests, and may have ${maxSize} (MAX_BATCH_SIZE, MAX_QUEUED_JOBS).`;
    throw new ProblemError('too-large', message, '/requests');
  }
  return wire.requests;
}

function withinBatch<Out>(index: number, step: () => Out): Out {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof ProblemError)) {
      throw error;
    }
    throw new ProblemError(
      error.code,
      `requests[${index}]: ${error.message}`,
      `/requests/${index}${error.pointer ?? ''}`,
    );
  }
}

/** Hashes what a request means, so that spacing, the order of fields and the form of an array make no difference. */
function digest(hash: Hash, value: unknown): Hash {
  if (value instanceof Float64Array) {
    return hash.update(`#${value.length}:`).update(bytesOf(value));
  }
  if (typeof value !== 'object' || value === null) {
    return hash.update(`${JSON.stringify(value)},`);
  }
  const members: [string, unknown][] = Object.entries(value);
  if ('inputs' in value && Array.isArray(value.inputs)) {
    // An inline array is hashed where it stands in the problem. An upload is known by its reference alone.
    const uploads = (value as DecodedRequest).inputs.flatMap(({ pointer, upload }) =>
      upload ? [[pointer, upload]] : [],
    );
    members[members.findIndex(([key]) => key === 'inputs')][1] = Object.fromEntries(uploads);
  }
  hash.update('{');
  for (const [key, member] of members.sort(([first], [second]) => (first < second ? -1 : 1))) {
    digest(hash.update(JSON.stringify(key)), member);
  }
  return hash.update('}');
}

export interface ExaminedUpload {
  ref: string;
  upload: Required<UploadInfo>;
  read: Reading;
}

/** The reference is a hash of the numbers, so it is the same whatever file they came in. */
function examineUpload(body: Body, limits: IntakeLimits, options: ReadOptions): ExaminedUpload {
  const { array, read } = readArrayFile(joinBody(body), limits.maxUploadBytes, options);
  const hash = createHash('sha256').update(`${array.dtype} ${array.shape.join(' ')}\n`);
  const ref = hash.update(bytesOf(array.data)).digest('hex');
  return { ref, upload: { ...array, firstNonFinite: firstNonFinite(array) }, read };
}

export const EXAMINERS = { requests: examineRequests, upload: examineUpload };
