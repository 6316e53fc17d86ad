import type { Estimate } from '../src/problems/definition.js';
import { MAX_PRIORITY } from '../src/request/schema.js';
import type { Backend } from './backend.js';
import { ServiceError } from './errors.js';
import { type Delivery, handOver, type Neighbour } from './handover.js';
import type { Admission, NewJob } from './store/jobs.js';
import type { Parcel } from './store/packing.js';
import { type Job, newId } from './store/records.js';
import type { Lane, Ticket } from './store/tickets.js';

/** A request that has passed every check. */
export interface Submission extends Omit<NewJob, 'ticket'> {
  task: Parcel;
}

export interface Accepted extends Job {
  /** Only for a job that was handed over. */
  delivery?: Promise<Delivery | undefined>;
}

/** The quick lane takes up to some tens of milliseconds from a lone request, and a tenth of that from a batch. */
const QUICK_FLOPS = 3e8;
const QUICK_FLOPS_IN_BATCH = 3e7;
export const QUICK_BYTES = 2 ** 27;
/** A part repeats the job's set-up and passes through Redis, so it should hold a good fraction of a second of work. */
const LEAST_FLOPS_IN_PART = 2e9;
/** What a job takes in Redis besides its task. */
const RECORD_BYTES = 2048;

/** Added to the rank of a batch's jobs in the quick lane, which puts them behind every lone request. */
export const BATCH_RANK = 1000;

export function laneOf({ flops, memoryBytes }: Estimate, inBatch: boolean): Lane {
  return flops <= (inBatch ? QUICK_FLOPS_IN_BATCH : QUICK_FLOPS) && memoryBytes <= QUICK_BYTES ? 'quick' : 'main';
}

function worthwhileParts({ parts, flops }: Estimate): number {
  return Math.min(parts ?? 1, Math.floor(flops / LEAST_FLOPS_IN_PART));
}

/** `slots` is how many of the workers' slots the job may spread over. */
function ticketFor(id: string, { type, spec }: Submission, admission: Admission, slots: number): Ticket {
  const { estimate, priority } = spec;
  const inBatch = admission.batchId !== undefined;
  const lane = laneOf(estimate, inBatch);
  const rank = 2 + MAX_PRIORITY - priority + (lane === 'quick' && inBatch ? BATCH_RANK : 0);
  const parts = Math.max(1, Math.min(worthwhileParts(estimate), slots));
  const affinity = `${admission.owner} ${type} ${estimate.unknowns}`;
  return { id, lane, rank, parts, memoryBytes: Math.ceil(estimate.memoryBytes), affinity };
}

/**
 * Accepts all of the submissions or none. Returns the new jobs, or the id of the job or batch that the idempotency key
 * gave before.
 *
 * A job is accepted once `admit` has stored it, together with its ticket on the unsent list. So the caller does not
 * wait for BullMQ, and if this process dies now, another's sweep sends the ticket. A lone submission may go to the
 * `neighbour` instead.
 */
export async function submit(
  backend: Backend,
  admission: Admission,
  submissions: Submission[],
  neighbour?: Neighbour,
): Promise<Accepted[] | string> {
  const { owner, batchId } = admission;
  const splits = submissions.some(({ spec }) => worthwhileParts(spec.estimate) > 1);
  const slots = splits ? await backend.jobs.workerSlots() : 1;
  const slotsEach = Math.ceil(slots / submissions.length);
  const now = Date.now();
  const jobs = submissions.map((submission, index) => ({
    ticket: ticketFor(newId('job', now, index), submission, admission, slotsEach),
    ...submission,
  }));

  const tasks = jobs.map(({ task }) => task);
  await backend.capacity.reserve(tasks.reduce((total, task) => total + storedBytes(task), 0));
  await backend.arrays.stage(tasks);
  const taker = jobs[0].ticket.lane === 'quick' && neighbour?.isIdle() ? neighbour : undefined;
  const verdict = backend.jobs.admit(admission, jobs, taker ? 'running' : 'queued');
  const admitted = verdict.then(
    ([outcome]) => outcome === 'admitted',
    () => false,
  );
  // A request with an idempotency key may well be a repeat, and so is not begun on the chance.
  const worthBeginning = admission.idempotency === undefined || (await admitted);
  const delivery = taker && worthBeginning ? handOver(taker, jobs[0], admission, admitted) : undefined;

  const [outcome, detail] = await verdict;
  if (outcome === 'admitted') {
    if (taker === undefined) {
      backend.tickets.send(jobs.map(({ ticket }) => ticket)).catch(() => {});
    }
    const state = { owner, batchId, status: 'queued', createdAt: Number(detail), attempts: 0, delivery } as const;
    return jobs.map(({ ticket, type, spec }) => ({ id: ticket.id, type, ...spec, ...state }));
  }

  await backend.arrays.discard(tasks.flatMap(({ keys }) => keys));
  switch (outcome) {
    case 'repeated':
      return detail;
    case 'conflict':
      throw new ServiceError('idempotency-conflict', `This Idempotency-Key was used for another request, ${detail}.`);
    case 'full':
      throw new ServiceError('queue-full', `At most ${admission.maxQueued} of your jobs may wait (MAX_QUEUED_JOBS).`);
    case 'missing':
      throw new ServiceError('unavailable', 'An array of the request expired as it was being queued. Send it again.');
  }
}

function storedBytes({ json, bytes, large }: Parcel): number {
  return large.reduce((total, data) => total + data.byteLength, RECORD_BYTES + json.length + bytes.length);
}

/** Ends the jobs at once. A worker that is solving one hears of it, and kills the solver. */
export async function cancel(backend: Backend, owner: string, ids: readonly string[]): Promise<void> {
  const cancelled = await backend.jobs.cancel(owner, ids);
  backend.tickets.withdraw(cancelled).catch(() => {});
}
