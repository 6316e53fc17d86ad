import { homedir } from 'node:os';
import { join } from 'node:path';
import { releaseField } from './release.js';

/** Isodiag's folder in the user's cache. Anything in it can be deleted, and is then fetched again. */
export function cacheDirectory(): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'isodiag');
}

/** Where a distribution package is unpacked. Machines that share a home folder each get their own build. */
export function unpackedDirectory(packageName: string): string {
  return join(cacheDirectory(), `${releaseField('ID')}-${releaseField('VERSION_ID')}-${process.arch}`, packageName);
}
