/** A job that outgrows its estimate gets the memory from its worker, at once or when others have left it. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertDoubled, probe, scratchPath, start, starts, until } from '../support/service.js';

const MB = 2 ** 20;
const service = await start('serve', { WORKERS: '2', WORKER_MEMORY: '1000MB', MAX_JOB_MEMORY: '1000MB' });
const { job, post, queue, running } = service;
const cancel = (id) => post(`/v1/jobs/${id}/cancel`);
const logged = (id, pattern) => until(() => service.log.some(({ jobId, msg }) => jobId === id && pattern.test(msg)));

test('memory that is free is granted without a new start, and is then held against other jobs', async () => {
  const trace = scratchPath();
  const grown = await queue(probe({ seconds: 12, flops: 1, reserve: 600 * MB, trace }));
  await until(async () => (await job(grown)).progress?.step > 0);
  const rival = await queue(probe({ flops: 1e10, memoryBytes: 400 * MB }));
  assert.equal((await job(rival, 0.5)).status, 'queued');
  assert.equal(starts(trace).length, 1);
  await cancel(grown);
  assertDoubled(await job(rival, 30));
});

for (const [lane, flops, notice] of [
  ['main', 1e10, /waits for more memory/],
  ['quick', 1, /moved to the main lane/],
]) {
  test(`a job of the ${lane} lane waits for memory that is taken, and loses no attempt`, async () => {
    const holder = await queue(probe({ seconds: 60, memoryBytes: 500 * MB }));
    await running(holder);
    const trace = scratchPath();
    const id = await queue(probe({ flops, reserve: 600 * MB, trace }));
    await logged(id, notice);
    assert.equal((await job(id, 0.3)).status, 'queued');
    await cancel(holder);
    const finished = await job(id, 30);
    assertDoubled(finished);
    assert.deepEqual([finished.attempts, starts(trace).length], [1, 2]);
  });
}

test('two jobs that both grow do not wait for each other', async () => {
  const request = probe({ seconds: 0.2, memoryBytes: 400 * MB, reserve: 300 * MB });
  for (const id of await Promise.all([queue(request), queue(request)])) {
    assertDoubled(await job(id, 30));
  }
});
