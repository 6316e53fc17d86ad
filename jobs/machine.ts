/** What this process may use. In a container, Node counts the host's memory and cores, and not the quota. */
import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';

export function usableMemory(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
}

export function usableCores(): number {
  const path = '/sys/fs/cgroup/cpu.max';
  const [quota, period] = (existsSync(path) ? readFileSync(path, 'utf8') : '').split(' ').map(Number);
  return Math.min(availableParallelism(), Math.ceil(quota / period) || Number.POSITIVE_INFINITY);
}
