/**
 * The stored format. Every key starts with `keyPrefix`, and has an expiry or an owner that deletes it.
 *
 *   job:ID                 hash    a job's state; expires after it has ended
 *   work:ID                hash    its packed task, its ticket and the results of its parts; deleted when it ends
 *   output:ID              string  the small arrays of its result
 *   array:RANDOM           hash    a large array of a task or a result, in numbered chunks
 *   upload:OWNER:REF       hash    likewise, with `info`, and `holds`, the count of unfinished jobs that need it
 *   batch:ID               hash    its jobs' ids and a count for each status
 *   idempotency:OWNER:HASH string  the job or batch that a key gave, and the fingerprint of its request
 *   index:OWNER:STATUS     zset    job ids, which sort by age
 *   expiries               zset    the index entries to remove, by time
 *   line:LANE:OWNER        zset    the jobs that wait, by rank and then by age
 *   names:LANE             zset    the owners that have such a line, by when they were last served
 *   held                   hash    the job that each holder has taken from a line
 *   ledger                 hash    the bytes stored and reserved; for each owner its bytes, its held jobs and its last turns
 *   charges                zset    the keys that an owner is charged for, by when to look whether they have expired
 *   webhook:ID             hash    a copy of a job or a batch that has ended; deleted once it is delivered or given up
 *   outbox                 zset    the ids of those, by when to hand them to BullMQ
 *   workers                zset    live workers, with their slots
 *   metrics                hash    counters of the whole service
 *   queue:NAME:…                   BullMQ's own: a queue for each lane, and one for each origin of webhooks
 */
import { randomUUID } from 'node:crypto';
import type { Progress } from '../../src/core/context.js';
import type { Dtype } from '../../src/core/ndarray.js';
import type { Estimate } from '../../src/problems/definition.js';
import type { Report } from '../../src/request/run.js';
import type { Encoding } from '../../src/request/schema.js';
import type { Failure } from '../errors.js';

export const STATUSES = ['queued', 'running', 'succeeded', 'failed', 'cancelled'] as const;
export type Status = (typeof STATUSES)[number];

export function hasEnded({ status }: { status: Status }): boolean {
  return status !== 'queued' && status !== 'running';
}

/** An array lies either at `offset` in the bytes that are stored beside its description, or in a `key` of its own. */
export interface StoredArray {
  dtype: Dtype;
  shape: readonly number[];
  offset?: number;
  key?: string;
}

export interface StoredResult {
  arrays: Record<string, StoredArray>;
  report: Report;
}

/** A task or a result, ready to store. */
export interface Packed {
  json: string;
  bytes: Uint8Array;
  /** The keys of the large arrays that it owns. */
  keys: string[];
  /** The bytes of those arrays. */
  keyBytes: number;
}

/** What of it travels with its job. */
export type Inline = Pick<Packed, 'json' | 'bytes'>;

/** What never changes about a job. */
export interface JobSpec {
  estimate: Estimate;
  priority: number;
  label?: string;
  timeoutSeconds?: number;
  encoding?: Encoding;
}

export interface Job extends JobSpec {
  id: string;
  owner: string;
  type: string;
  status: Status;
  batchId?: string;
  /** Milliseconds since 1970, by Redis's clock. */
  createdAt: number;
  startedAt?: number;
  finishedAt?: number;
  expiresAt?: number;
  attempts: number;
  progress?: Progress;
  result?: StoredResult;
  /** The bytes of the result's small arrays, if they were asked for. */
  output?: Buffer;
  error?: Failure;
}

export interface Batch {
  id: string;
  jobIds: string[];
  counts: Record<Status, number>;
}

let latest = { time: 0, index: 0 };

/** Ids sort by time, and within a millisecond as they were made. The 64 random bits make them unique and unguessable. */
export function newId(kind: 'job' | 'batch', time: number = Date.now()): string {
  latest = { time, index: time === latest.time ? latest.index + 1 : 0 };
  const uuid = randomUUID();
  const order = time.toString(16).padStart(11, '0') + latest.index.toString(16).padStart(5, '0');
  return `${kind}_${order}${uuid.slice(0, 8)}${uuid.slice(-8)}`;
}

/** The batch in the fields of its hash. */
export function parseBatch(id: string, fields: Record<string, string>): Batch {
  const counts = Object.fromEntries(STATUSES.map((status) => [status, Number(fields[status] ?? 0)]));
  return { id, jobIds: fields.jobIds.split(' '), counts: counts as Batch['counts'] };
}

/** The job in the fields of its hash. */
export function parseJob(id: string, fields: Record<string, string>): Job {
  const time = (name: string): number | undefined => (fields[name] ? Number(fields[name]) : undefined);
  const finishedAt = time('finishedAt');
  return {
    id,
    ...(JSON.parse(fields.spec) as JobSpec),
    owner: fields.owner,
    type: fields.type,
    status: fields.status as Status,
    batchId: fields.batch || undefined,
    createdAt: Number(fields.createdAt),
    startedAt: time('startedAt'),
    finishedAt,
    expiresAt: finishedAt && finishedAt + Number(fields.retention),
    attempts: Number(fields.attempts ?? 0),
    progress: fields.status === 'running' ? parseProgress(fields) : undefined,
    result: fields.result ? JSON.parse(fields.result) : undefined,
    error: fields.error ? JSON.parse(fields.error) : undefined,
  };
}

/** The parts of a split job each count their own steps, and the job shows the sum. */
function parseProgress(fields: Record<string, string>): Progress | undefined {
  const shares = Object.keys(fields).filter((name) => name.startsWith('progress:'));
  const reports = shares.map((name): Progress => JSON.parse(fields[name]));
  if (reports.length === 0 || fields.parts === '1') {
    return reports[0];
  }
  const parts = reports.filter((_, index) => shares[index] !== 'progress:whole');
  const sum = (name: 'step' | 'steps'): number => parts.reduce((total, part) => total + (part[name] ?? 0), 0);
  const current = reports.find((report) => report.step !== report.steps) ?? reports[0];
  return { ...current, step: sum('step'), steps: parts.length === Number(fields.parts) ? sum('steps') : undefined };
}
