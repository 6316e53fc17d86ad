import { existsSync, readFileSync } from 'node:fs';

/** A field of os-release(5), such as `ID`, or `unknown`. */
export function releaseField(name: string): string {
  const release = existsSync('/etc/os-release') ? readFileSync('/etc/os-release', 'utf8') : '';
  return release.match(new RegExp(`^${name}=["']?([\\w.-]+(?: [\\w.-]+)*)`, 'm'))?.[1] ?? 'unknown';
}
