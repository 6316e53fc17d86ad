/** What a solve holds besides the arrays that its plan counts. The `memory` benchmark checks these figures. */

/** Compiled code, FFT plans and OpenBLAS's buffers. */
const BASE_BYTES = 4 * 2 ** 20;
/** The allocator rounds up to huge pages, and leaves gaps. */
export const SLACK = 1.125;
/** Short-lived objects and buffers grow with the work, until V8's young generation is at its full size. */
const FLOPS_A_BYTE = 400;
export const YOUNG_BYTES = 32 * 2 ** 20;
/** What a second thread takes before it has any data. */
export const THREAD_BYTES = 24 * 2 ** 20;
/** V8 starts a full collection when array buffers have grown by this much. */
const COLLECTION_BYTES = 64 * 2 ** 20;
/** In a larger job, the coarser solves fit in what the first has freed. */
const RERUN_BYTES = 12 * 2 ** 20;

/** The peak of any solve whose arrays take `bytes`. */
export function withOverhead(bytes: number, flops: number): number {
  return BASE_BYTES + SLACK * bytes + Math.min(bytes, flops / FLOPS_A_BYTE, YOUNG_BYTES);
}

/** The peak of `count` solves in a row that each allocate `bytes` anew, and leave them to be collected. */
export function repeatedBytes(bytes: number, count: number): number {
  return Math.min(count * bytes, 2.5 * bytes + COLLECTION_BYTES);
}

/** The solves of an error estimate begin before the garbage of the job's own, which took `bytes`, is collected. */
export function rerunBytes(bytes: number): number {
  return Math.min(bytes / 3, RERUN_BYTES);
}
