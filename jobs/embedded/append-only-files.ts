/** Keeps the embedded Redis's append-only files fit for a power cut, and mends their end after one. */
import {
  closeSync,
  constants,
  copyFileSync,
  existsSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readFileSync,
  rmSync,
} from 'node:fs';
import { open, readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Logger } from 'pino';
import { FileView, lengthWithoutZeros, wholeLength } from './append-only-format.js';

const PAGE_BYTES = 4096;

/** Puts the append-only files on the disk, so that a power cut loses about a second at most. */
export async function syncFiles(directory: string): Promise<void> {
  for (const name of await readdir(directory, { recursive: true })) {
    if (name.endsWith('.aof')) {
      const file = await open(join(directory, name), 'r+');
      await file.datasync().finally(() => file.close());
    }
  }
}

/**
 * A power cut can leave a file longer than what reached the disk, and the rest then reads as zeros. Redis refuses those
 * between commands, and takes them for data within one. An unfinished command it would cut off itself, but it leaves
 * that command's transaction open, into which all later writes then fall. So both ends are cut here, to the last whole
 * transaction. A file with any other damage is left for Redis to refuse. No Redis may be running.
 */
export function trimFiles(directory: string, log: Logger): void {
  for (const path of appendedFiles(directory).reverse()) {
    // A file before the last is at the end of the data only if nothing is left after it.
    if (withFile(path, (descriptor) => trim(descriptor, path, directory, log)) > 0) {
      return;
    }
  }
}

/** In the order of writing. Redis 7 lists them in a manifest, and Redis 6 has only one. */
function appendedFiles(directory: string): string[] {
  const folder = join(directory, 'appendonlydir');
  const manifest = join(folder, 'appendonly.aof.manifest');
  if (!existsSync(manifest)) {
    return [join(directory, 'appendonly.aof')].filter(existsSync);
  }
  const increments = readFileSync(manifest, 'utf8').matchAll(/^file (\S+) .*\btype i\b/gm);
  return [...increments].map(([, name]) => join(folder, name)).filter(existsSync);
}

function withFile<Value>(path: string, use: (descriptor: number) => Value): Value {
  const descriptor = openSync(path, 'r+');
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Returns the length that is left. */
function trim(descriptor: number, path: string, directory: string, log: Logger): number {
  const { size } = fstatSync(descriptor);
  const file = new FileView(descriptor);
  // Every command ends in CRLF, also one whose data are zeros. So an ordinary start reads no more than this. A write
  // that a kill cuts short may end in CRLF too, but it ends with a page.
  if (size === 0 || (size % PAGE_BYTES !== 0 && file.text(Math.max(0, size - 2), size) === '\r\n')) {
    return size;
  }
  const written = lengthWithoutZeros(file, size);
  const whole = wholeLength(file, written, size) ?? size;
  if (whole < size) {
    const copy = written < size ? keepCopy(path, directory) : undefined;
    ftruncateSync(descriptor, whole);
    fsyncSync(descriptor);
    const ending = copy ? 'zeros, as after a power cut' : 'an unfinished write';
    log.warn({ file: path, bytes: size - whole, copy }, `The append-only file ended in ${ending}, and was trimmed`);
  }
  return whole;
}

function keepCopy(path: string, directory: string): string {
  const copy = join(directory, `${basename(path)}.${new Date().toISOString().replace(/[-:]/g, '')}.untrimmed`);
  try {
    copyFileSync(path, copy, constants.COPYFILE_FICLONE);
    withFile(copy, fsyncSync);
  } catch (error) {
    rmSync(copy, { force: true });
    const cause = `DATA_DIR cannot take a copy of it (${(error as Error).message})`;
    throw new Error(`${path} ends in zeros and must be trimmed, but ${cause}. Make room, and start again.`);
  }
  return copy;
}
