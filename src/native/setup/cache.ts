import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

/** Isodiag's folder in the user's cache. Anything in it can be deleted, and is then fetched again. */
export function cacheDirectory(): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'isodiag');
}

/** Where a distribution package is unpacked. Machines that share a home folder each get their own build. */
export function unpackedDirectory(packageName: string): string {
  const release = existsSync('/etc/os-release') ? readFileSync('/etc/os-release', 'utf8') : '';
  const field = (name: string): string => release.match(new RegExp(`^${name}="?([\\w.-]+)`, 'm'))?.[1] ?? 'unknown';
  return join(cacheDirectory(), `${field('ID')}-${field('VERSION_ID')}-${process.arch}`, packageName);
}
