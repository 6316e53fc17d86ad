/** The entry of a thread that serves every team of its process. */
import { parentPort } from 'node:worker_threads';
import { borrow } from './loans.js';
import { type Assignment, hasItems, type ItemTask, work } from './share.js';

const modules = new Map<string, Record<string, ItemTask<unknown>>>();

parentPort?.on('message', async (assignment: Assignment) => {
  const { module, task, loans } = assignment;
  const tasks = modules.get(module) ?? (await import(module));
  modules.set(module, tasks);
  // A run that is over has no items left, so its arrays, which may have been freed, are never touched.
  if (hasItems(assignment)) {
    const input = borrow(loans);
    work((item) => tasks[task](input, item), assignment);
  }
});
