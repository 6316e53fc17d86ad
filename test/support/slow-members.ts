/**
 * Added to a service with `--import`. It holds the nth member of a solver's team back from loading until the file
 * `$MEMBER_TRACE.allowed` says n or more, and notes in `$MEMBER_TRACE` when a member has started and has loaded.
 */
import { appendFileSync, readFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import threads from 'node:worker_threads';

const trace = process.env.MEMBER_TRACE;

function allowed() {
  return Number(readFileSync(`${trace}.allowed`, { encoding: 'utf8', flag: 'a+' }));
}

if (threads.isMainThread) {
  let members = 0;
  threads.Worker = class extends threads.Worker {
    constructor(entry, options) {
      const isMember = String(entry).endsWith('/member.js');
      const workerData = isMember && { ...options.workerData, member: String(entry), number: ++members };
      super(isMember ? new URL(import.meta.url) : entry, isMember ? { ...options, workerData } : options);
    }
  };
  syncBuiltinESMExports();
} else if (threads.workerData?.member) {
  appendFileSync(trace, 'started\n');
  while (allowed() < threads.workerData.number) {
    await sleep(5);
  }
  await import(threads.workerData.member);
  appendFileSync(trace, 'loaded\n');
}
