import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { garbageCollector } from '../../jobs/garbage.js';
import { allowedThreads, setThreads } from '../../src/native/threads/pools.js';
import { Team } from '../../src/native/threads/team.js';
import { failOffTheLeader, meet, noteThread, planMany, Refusal, refuseOne } from '../support/team-tasks.js';

const TASKS = new URL('../support/team-tasks.js', import.meta.url);
const pair = () => ({ threads: new Int32Array(2) });

test('every team has the same second thread, which writes to ordinary arrays', () => {
  const [first, second] = [pair(), pair()];
  new Team(TASKS, 2).run(meet, first, 2);
  new Team(TASKS, 2).run(meet, second, 2);
  assert.equal(new Set([0, ...first.threads]).size, 3);
  assert.deepEqual(second.threads.sort(), first.threads.sort());
});

test('a team keeps to its threads, by default those of the job, and leaves that number as it was', () => {
  const threads = new Int32Array(5000);
  setThreads(2);
  new Team(TASKS, 1).run(noteThread, { threads }, threads.length);
  assert.deepEqual([...new Set(threads)], [1]);
  const both = pair();
  new Team(TASKS).run(meet, both, 2);
  assert.equal(new Set([0, ...both.threads]).size, 3);
  assert.equal(allowedThreads(), 2);
});

test('two threads may plan transforms at once', () => {
  const unit = (length) => new Float64Array(2 * length).fill(1, 0, 1);
  const lines = [0, 1].map((item) => Array.from({ length: 100 }, (_, k) => unit(100 + 2 * k + item)));
  new Team(TASKS, 2).run(planMany, { ...pair(), lines }, 2);
  assert.ok(lines.flat().every((line) => line.every((value, at) => Math.abs(value - ((at + 1) % 2)) < 1e-12)));
});

test('an error on either thread reaches the caller, and is never taken for success', () => {
  for (const refused of [0, 1]) {
    assert.throws(() => new Team(TASKS, 2).run(refuseOne, { ...pair(), refused }, 2), Refusal);
  }
  assert.throws(() => new Team(TASKS, 2).run(failOffTheLeader, pair(), 2), /failed on another thread/);
});

test('the threads keep no memory of a run', async () => {
  const collect = garbageCollector();
  const held = () => process.memoryUsage().arrayBuffers;
  const before = held();
  (() => new Team(TASKS, 2).run(meet, { ...pair(), large: new Float64Array(2 ** 24) }, 2))();
  for (let tries = 0; tries < 50 && held() > before + 2 ** 24; tries++) {
    await sleep(10);
    collect();
  }
  assert.ok(held() <= before + 2 ** 24);
});

for (const how of ['at once', 'for lack of work']) {
  test(`a process that exits ${how} lets its members finish loading, and does not abort`, (t) => {
    const folder = mkdtempSync(join(tmpdir(), 'isodiag-'));
    t.after(() => rmSync(folder, { recursive: true }));
    const env = { ...process.env, TRACE: join(folder, 'trace') };
    execFileSync(process.execPath, [fileURLToPath(new URL('../support/early-exit.js', import.meta.url)), how], { env });
    const trace = readFileSync(env.TRACE, 'utf8');
    assert.equal(trace.match(/loaded/g)?.length, trace.match(/loading/g).length);
  });
}
