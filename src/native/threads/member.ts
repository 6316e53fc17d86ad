/** The entry of a thread that serves every team of its process. Whatever loads koffi is imported behind the gate. */
import { parentPort, workerData } from 'node:worker_threads';
import { beforeExit } from './exit-gate.js';
import { type Assignment, hasItems, type ItemTask, work } from './share.js';

const modules = new Map<string, Record<string, ItemTask<unknown>>>();
let loans: typeof import('./loans.js') | undefined;

async function serve(assignment: Assignment): Promise<void> {
  const { module, task } = assignment;
  loans ??= await import('./loans.js');
  const tasks = modules.get(module) ?? (await import(module));
  modules.set(module, tasks);
  // A run that is over has no items left, so its arrays, which may have been freed, are never touched.
  if (hasItems(assignment)) {
    const input = loans.borrow(assignment.loans);
    work((item) => tasks[task](input, item), assignment);
  }
}

parentPort?.on('message', (assignment: Assignment) => beforeExit(workerData.gate, () => serve(assignment)));
