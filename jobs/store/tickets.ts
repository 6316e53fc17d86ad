/** Where a job waits, and what a worker must know of it before it begins. */
import type { Estimate } from '../../src/problems/definition.js';
import { MAX_PRIORITY } from '../../src/request/schema.js';
import type { Job } from './records.js';

/** Cheap jobs have a lane of their own, so that they never wait for long ones. */
export const LANES = ['quick', 'main'] as const;
export type Lane = (typeof LANES)[number];

export interface Ticket {
  id: string;
  owner: string;
  lane: Lane;
  /** Of one owner's jobs, the lowest goes first. */
  rank: number;
  /** With more than one, the job becomes a BullMQ flow: a child for each part, and a parent that combines them. */
  parts: number;
  /** In a child of that flow. */
  part?: number;
  memoryBytes: number;
  /** Jobs with the same affinity go to the same process where they can, since it may hold their factorization. */
  affinity: string;
}

/** The quick lane takes up to some tens of milliseconds from a lone request, and a tenth of that from a batch. */
const QUICK_FLOPS = 3e8;
const QUICK_FLOPS_IN_BATCH = 3e7;
export const QUICK_BYTES = 2 ** 27;

/** Added to the rank of a batch's jobs in the quick lane, which puts them behind their owner's lone requests. */
export const BATCH_RANK = 1000;

export function laneOf({ flops, memoryBytes }: Estimate, inBatch: boolean): Lane {
  return flops <= (inBatch ? QUICK_FLOPS_IN_BATCH : QUICK_FLOPS) && memoryBytes <= QUICK_BYTES ? 'quick' : 'main';
}

type Described = Pick<Job, 'id' | 'owner' | 'type' | 'batchId' | 'estimate' | 'priority'>;

export function ticketFor({ id, owner, type, batchId, estimate, priority }: Described, parts: number): Ticket {
  const inBatch = batchId !== undefined;
  const lane = laneOf(estimate, inBatch);
  const rank = 2 + MAX_PRIORITY - priority + (lane === 'quick' && inBatch ? BATCH_RANK : 0);
  const affinity = `${owner} ${type} ${estimate.unknowns}`;
  return { id, owner, lane, rank, parts, memoryBytes: Math.ceil(estimate.memoryBytes), affinity };
}
