import type { Estimate } from '../src/problems/definition.js';
import type { Backend } from './backend.js';
import { type Delivery, handOver, type Neighbour } from './handover.js';
import type { Admission, NewJob } from './store/admission.js';
import { type Job, newId } from './store/records.js';
import { ticketFor } from './store/tickets.js';

/** A request that has passed every check. */
export type Submission = Omit<NewJob, 'ticket'>;

export interface Accepted extends Job {
  /** Only for a job that was handed over. */
  delivery?: Promise<Delivery | undefined>;
}

/** A part repeats the job's set-up and passes through Redis, so it should hold a good fraction of a second of work. */
const LEAST_FLOPS_IN_PART = 2e9;

function worthwhileParts({ parts, flops }: Estimate): number {
  return Math.min(parts ?? 1, Math.floor(flops / LEAST_FLOPS_IN_PART));
}

/**
 * Accepts all of the submissions or none. Returns the new jobs, or the id of the job or batch that the idempotency key
 * gave before.
 *
 * A job is accepted once it is stored and in line. So the caller does not wait for BullMQ, and if this process dies now,
 * another's sweep gives the lane its turn. A lone submission may go to the `neighbour` instead.
 */
export async function submit(
  backend: Backend,
  admission: Admission,
  submissions: Submission[],
  neighbour?: Neighbour,
): Promise<Accepted[] | string> {
  const { owner, batch, limits, idempotency } = admission;
  const splits = submissions.some(({ spec }) => worthwhileParts(spec.estimate) > 1);
  const slots = splits ? await backend.jobs.workerSlots() : 1;
  const slotsEach = Math.ceil(slots / submissions.length);
  const now = Date.now();
  const described = submissions.map(({ type, spec }) => ({
    id: newId('job', now),
    owner,
    batchId: batch?.id,
    type,
    ...spec,
  }));
  const jobs = described.map((job, index) => {
    const parts = Math.max(1, Math.min(worthwhileParts(job.estimate), slotsEach));
    return { ticket: ticketFor(job, parts), ...submissions[index] };
  });

  let delivery: Accepted['delivery'];
  const begin = (admitted: Promise<boolean>): boolean => {
    if (jobs[0].ticket.lane !== 'quick' || limits.runningJobs !== undefined || !neighbour?.isIdle()) {
      return false;
    }
    const handIt = (): Promise<Delivery | undefined> => handOver(neighbour, jobs[0], admission, admitted);
    // A request with an idempotency key may well be a repeat, and so is not begun on the chance.
    delivery = idempotency ? admitted.then((fresh) => (fresh ? handIt() : undefined)) : handIt();
    return true;
  };
  const outcome = await backend.admissions.admit(admission, jobs, begin);
  if ('repeats' in outcome) {
    return outcome.repeats;
  }
  backend.queues.addTurns(outcome.lanesWithoutTurn);
  return described.map((job) => ({ status: 'queued', createdAt: outcome.createdAt, attempts: 0, delivery, ...job }));
}
