/** Idles as a solver process of the service does, solves one task, and tells how far its memory rose. */

import { once } from 'node:events';
import { readSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { manageGarbage } from '../../jobs/garbage.js';
import { doubleCount } from '../../src/core/ndarray.js';
import { proveLibraries, setThreads } from '../../src/native/runtime.js';
import { problemTypes } from '../../src/problems/registry.js';
import type { DecodedRequest } from '../../src/request/decode.js';
import { loadProblemType, runTask } from '../../src/request/run.js';
import { peakBytes } from './resident.js';

/** The arrays come as bytes on standard input, as they come from Redis, so that no text or copy of them counts. */
function readArrays({ inputs }: DecodedRequest): void {
  for (const { array } of inputs) {
    array.data = new Float64Array(doubleCount(array));
    const bytes = new Uint8Array(array.data.buffer);
    for (let at = 0, count = 1; at < bytes.length && count > 0; at += count) {
      count = readSync(0, bytes, at, bytes.length - at, null);
    }
  }
}

const [request] = (await once(process, 'message')) as [DecodedRequest];
const threads = availableParallelism();
setThreads(threads);
proveLibraries();
await Promise.all(problemTypes.map(loadProblemType));
manageGarbage()();
const idleBytes = process.memoryUsage.rss();
readArrays(request);
const cache = { get: (): undefined => undefined, set: (): void => {} };
let claimed = 0;
const claim = (bytes: number): void => {
  claimed = bytes;
};
const reply = await runTask(request, {
  threads,
  memoryBytes: totalmem() / 2,
  cache,
  progress: (): void => {},
  claim,
}).then(
  ({ report }) => ({ bytes: peakBytes() - idleBytes, claimed, report }),
  (error: Error) => ({ error: error.message }),
);
process.send?.(reply, () => process.exit());
