/** The solver process: the only one that does arithmetic, or loads a native library. It takes one order at a time. */

import { once } from 'node:events';
import { readSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { createFactorCache } from '../../src/core/cache.js';
import type { Progress } from '../../src/core/context.js';
import { problemTypes } from '../../src/problems/registry.js';
import { decodeRequest } from '../../src/request/decode.js';
import { rehearsalRequests } from '../../src/request/rehearsal.js';
import { loadProblemType, runTask, type Share } from '../../src/request/run.js';
import { type Failure, failureOf, INTERNAL_FAILURE } from '../errors.js';
import { bufferRecycler, manageGarbage, whenGrown } from '../garbage.js';
import { patiently } from '../patience.js';
import { ArrayStore } from '../store/arrays.js';
import { connect, keyPrefix } from '../store/connection.js';
import { INLINE_ARRAYS, INLINE_BYTES, packResult, packTask, unpackResult, unpackTask } from '../store/packing.js';
import { type Answer, GRANT_DESCRIPTOR, type Order, type SolverMessage, type SolverSetup } from './messages.js';

const PROGRESS_MILLISECONDS = 50;
/** Once jobs have left this much behind it is collected at once, or the next job's peak would come on top of it. */
const GARBAGE_BYTES = 2 ** 28;
/** By this time after an answer the worker and Redis have dealt with it, and a collection takes no core from them. */
const TIDY_MILLISECONDS = 2;

function tell(message: SolverMessage, then?: () => void): void {
  process.send?.(message, undefined, undefined, () => then?.());
}

/** Merges events, and passes them on at intervals and at each new stage. A brief job sends none. */
function progressReporter(): (event: Progress) => void {
  const progress: Progress = {};
  const begun = performance.now();
  let sentAt = begun;
  return (event: Progress): void => {
    const newStage = event.stage !== undefined && event.stage !== progress.stage;
    const lastStep = event.step !== undefined && event.step !== progress.step && event.step === event.steps;
    Object.assign(progress, event);
    const now = performance.now();
    if (now - sentAt > (newStage || lastStep ? 2 : PROGRESS_MILLISECONDS) && now - begun > 10) {
      sentAt = now;
      tell({ progress: Number.isFinite(progress.residual ?? 0) ? progress : { ...progress, residual: undefined } });
    }
  };
}

function describe(error: unknown): { failure: Failure; stack?: string } {
  if (error instanceof RangeError && /allocation failed|Invalid typed array length/i.test(error.message)) {
    return { failure: { code: 'too-large', detail: 'The solve needed more memory than the machine would give.' } };
  }
  const failure = failureOf(error);
  return failure ? { failure } : { failure: INTERNAL_FAILURE, stack: (error as Error).stack ?? String(error) };
}

/** Waits until the worker has set this much memory aside for the job. */
function claim(bytes: number): void {
  tell({ claim: bytes });
  if (readSync(GRANT_DESCRIPTOR, Buffer.alloc(1)) === 0) {
    process.kill(process.pid, 'SIGKILL');
  }
}

/** Returns the function to call after each job. */
function tidier(collect: () => void): () => void {
  const recycle = bufferRecycler();
  const collectIfLarge = whenGrown(() => process.memoryUsage().arrayBuffers, GARBAGE_BYTES, collect);
  let checkedAt = 0;
  return (): void => {
    setTimeout(recycle, TIDY_MILLISECONDS);
    if (performance.now() - checkedAt > 100) {
      checkedAt = performance.now();
      collectIfLarge();
    }
  };
}

/** No key has the empty name, so no caller meets what this leaves in the cache. */
async function rehearse(solve: (order: Order) => Promise<Answer>): Promise<void> {
  for (const request of rehearsalRequests()) {
    await solve({ task: packTask(decodeRequest(request), '', INLINE_BYTES), owner: '', threads: 1 });
  }
}

async function serve({ redis, cacheBytes, jobMemoryBytes }: SolverSetup): Promise<void> {
  const { proveLibraries, setThreads } = await import('../../src/native/runtime.js');
  const ready = proveLibraries();
  if (redis !== undefined) {
    // No caller of the service should wait for a solver to load.
    await Promise.all(problemTypes.map(loadProblemType));
  }
  const store = redis && new ArrayStore(connect(redis.url, 'patient'), keyPrefix(redis));
  const loader = store ?? INLINE_ARRAYS;
  const cache = createFactorCache(cacheBytes);
  const collect = manageGarbage();

  const solve = async ({ task, owner, threads, admittedBytes, seconds, part, parts }: Order): Promise<Answer> => {
    const results = parts && (await Promise.all(parts.map(({ json, bytes }) => unpackResult(json, bytes, loader))));
    const share: Share | undefined = part ? { part } : results && { parts: results };
    const surroundings = {
      threads,
      admittedBytes,
      seconds,
      memoryBytes: jobMemoryBytes,
      cache: cache.view(owner),
      progress: progressReporter(),
      claim(bytes: number): void {
        claim(bytes);
        // What a failed attempt has left must not lie under the next.
        if (bytes > GARBAGE_BYTES) {
          collect();
        }
      },
    };
    setThreads(threads);
    const result = await runTask(await unpackTask(task.json, task.bytes, loader), surroundings, share);
    const { large, ...packed } = packResult(result, store ? INLINE_BYTES : Number.POSITIVE_INFINITY);
    if (store) {
      await patiently(() => store.stage([{ keys: packed.keys, large }]));
    }
    return { result: packed };
  };

  const tidy = tidier(collect);
  tell({ ready });
  // A failure here, as under a very low MAX_JOB_MEMORY, costs only the speed of the first jobs.
  const rehearsed = redis && rehearse(solve).catch(() => {});
  process.on('message', async (order: Order) => {
    await rehearsed;
    tell(await solve(order).catch(describe), tidy);
  });
}

new Worker(new URL('./orphan-watch.js', import.meta.url), {
  workerData: Number(process.argv[2]),
  // Otherwise it would load once more whatever NODE_OPTIONS has the process load.
  env: {},
  execArgv: [],
}).unref();
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
const [setup] = await once(process, 'message');
await serve(setup).catch((error: Error) => tell({ unfit: error.message }));
