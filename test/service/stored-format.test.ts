/**
 * The fixture is every key of a Redis that the first stored format wrote. It is never regenerated: whatever a later
 * release stores, it must still pass this.
 */
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { ROOT } from '../support/paths.js';
import { assertNothingLeft, caller, inspect, scratchPath, start, startRedis } from '../support/service.js';

const { ids, keys } = JSON.parse(readFileSync(join(ROOT, 'test/fixtures/stored-v1.json'), 'utf8'));
const stored = (value) => (typeof value === 'string' ? value : gunzipSync(Buffer.from(value.gzip, 'base64')));

const { socket } = await startRedis(scratchPath());
const redis = inspect(socket);
for (const [key, { string, hash = {}, zset = {} }] of Object.entries(keys)) {
  await Promise.all([
    string !== undefined && redis.set(key, stored(string)),
    ...Object.entries(hash).map(([field, value]) => redis.hset(key, field, stored(value))),
    ...Object.entries(zset).map(([member, score]) => redis.zadd(key, score, member)),
  ]);
}
// What the fixture lacks, made of its own parts: a job that was running as its worker died, with its ticket on the
// list of the unsent, and one whose ticket a failover had lost.
const [model] = keys[`isodiag:v1:batch:${ids.batch}`].hash.jobIds.split(' ').slice(1);
const strays = { running: `${model.slice(0, -1)}a`, queued: `${model.slice(0, -1)}b` };
for (const [status, id] of Object.entries(strays)) {
  await redis.copy(`isodiag:v1:job:${model}`, `isodiag:v1:job:${id}`);
  await redis.copy(`isodiag:v1:work:${model}`, `isodiag:v1:work:${id}`);
  await redis.hset(`isodiag:v1:job:${id}`, {
    status,
    batch: '',
    owner: 'bob',
    ...(status === 'running' && { startedAt: 1, attempts: 1 }),
  });
  await redis.zadd(`isodiag:v1:index:bob:${status}`, 0, id);
  await redis.hincrby('isodiag:v1:metrics', status, 1);
}
await redis.hset(`isodiag:v1:work:${strays.running}`, {
  'token:whole': 'dead 0',
  'attempts:whole': 1,
  'beat:whole': 1,
});
await redis.zadd('isodiag:v1:unsent', 0, JSON.stringify({ id: strays.running }));

const { url } = await start('serve', { REDIS_URL: socket, API_KEYS: 'ada:secret,bob:other' }, { probe: false });
const { call, get, post, job } = caller(url, { authorization: 'Bearer secret' });

function assertOnes(values) {
  assert.deepEqual(
    values.map((value) => value.toFixed(10)),
    Array(3).fill('1.0000000000'),
  );
}

test('finished jobs, uploads and idempotency keys of format 1 open', async () => {
  const succeeded = await job(ids.succeeded);
  assertOnes(succeeded.result.arrays.x.data);
  assert.deepEqual([succeeded.label, succeeded.result.report.unknowns], ['kept', 3]);
  assert.equal((await job(ids.failed)).error.code, 'singular-matrix');
  assert.equal((await job(ids.large)).result.arrays.y.data.filter((value) => value === 0).length, 10_250);
  assert.equal((await get('/v1/jobs')).body.jobs.length, 6);
  assert.deepEqual((await get(`/v1/arrays/${ids.upload}?format=json`)).body.data, [5.5, 6, 5.5]);
  assert.equal((await post('/v1/arrays', '[5.5, 6, 5.5]')).body.ref, ids.upload);

  const problem = { type: 'linear-system', matrix: { structure: 'toeplitz', column: [4, 1, 0.5] }, rhs: [5.5, 6, 5.5] };
  assert.equal(
    (await post('/v1/jobs', { problem, label: 'kept' }, { 'idempotency-key': 'first' })).body.id,
    ids.succeeded,
  );
});

test('jobs that were queued in format 1 run', async () => {
  const { counts, jobIds } = (await get(`/v1/batches/${ids.batch}?wait=30`)).body;
  assert.deepEqual(counts, { queued: 0, running: 0, succeeded: 2, failed: 0, cancelled: 1 });
  assertOnes((await job(jobIds[0])).result.arrays.x.data);
  assertOnes((await job(jobIds[1])).result.arrays.x.imag);
});

test('and so do those that had lost their worker or their ticket', async () => {
  const bob = caller(url, { authorization: 'Bearer other' });
  for (const id of Object.values(strays)) {
    assertOnes((await bob.job(id, 30)).result.arrays.x.imag);
    await bob.call('DELETE', `/v1/jobs/${id}`);
  }
});

test('all that format 1 stored counts as usage, can be found by the new routes, and can be deleted', async () => {
  const { storedBytes } = (await get('/v1/usage')).body;
  // Six jobs and an upload, and a result of 82,000 bytes.
  assert.ok(storedBytes > 7 * 2048 + 82_000 && storedBytes < 7 * 2048 + 85_000, `${storedBytes}`);
  assert.deepEqual(
    (await get('/v1/jobs?label=kept&type=linear-system')).body.jobs.map(({ id }) => id),
    [ids.succeeded],
  );
  const { jobs } = (await get(`/v1/batches/${ids.batch}/results`)).body;
  assert.deepEqual(
    jobs.map(({ status }) => status),
    ['succeeded', 'succeeded', 'cancelled'],
  );
  const paths = [
    `batches/${ids.batch}`,
    `arrays/${ids.upload}`,
    ...[ids.succeeded, ids.failed, ids.large].map((id) => `jobs/${id}`),
  ];
  for (const path of paths) {
    assert.equal((await call('DELETE', `/v1/${path}`)).status, 204);
  }
  await assertNothingLeft(redis);
});
