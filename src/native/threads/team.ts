import { Worker } from 'node:worker_threads';
import { newExitGate } from './exit-gate.js';
import { lend } from './loans.js';
import { allowedThreads, withoutPools } from './pools.js';
import { type Assignment, FAILED, FINISHED, type ItemTask, newState, work } from './share.js';

/** The threads of all teams. Each starts when it is first wanted, and then stays, with its code and its FFT plans. */
const members: Worker[] = [];
let gate: Int32Array | undefined;

function member(index: number): Worker {
  if (members[index] === undefined) {
    gate ??= newExitGate();
    members[index] = new Worker(new URL('./member.js', import.meta.url), { execArgv: [], workerData: { gate } });
    // A thread that cannot start leaves its share to the others.
    members[index].on('error', () => undefined).unref();
  }
  return members[index];
}

/**
 * Spreads a loop over the cores of a job. The calling thread takes items too, so a run never waits for a thread to
 * start. A team costs nothing to make, and holds nothing after a run.
 */
export class Team {
  private readonly module: string;
  private readonly threads: number | undefined;

  /** `module` is the URL of the module that exports the tasks. By default it takes what `setThreads` allows. */
  constructor(module: URL | string, threads?: number) {
    this.module = String(module);
    this.threads = threads;
  }

  /**
   * Runs `task(input, item)` for each item below `count`. `input` is plain data. Every thread works on its typed arrays
   * in place, and has a copy of the rest.
   */
  run<Input>(task: ItemTask<Input>, input: Input, count: number, onProgress?: (finished: number) => void): void {
    const helpers = Math.min(this.threads ?? allowedThreads(), count) - 1;
    const lent = helpers > 0 ? lend(input) : undefined;
    if (lent === undefined) {
      for (let item = 0; item < count; item++) {
        task(input, item);
        onProgress?.(item + 1);
      }
      return;
    }
    const assignment: Assignment = { module: this.module, task: task.name, ...lent, count, state: newState() };
    withoutPools(() => lead(task, input, assignment, helpers, onProgress));
  }
}

/** It returns or throws only when every item has ended, for until then the arrays are on loan. */
function lead<Input>(
  task: ItemTask<Input>,
  input: Input,
  assignment: Assignment,
  helpers: number,
  onProgress?: (finished: number) => void,
): void {
  const { state, count } = assignment;
  for (const helper of Array.from({ length: helpers }, (_, index) => member(index))) {
    helper.postMessage(assignment);
  }
  const errors = work((item) => {
    task(input, item);
    onProgress?.(Atomics.load(state, FINISHED) + 1);
  }, assignment);
  for (let done = Atomics.load(state, FINISHED); done < count; done = Atomics.load(state, FINISHED)) {
    Atomics.wait(state, FINISHED, done);
  }
  if (errors.length > 0) {
    throw errors[0];
  }
  if (state[FAILED] !== 0) {
    // An error loses its class between threads, so the item is repeated to throw it here. Its result is never used.
    task(input, state[FAILED] - 1);
    throw new Error(`${task.name} failed on another thread`);
  }
}
