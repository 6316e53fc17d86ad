/** Keeps two services from opening the files of one DATA_DIR. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import type { Logger } from 'pino';

const FLOCK = fileURLToPath(new URL('../../src/native/setup/flock.js', import.meta.url));

/**
 * Returns an open file that holds the lock. The kernel frees it when the last process that has this file open has closed
 * it or ended, so there is never a stale one. The file stays: two services could otherwise lock different files.
 */
export async function lockDirectory(directory: string, waitMilliseconds: number, log: Logger): Promise<FileHandle> {
  const file = await open(join(directory, 'redis.lock'), 'a', 0o600).catch((error: Error) => {
    throw new Error(`DATA_DIR cannot be used: ${error.message}`);
  });
  try {
    const outcome = await flock(file, waitMilliseconds);
    if (outcome === 'busy') {
      throw new Error(`DATA_DIR (${directory}) is in use by another service. Stop that, or choose another.`);
    }
    if (outcome !== 'locked') {
      log.warn({ cause: outcome }, 'The file system of DATA_DIR has no locks. Never start two services on it at once');
    }
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}

async function flock(file: FileHandle, waitMilliseconds: number): Promise<string> {
  const { NODE_OPTIONS: _options, ...env } = process.env;
  const child = spawn(process.execPath, [FLOCK, `${waitMilliseconds}`], {
    env,
    stdio: ['ignore', 'pipe', 'pipe', file.fd],
  });
  const [outcome, complaint, [code, signal]] = await Promise.all([
    text(child.stdout as Readable),
    text(child.stderr as Readable),
    once(child, 'close'),
  ]);
  if (code !== 0) {
    throw new Error(`DATA_DIR could not be locked (${signal ?? `exit code ${code}`}). ${complaint}`.trim());
  }
  return outcome;
}
