import { rmSync, writeFileSync } from 'node:fs';
import { repeat } from '../jobs/patience.js';

const INTERVAL_MILLISECONDS = 1000;

/**
 * Touches a file while this process is healthy, which gives every role the same check: a worker has no port to ask.
 * Returns the function that stops, and deletes the file.
 */
export function keepHealthFile(path: string, isHealthy: () => boolean): () => void {
  try {
    writeFileSync(path, '');
  } catch (error) {
    throw new Error(`HEALTH_FILE cannot be written: ${(error as Error).message}`);
  }
  const stopTouching = repeat(INTERVAL_MILLISECONDS, async () => isHealthy() && writeFileSync(path, ''));
  return (): void => {
    stopTouching();
    rmSync(path, { force: true });
  };
}
