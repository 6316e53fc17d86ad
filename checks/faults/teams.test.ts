import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { laneOf } from '../../jobs/store/tickets.js';
import { scratchPath, start, until } from '../../test/support/service.js';

const MEMBERS = 7;
const SLOW_MEMBERS = new URL('../../test/support/slow-members.js', import.meta.url).href;

/** Just large enough for `feti` to share its work, and for the main lane. */
const request = {
  problem: { type: 'nonlocal-fem', cells: 140, horizon: 2 / 140, kernel: { type: 'constant' }, source: 1 },
  solver: { method: 'feti', subdomains: 4, tolerance: 1e-3 },
};

test('jobs that end while the threads of their team are loading koffi leave the solver alive', async () => {
  const trace = scratchPath();
  writeFileSync(trace, '');
  const settings = { THREADS: '8', NODE_OPTIONS: `--import ${SLOW_MEMBERS}`, MEMBER_TRACE: trace };
  const service = await start('serve', settings);
  assert.equal(laneOf((await service.post('/v1/estimate', request)).body, false), 'main');
  const count = (event) => readFileSync(trace, 'utf8').split(event).length - 1;
  const solveOne = async () => {
    const { status, attempts } = await service.job(await service.queue(request), 30);
    assert.deepEqual({ status, attempts }, { status: 'succeeded', attempts: 1 });
  };

  // Each job lets one more member load, and so ends with the later ones still waiting to.
  for (let job = 0; job < 9; job++) {
    await solveOne();
    assert.ok(count('loaded') <= job);
    writeFileSync(`${trace}.allowed`, String(job + 1));
  }
  await until(() => count('loaded') === MEMBERS);
  await solveOne();
  assert.equal(count('started'), MEMBERS);
  assert.deepEqual(
    service.log.filter(({ msg }) => /solver process died/i.test(msg)),
    [],
  );
});
