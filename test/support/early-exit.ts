/** A process that exits, as its argument says, while a member of its team is loading the module of its tasks. */
import { existsSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { Team } from '../../src/native/threads/team.js';

const { TRACE: trace } = process.env;

export function idle() {}

if (isMainThread) {
  new Team(import.meta.url, 8).run(idle, {}, 8);
  while (!existsSync(trace)) {
    await sleep(1);
  }
  if (process.argv[2] === 'at once') {
    process.exit();
  }
} else {
  writeFileSync(trace, 'loading\n', { flag: 'a' });
  await sleep(200);
  writeFileSync(trace, 'loaded\n', { flag: 'a' });
}
