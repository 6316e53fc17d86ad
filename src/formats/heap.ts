import { getHeapStatistics } from 'node:v8';
import { ProblemError } from '../core/errors.js';

/**
 * What V8 can hold. Past these bounds `JSON.parse`, `split` and `replace` do not throw: they end the whole process, from
 * whichever thread. So text is counted before any of them sees it.
 */

export const LONGEST_LIST = 2 ** 27 - 3;
/** A list that is filled entry by entry grows by half at a time, and the step from here would pass the longest. */
export const LONGEST_GROWN_LIST = 112_813_858;

/** The young generation, and our own code. */
const RESERVED_BYTES = 80 * 2 ** 20;
/** V8 gives up on a heap that stays fuller than this. */
const USABLE_SHARE = 0.8;

/** The heap that reading one text may take. It follows the machine's memory, or `--max-old-space-size`. */
export const HEAP_ROOM_BYTES: number = USABLE_SHARE * (getHeapStatistics().heap_size_limit - RESERVED_BYTES);

/** `cause` is a sentence without its full stop. */
export function tooMuchText(cause: string): ProblemError {
  return new ProblemError('too-large', `${cause}. Send arrays as bytes: in base64, or as an upload in .npy.`);
}

export function checkHeap(bytes: number, subject: string): void {
  if (bytes > HEAP_ROOM_BYTES) {
    const [needed, room] = [bytes, HEAP_ROOM_BYTES].map((size) => Math.ceil(size / 2 ** 20));
    throw tooMuchText(`${subject} would take about ${needed} MiB of memory to read, and may take ${room} MiB`);
  }
}
