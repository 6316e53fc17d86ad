import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { errorOf, type Failure, ServiceError } from '../../jobs/errors.js';
import type { ReadOptions } from '../../src/formats/reading.js';
import type { IntakeLimits } from '../settings.js';
import { type Body, bodyLength } from './body.js';
import type { EXAMINERS, RequestQuery } from './examine.js';
import { Turns } from './turns.js';

export interface ThreadOrder {
  examiner: keyof typeof EXAMINERS;
  body: Body;
  limits: IntakeLimits;
  query?: RequestQuery | ReadOptions;
}

export type ThreadAnswer = { value: unknown; body: Body } | { failure: Failure | undefined; stack: string | undefined };

/** An idle thread is ended, which returns all of its memory. */
const IDLE_MILLISECONDS = 30_000;
/** Moving a buffer to another thread has a fixed cost, and Node may still own a chunk that it has read. Such are copied. */
const LEAST_MOVED_BYTES = 2 ** 17;

/** The large buffers within a value, which can be moved to another thread in place of being copied. */
export function movableBuffers(value: unknown, found: Set<ArrayBuffer> = new Set()): ArrayBuffer[] {
  const visit = (member: unknown): void => {
    if (ArrayBuffer.isView(member)) {
      if (member.byteLength >= LEAST_MOVED_BYTES && member.byteLength === member.buffer.byteLength) {
        found.add(member.buffer as ArrayBuffer);
      }
    } else if (typeof member === 'object' && member !== null) {
      Object.values(member).forEach(visit);
    }
  };
  visit(value);
  return [...found];
}

/** Threads that run `thread-main`, started as they are needed. */
export class Threads {
  private readonly idle = new Map<Worker, NodeJS.Timeout>();
  private readonly turns: Turns;

  constructor(isShared: boolean) {
    this.turns = new Turns(isShared);
  }

  /** The order's body moves to the thread. It is put back if the examiner will need it again. */
  async run(owner: string, order: ThreadOrder): Promise<unknown> {
    const endTurn = await this.turns.take(owner, bodyLength(order.body));
    try {
      const answer = await this.ask(this.take(), order);
      if ('failure' in answer) {
        throw answer.failure ? errorOf(answer.failure) : new Error(answer.stack);
      }
      Object.assign(order.body, answer.body);
      return answer.value;
    } finally {
      endTurn();
    }
  }

  private take(): Worker {
    const [thread, retirement] = [...this.idle].at(-1) ?? [new Worker(new URL('./thread-main.js', import.meta.url))];
    clearTimeout(retirement);
    this.idle.delete(thread);
    return thread;
  }

  private async ask(thread: Worker, order: ThreadOrder): Promise<ThreadAnswer> {
    thread.postMessage(order, movableBuffers(order.body));
    const [answer] = await once(thread, 'message').catch((error: NodeJS.ErrnoException) => {
      const detail = 'The body takes too much memory to read. Send its arrays in base64, or upload them as .npy.';
      throw error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? new ServiceError('too-large', detail) : error;
    });
    const retire = (): void => {
      this.idle.delete(thread);
      thread.terminate();
    };
    thread.unref();
    this.idle.set(thread, setTimeout(retire, IDLE_MILLISECONDS).unref());
    return answer;
  }
}
