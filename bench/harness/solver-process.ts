/** Answers the requests that `startSolver` sends, one at a time, and keeps no factorization between them. */
import { totalmem } from 'node:os';
import { bufferRecycler, manageGarbage } from '../../jobs/garbage.js';
import { nativeSeconds } from '../../src/native/library.js';
import { setThreads } from '../../src/native/runtime.js';
import { decodeRequest } from '../../src/request/decode.js';
import { runTask, type Surroundings } from '../../src/request/run.js';
import type { Reply } from './ours.js';
import { peakBytes } from './resident.js';
import { toWire } from './wire.js';
import type { BenchRequest, Run } from './workload.js';

const surroundings: Surroundings = {
  threads: Number(process.argv[2]),
  memoryBytes: totalmem() / 2,
  cache: { get: (): undefined => undefined, set: (): void => {} },
  progress: (): void => {},
};

const NOTICEABLE_BYTES = 32 * 2 ** 20;
const collect = manageGarbage();
const recycle = bufferRecycler();

setThreads(surroundings.threads);
const idleBytes = peakBytes();

async function run(request: BenchRequest): Promise<Run> {
  const task = decodeRequest(toWire(request));
  // No peer estimates its error.
  task.solver.estimateError ??= false;
  // The service hands its solvers bytes, so the text that was just decoded should not count as their memory.
  if (process.memoryUsage().external > NOTICEABLE_BYTES) {
    collect();
  }
  recycle();
  const nativeBefore = nativeSeconds();
  const { arrays, report } = await runTask(task, surroundings);
  const native = nativeSeconds() - nativeBefore;
  return { seconds: report.seconds, arrays, report, peakBytes: peakBytes(), idleBytes, nativeSeconds: native };
}

process.on('message', async (request: BenchRequest) => {
  const reply: Reply = await run(request).then(
    (done: Run): Reply => ({ run: done }),
    (error: Error): Reply => ({ error: error.message }),
  );
  process.send?.(reply);
});
