/** What the threads of a team share: a list of numbered items, and counters in shared memory. */

/** One item of parallel work. It must be exported by its module, and write its result to the arrays of its input. */
export type ItemTask<Input> = (input: Input, item: number) => void;

export interface Assignment {
  /** The URL of a module, and the name under which it exports the task. */
  module: string;
  task: string;
  loans: unknown;
  count: number;
  /** At `NEXT`, `FINISHED` and `FAILED`. */
  state: Int32Array;
}

const NEXT = 0;
export const FINISHED = 1;
/** One more than the number of an item that threw, or 0. */
export const FAILED = 2;

export function newState(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * (FAILED + 1)));
}

export function hasItems({ state, count }: Pick<Assignment, 'state' | 'count'>): boolean {
  return Atomics.load(state, NEXT) < count;
}

/**
 * Takes items in order until none is left, and returns what they threw. A failure counts off those that are not yet
 * taken. An item that is taken always runs, so a later one may wait for it.
 */
export function work(run: (item: number) => void, { count, state }: Pick<Assignment, 'state' | 'count'>): unknown[] {
  const errors: unknown[] = [];
  for (let item = Atomics.add(state, NEXT, 1); item < count; item = Atomics.add(state, NEXT, 1)) {
    try {
      run(item);
    } catch (error) {
      errors.push(error);
      Atomics.store(state, FAILED, item + 1);
      Atomics.add(state, FINISHED, Math.max(0, count - Atomics.exchange(state, NEXT, count)));
    }
    Atomics.add(state, FINISHED, 1);
    Atomics.notify(state, FINISHED);
  }
  return errors;
}
