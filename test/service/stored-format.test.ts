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
import { caller, inspect, scratchPath, start, startRedis } from '../support/service.js';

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
const { url } = await start('serve', { REDIS_URL: socket, API_KEYS: 'ada:secret' }, { probe: false });
const { get, post, job } = caller(url, { authorization: 'Bearer secret' });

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
