import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

/** Returns a function that runs its argument while no other thread is inside the lock of this name. */
export function processLock(name: string): <Result>(guarded: () => Result) => Result {
  // A thread inherits this data from the one that starts it.
  const held = (getEnvironmentData(name) as Int32Array | undefined) ?? new Int32Array(new SharedArrayBuffer(4));
  setEnvironmentData(name, held);
  return <Result>(guarded: () => Result): Result => {
    while (Atomics.compareExchange(held, 0, 0, 1) !== 0) {
      Atomics.wait(held, 0, 1);
    }
    try {
      return guarded();
    } finally {
      Atomics.store(held, 0, 0);
      Atomics.notify(held, 0);
    }
  };
}
