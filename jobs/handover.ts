/**
 * The short way to a solver. A quick job whose caller is waiting goes straight to an idle worker in the API's own
 * process, and is solved while Redis stores it. It then takes two trips to Redis, where the queue takes six in a row.
 *
 * Nothing is told to the caller that Redis has not stored. If this process dies, the job's heartbeats cease, and a sweep
 * puts it in line.
 */
import { bytesOf } from '../src/core/ndarray.js';
import type { Admission, NewJob } from './store/admission.js';
import type { Course, Started } from './store/attempts.js';
import type { Job, Packed } from './store/records.js';
import type { Ticket } from './store/tickets.js';

/** A first attempt that the job's admission began. */
export interface Handover extends Started {
  /** If this turns out false there is no such job, and the attempt must leave no trace. */
  admitted: Promise<boolean>;
  /** Is given the result, once Redis has stored that. */
  deliver(result: Packed, course: Course): void;
}

/** A worker in the API's own process. */
export interface Neighbour {
  isIdle(): boolean;
  /** Resolves when the worker has no more to do with the job. */
  takeOver(ticket: Ticket, handover: Handover): Promise<void>;
}

/** What its success has changed in a job. */
export type Delivery = Course & Pick<Job, 'status' | 'expiresAt' | 'result' | 'output'>;

/** Resolves with nothing unless the first attempt succeeds. Any other course of the job is to be read from Redis. */
export function handOver(
  neighbour: Neighbour,
  { ticket, type, spec, task }: NewJob,
  { owner, requestId, retentionSeconds }: Admission,
  admitted: Promise<boolean>,
): Promise<Delivery | undefined> {
  return new Promise((resolve) => {
    const deliver = ({ json, bytes }: Packed, { startedAt, finishedAt, attempts }: Course): void => {
      const expiresAt = finishedAt + Math.ceil(1000 * retentionSeconds);
      const result = JSON.parse(json);
      resolve({ status: 'succeeded', startedAt, finishedAt, expiresAt, attempts, result, output: bytesOf(bytes) });
    };
    const handover = {
      task: { json: task.json, bytes: task.bytes },
      requestId,
      owner,
      type,
      spec,
      attempt: 1,
      queued: 0,
      admitted,
      deliver,
    };
    neighbour.takeOver(ticket, handover).then(() => resolve(undefined));
  });
}
