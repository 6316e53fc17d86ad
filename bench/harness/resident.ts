import { readFileSync } from 'node:fs';

/** The most resident memory that this process has had. */
export function peakBytes(): number {
  if (process.platform !== 'linux') {
    return 1024 * process.resourceUsage().maxRSS;
  }
  // Linux's maxRSS starts from the parent's.
  return 1024 * Number(readFileSync('/proc/self/status', 'utf8').match(/^VmHWM:\s*(\d+)/m)?.[1]);
}
