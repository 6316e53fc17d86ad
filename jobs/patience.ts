/** Doing a thing again, when Redis may not have been there for it. */
import { setTimeout as sleep } from 'node:timers/promises';
import { failureOf } from './errors.js';

/** How long a result waits for Redis to take it. Room was reserved, so something else must have filled its memory or disk. */
const PATIENCE_SECONDS = 300;

/** Does a chore at intervals, never twice at once. One that fails is left to the next time. Returns how to stop. */
export function repeat(milliseconds: number, chore: () => Promise<unknown>, beginNow: boolean = false): () => void {
  let busy = false;
  const tick = async (): Promise<void> => {
    if (!busy) {
      busy = true;
      await chore().catch(() => {});
      busy = false;
    }
  };
  const timer = setInterval(tick, milliseconds);
  if (beginNow) {
    tick();
  }
  return (): void => clearInterval(timer);
}

/** Tries a write again for as long as Redis refuses it, up to some minutes. */
export async function patiently<Out>(write: () => Promise<Out>): Promise<Out> {
  for (let waited = 0; ; waited++) {
    try {
      return await write();
    } catch (error) {
      if (failureOf(error) === undefined || waited >= PATIENCE_SECONDS) {
        throw error;
      }
      await sleep(1000, undefined, { ref: false });
    }
  }
}
