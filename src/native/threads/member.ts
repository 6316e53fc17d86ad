import { parentPort, workerData } from 'node:worker_threads';
import { type Assignment, type ItemTask, work } from './share.js';

/** The entry of a team's worker thread. */

const tasks: Record<string, ItemTask<unknown>> = await import(workerData);
parentPort?.on('message', (assignment: Assignment) => work(tasks[assignment.task], assignment));
