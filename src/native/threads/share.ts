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

/** Takes items until none is left, and returns what they threw. Once one has failed, the rest are only counted off. */
export function work(run: (item: number) => void, { count, state }: Pick<Assignment, 'state' | 'count'>): unknown[] {
  const errors: unknown[] = [];
  for (let item = Atomics.add(state, NEXT, 1); item < count; item = Atomics.add(state, NEXT, 1)) {
    try {
      if (Atomics.load(state, FAILED) === 0) {
        run(item);
      }
    } catch (error) {
      errors.push(error);
      Atomics.store(state, FAILED, item + 1);
    }
    Atomics.add(state, FINISHED, 1);
    Atomics.notify(state, FINISHED);
  }
  return errors;
}
