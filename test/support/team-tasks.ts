import { threadId } from 'node:worker_threads';
import { Transform } from '../../src/transforms/transform.js';

export class Refusal extends Error {}

/** Notes its thread, and holds it until all `threads.length` items have begun, so that each is on a thread of its own. */
export function meet({ threads }, item) {
  Atomics.store(threads, item, threadId + 1);
  const deadline = Date.now() + 20_000;
  while (threads.some((_, other) => Atomics.load(threads, other) === 0) && Date.now() < deadline) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
  }
}

export function noteThread({ threads }, item) {
  threads[item] = threadId + 1;
}

/** Plans many new transforms at the same time as the other thread. Each turns a unit vector into ones. */
export function planMany(input, item) {
  meet(input, item);
  for (const line of input.lines[item]) {
    Transform.ofBox('forward', [line.length / 2]).run(line);
  }
}

export function refuseOne(input, item) {
  meet(input, item);
  if (item === input.refused) {
    throw new Refusal();
  }
}

export function failOffTheLeader(input, item) {
  meet(input, item);
  if (threadId !== 0) {
    throw new Refusal();
  }
}
