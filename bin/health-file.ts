import { rmSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { connect } from '../jobs/store/connection.js';

const INTERVAL_MILLISECONDS = 2000;

/**
 * Touches a file while this process runs and Redis answers, which gives every role the same health check: a worker has
 * no port to ask. Returns the function that stops, and deletes the file.
 */
export function keepHealthFile(path: string, redisUrl: string): () => void {
  try {
    writeFileSync(path, '');
  } catch (error) {
    throw new Error(`HEALTH_FILE cannot be written: ${(error as Error).message}`);
  }
  const redis = connect(redisUrl, 'prompt');
  const touch = (): Promise<void> =>
    redis
      .ping()
      .then(() => writeFile(path, ''))
      .catch(() => {});
  const timer = setInterval(touch, INTERVAL_MILLISECONDS);
  return (): void => {
    clearInterval(timer);
    redis.disconnect();
    rmSync(path, { force: true });
  };
}
