import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/**
 * V8 counts array buffers against the heap's limit, which for a small heap lies only 8 MB above what is live. A full
 * collection then comes every twenty solves or so, and costs more than they do. This lets the heap grow fourfold.
 */
const HEAP_GROWING_PERCENT = 300;
const WATCH_MILLISECONDS = 1000;
/** The process is at rest while its event loop works for less than this share of the time. */
const RESTING_SHARE = 0.01;
/** A collection discards some optimized code, so at rest it is made only if memory has grown by this much. */
const WORTHWHILE_BYTES = 32 * 2 ** 20;

/**
 * For Node, as it starts a solver. Left alone, V8 doubles its young generation during some job or other, which adds 16 MB to
 * that job's peak. Our data lie outside the heap, so the larger size gains nothing.
 */
export const SOLVER_FLAGS: string[] = ['--max-semi-space-size=8'];

/** Returns the function that collects this thread's garbage. */
export function garbageCollector(): (youngOnly?: boolean) => void {
  setFlagsFromString('--expose-gc');
  return runInNewContext('gc');
}

/**
 * Makes this process collect garbage seldom while it works, and fully when it has come to rest, so that its memory
 * stays flat. Returns the function that collects at once.
 */
export function manageGarbage(): () => void {
  setFlagsFromString(`--heap-growing-percent=${HEAP_GROWING_PERCENT}`);
  const collect = garbageCollector();
  let earlier = performance.eventLoopUtilization();
  let worked = true;
  let settled = heldBytes();
  setInterval(() => {
    const resting = performance.eventLoopUtilization(earlier).utilization < RESTING_SHARE;
    if (resting && worked && heldBytes() > settled + WORTHWHILE_BYTES) {
      collect();
      settled = heldBytes();
    }
    settled = Math.min(settled, heldBytes());
    worked = !resting;
    earlier = performance.eventLoopUtilization();
  }, WATCH_MILLISECONDS).unref();
  return collect;
}

function heldBytes(): number {
  const { used_heap_size: heap, external_memory: external } = getHeapStatistics();
  return heap + external;
}

const RECYCLED_BYTES = 2 ** 19;

/**
 * Returns the function to call between two pieces of work. It frees the array buffers that the last one left, by a
 * young collection of well under a millisecond. The next then reuses warm memory, where fresh pages can double its time.
 */
export function bufferRecycler(): () => void {
  const collect = garbageCollector();
  const externalBytes = (): number => getHeapStatistics().external_memory;
  return whenGrown(externalBytes, RECYCLED_BYTES, () => collect(true));
}

/** Returns a check that calls `collect` if `measure` has risen by `growth` over its least since the last collection. */
export function whenGrown(measure: () => number, growth: number, collect: () => void): () => void {
  let least = 0;
  return (): void => {
    const held = measure();
    if (held > least + growth) {
      collect();
      least = measure();
    } else {
      least = Math.min(least, held);
    }
  };
}
