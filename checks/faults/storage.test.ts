/** What happens when Redis restarts or fills up, and what it holds afterwards. */
import assert from 'node:assert/strict';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { ArrayStore } from '../../jobs/store/arrays.js';
import {
  assertDoubled,
  assertNothingLeft,
  assertProblem,
  descendants,
  inspect,
  isAlive,
  megabytes,
  probe,
  scratchPath,
  start,
  startRedis,
  starts,
  until,
} from '../../test/support/service.js';

const SUCCEEDED = 'isodiag_jobs_total{type="probe",outcome="succeeded"}';

test('while Redis is down callers get 503, and when it is back every accepted job ends once', async () => {
  const directory = scratchPath();
  const redis = await startRedis(directory);
  const service = await start('serve', { REDIS_URL: redis.socket });
  const trace = scratchPath();
  const waiting = service.post('/v1/solve', probe({ seconds: 0.5, trace }));
  await until(() => starts(trace).length === 1);
  const queued = await service.queue(probe({ flops: 1e12, trace }));
  await redis.stop('SIGKILL');

  assertProblem(await service.post('/v1/solve', probe()), 503, 'unavailable');
  assertProblem(await service.post('/v1/arrays', '[1]'), 503, 'unavailable');
  for (const path of ['/readyz', '/v1/jobs', `/v1/jobs/${queued}?wait=600`, `/v1/jobs/${queued}/events`]) {
    assertProblem(await service.get(path), 503, 'unavailable');
  }
  assert.equal((await service.get('/healthz')).status, 200);
  assert.match((await service.get('/metrics')).bytes.toString(), /^isodiag_redis_up 0$/m);
  const late = await start('api', { REDIS_URL: redis.socket });
  assertProblem(await late.post('/v1/jobs', probe()), 503, 'unavailable');

  await startRedis(directory);
  assertDoubled((await waiting).body);
  await until(async () => (await late.get('/readyz')).status === 200);
  assertDoubled(await late.job(queued, 60));
  assertDoubled((await late.post('/v1/solve', probe())).body);
  assert.deepEqual([starts(trace).length, await late.metric(SUCCEEDED)], [2, 3]);
});

test('while Redis is full callers get 503, accepted jobs finish, and expiry leaves nothing and makes room', async () => {
  const service = await start('serve', { REDIS_MAX_MEMORY: '32MB', RETENTION_SECONDS: '2' });
  const redis = inspect(service.socket);
  assertProblem(await service.post('/v1/jobs', probe({ x: megabytes(30) })), 413, 'too-large', /REDIS_MAX_MEMORY/);
  const blocker = await service.queue(probe({ seconds: 600 }));
  const { ref } = (await service.post('/v1/arrays', '[1, 2, 3, 4]')).body;
  const requests = [probe({ x: { ref } }), probe({ fault: 'singular' }), probe({ seconds: 600 })];
  const batch = (await service.post('/v1/batches', { requests }, { 'idempotency-key': 'batch' })).body;

  const large = probe({ x: megabytes(2), flops: 1e12 });
  const accepted = [];
  const refusal = await until(async () => {
    const reply = await service.post('/v1/jobs', large, { 'idempotency-key': `${accepted.length}` });
    return reply.status === 202 ? accepted.push(reply.body.id) === 0 : reply;
  });
  assertProblem(refusal, 503, 'storage-full');
  assert.ok(accepted.length >= 4, 'each takes 2 MB, and as much is kept for its result');

  // Filled to the brim by something else, Redis refuses every write but those that free memory.
  await redis.config('SET', 'maxmemory', '1');
  assertProblem(await service.post('/v1/batches', { requests: [probe()] }), 503, 'storage-full');
  assert.equal((await service.get('/v1/jobs?status=queued&type=probe')).body.jobs.length, accepted.length + 1);
  assert.equal((await service.get('/v1/usage')).body.queuedJobs, accepted.length + 1);
  assert.equal((await service.post('/v1/jobs', large, { 'idempotency-key': '0' })).body.id, accepted[0]);
  assert.equal((await service.post('/v1/batches', { requests }, { 'idempotency-key': 'batch' })).body.id, batch.id);
  assert.equal((await service.post(`/v1/batches/${batch.id}/cancel`)).status, 200);
  await redis.config('SET', 'maxmemory', '32mb');
  assert.equal((await service.call('DELETE', `/v1/jobs/${blocker}`)).status, 204);
  const statuses = await Promise.all(accepted.map(async (id) => (await service.job(id, 60)).status));
  assert.deepEqual(new Set(statuses), new Set(['succeeded']));

  await assertNothingLeft(redis);
  assert.equal((await service.post('/v1/solve', large)).status, 200);

  // Small requests with large results: only those whose results will fit are taken.
  const factor = (order) => {
    const matrix = { structure: 'toeplitz', column: [4, 1], blocks: order };
    return { problem: { type: 'factorization', matrix, factor: true } };
  };
  assertProblem(await service.post('/v1/jobs', factor(2048)), 413, 'too-large', /with any result/);
  const replies = await Promise.all(Array.from({ length: 8 }, () => service.post('/v1/solve', factor(1024))));
  assert.deepEqual(replies.map(({ status }) => status).sort(), [200, 200, 503, 503, 503, 503, 503, 503]);
});

test('after every process is killed in mid-batch, a new service on the same DATA_DIR ends each job once', async () => {
  const settings = { DATA_DIR: join(scratchPath(), 'too-deep-for-a-socket'.repeat(5)), LOCK_SECONDS: '1' };
  const first = await start('serve', settings);
  const trace = scratchPath();
  const requests = Array.from({ length: 60 }, (_, at) =>
    probe({ x: [at], seconds: 0.02, flops: at % 2 ? 1 : 1e12, trace }),
  );
  const { id, jobIds } = (await first.post('/v1/batches', { requests })).body;
  await until(() => starts(trace).length > 10);
  for (const { pid } of [first, ...descendants(first.pid)]) {
    try {
      process.kill(pid, 'SIGKILL');
    } catch {
      // It has already followed its parent.
    }
  }
  await first.exited;
  assert.ok(starts(trace).length < 60);

  const second = await start('serve', settings);
  assert.equal((await second.get(`/v1/batches/${id}?wait=60`)).body.counts.succeeded, 60);
  for (const [at, jobId] of jobIds.entries()) {
    assert.deepEqual((await second.job(jobId)).result.arrays.y.data, [2 * at]);
  }
  assert.equal(await second.metric(SUCCEEDED), 60);
});

test('the embedded Redis is restarted if it dies, and neither Ctrl-C nor SIGKILL leaves a process behind', async () => {
  const first = await start('serve');
  const id = await first.queue(probe({ seconds: 600 }));
  process.kill(descendants(first.pid).find(({ command }) => /^\S*(redis|valkey)-server/.test(command)).pid, 'SIGKILL');
  await until(() => first.log.some(({ msg }) => msg === 'Redis is back'));
  await first.running(id);
  const poll = first.get(`/v1/jobs/${id}?wait=600`);
  const children = descendants(first.pid);
  assert.ok(children.length >= 3);
  assert.equal((await first.get('/healthz')).status, 200);
  assert.equal(await first.stop('SIGINT'), 0);
  assert.deepEqual(
    children.filter(({ pid }) => isAlive(pid)),
    [],
  );
  assert.equal((await poll).body.status, 'queued');

  const second = await start('serve', { DATA_DIR: first.env.DATA_DIR });
  await second.running(id);
  const orphans = descendants(second.pid);
  await second.stop('SIGKILL');
  await until(() => !orphans.some(({ pid }) => isAlive(pid)), 3);
});

test('an array whose writing is cut short has an expiry', async () => {
  const { socket } = await startRedis(scratchPath());
  const redis = inspect(socket);
  // It passes on the first chunks, and no more.
  const relay = createServer((near) => {
    const far = connect(socket);
    let bytes = 0;
    far.pipe(near);
    near.on('error', () => {}).on('close', () => far.destroy());
    near.on('data', (piece) => {
      bytes += piece.length;
      far.write(bytes < 2 ** 20 ? piece : '');
    });
  }).listen(scratchPath());
  const writer = inspect(relay.address());
  new ArrayStore(writer, '').stage([{ keys: ['cut'], large: [new Float64Array(2 ** 20)] }]).catch(() => {});
  await until(() => redis.hexists('cut', '1'));
  writer.disconnect();
  relay.close();
  assert.ok((await redis.pttl('cut')) > 0);
});
