/**
 * Node terminates a process's threads as it exits, and koffi aborts the process if its thread is terminated while it
 * loads or binds. So an exit first asks the members of the teams to stop, and waits for those that are busy.
 */

const BUSY = 0;
const CLOSED = 1;
/** Loading takes a fraction of a second. A thread that is stuck must not keep the process. */
const PATIENCE_MILLISECONDS = 10_000;

/** For the thread that starts the members. */
export function newExitGate(): Int32Array {
  const gate = new Int32Array(new SharedArrayBuffer(8));
  process.once('exit', () => {
    const deadline = performance.now() + PATIENCE_MILLISECONDS;
    Atomics.store(gate, CLOSED, 1);
    for (
      let busy = Atomics.load(gate, BUSY);
      busy > 0 && performance.now() < deadline;
      busy = Atomics.load(gate, BUSY)
    ) {
      Atomics.wait(gate, BUSY, busy, deadline - performance.now());
    }
  });
  return gate;
}

/** For a member: runs `action` to its end, unless the process is exiting already. */
export async function beforeExit(gate: Int32Array, action: () => Promise<void>): Promise<void> {
  Atomics.add(gate, BUSY, 1);
  try {
    if (Atomics.load(gate, CLOSED) === 0) {
      await action();
    }
  } finally {
    Atomics.sub(gate, BUSY, 1);
    Atomics.notify(gate, BUSY);
  }
}
