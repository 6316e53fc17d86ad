/** What the threads of a team share: a list of numbered items, and counters in shared memory. */

/** One item of parallel work. It must be exported by its module, and write its result to shared memory. */
export type ItemTask<Input> = (input: Input, item: number) => void;

export interface Assignment {
  /** The name under which the team's module exports the task. */
  task: string;
  input: unknown;
  count: number;
  /** At `NEXT` and `FINISHED`; then one flag an item, set if it threw. */
  state: Int32Array;
}

const NEXT = 0;
export const FINISHED = 1;
export const FAILED = 2;

/** Takes items until none is left. */
export function work(task: ItemTask<unknown>, { input, count, state }: Assignment, afterItem?: () => void): void {
  for (let item = Atomics.add(state, NEXT, 1); item < count; item = Atomics.add(state, NEXT, 1)) {
    try {
      task(input, item);
    } catch {
      // The leading thread repeats the item, so that the error is thrown where it can be handled.
      Atomics.store(state, FAILED + item, 1);
    }
    Atomics.add(state, FINISHED, 1);
    Atomics.notify(state, FINISHED);
    afterItem?.();
  }
}

/** Zeroed doubles that every thread of a team can read and write. */
export function sharedDoubles(length: number): Float64Array {
  return new Float64Array(new SharedArrayBuffer(8 * length));
}

export function sharedIntegers(length: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * length));
}
