import { Worker } from 'node:worker_threads';
import { type Assignment, FAILED, FINISHED, type ItemTask, work } from './share.js';

/**
 * Spreads a loop over the cores of a job. The calling thread takes items too, so a run never waits for a thread to
 * start. Close the team when the job ends: a thread holds on to the shared memory that it has seen.
 */
export class Team {
  private readonly members: Worker[];

  /** `module` is the URL of the module that exports the tasks. */
  constructor(module: URL | string, threads: number) {
    this.members = Array.from({ length: threads - 1 }, () => {
      const member = new Worker(new URL('./member.js', import.meta.url), { workerData: String(module), execArgv: [] });
      // A thread that cannot start leaves its share to the others.
      member.on('error', () => undefined).unref();
      return member;
    });
  }

  /** Runs `task(input, item)` for each item below `count`. Arrays in `input` are copied unless they are shared. */
  run<Input>(task: ItemTask<Input>, input: Input, count: number, onProgress?: (finished: number) => void): void {
    const state = new Int32Array(new SharedArrayBuffer(4 * (FAILED + count)));
    const assignment: Assignment = { task: task.name, input, count, state };
    for (const member of this.members.slice(0, count - 1)) {
      member.postMessage(assignment);
    }
    work(task as ItemTask<unknown>, assignment, onProgress && ((): void => onProgress(Atomics.load(state, FINISHED))));
    for (let done = Atomics.load(state, FINISHED); done < count; done = Atomics.load(state, FINISHED)) {
      Atomics.wait(state, FINISHED, done);
    }
    for (let item = 0; item < count; item++) {
      if (state[FAILED + item] !== 0) {
        task(input, item);
      }
    }
  }

  close(): void {
    for (const member of this.members) {
      void member.terminate();
    }
  }
}
