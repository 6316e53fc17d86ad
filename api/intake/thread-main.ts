/** A thread that examines large bodies, so that the one that serves callers never stalls. */
import { parentPort } from 'node:worker_threads';
import { failureOf } from '../../jobs/errors.js';
import { garbageCollector } from '../../jobs/garbage.js';
import { EXAMINERS } from './examine.js';
import { movableBuffers, type ThreadAnswer, type ThreadOrder } from './threads.js';

/** A large body leaves much behind, and a thread that then rests would keep it all. */
const tidy = setTimeout(garbageCollector(), 200);

parentPort?.on('message', ({ examiner, body, limits, query }: ThreadOrder) => {
  try {
    const value = EXAMINERS[examiner](body, limits, query as never);
    // The body will be needed again once its uploads have been looked up.
    const answer: ThreadAnswer = { value, body: 'refs' in value ? body : [] };
    parentPort?.postMessage(answer, movableBuffers(answer));
  } catch (error) {
    parentPort?.postMessage({ failure: failureOf(error), stack: (error as Error).stack } satisfies ThreadAnswer);
  }
  tidy.refresh();
});
