/** A Redis that denies, falls silent, or cannot write. The tests mostly wait, so they run side by side. */
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdirSync, rmSync, statSync } from 'node:fs';
import { describe, test } from 'node:test';
import { promisify } from 'node:util';
import { NEEDED_COMMANDS } from '../../jobs/store/fitness.js';
import { listen, WEBHOOK_SECRET } from '../../test/support/listener.js';
import { startRelay } from '../../test/support/relay.js';
import {
  assertDoubled,
  assertNothingLeft,
  assertProblem,
  COMMAND,
  environment,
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

const said = (service, pattern) => service.log.filter(({ msg }) => pattern.test(msg));

describe('faults of Redis', { concurrency: true }, () => {
  test('a worker whose connections go silent is unhealthy, and then replaces them, those of its solvers too', async () => {
    const { socket } = await startRedis(scratchPath());
    const relay = await startRelay(socket);
    const healthFile = scratchPath();
    const [api] = await Promise.all([
      start('api', { REDIS_URL: socket }),
      start('worker', { REDIS_URL: relay.url, HEALTH_FILE: healthFile }),
    ]);
    const age = () => Date.now() - statSync(healthFile).mtimeMs;
    // Its result is too large to travel with it, so the solver writes to Redis itself.
    const trace = scratchPath();
    const large = await api.queue(probe({ x: megabytes(1), seconds: 1, trace }));
    await until(() => starts(trace).length === 1);
    relay.silence();
    const silencedAt = Date.now();
    const queued = await api.queue(probe());

    await until(() => age() > 3000);
    await until(async () => (await api.get('/readyz')).body.workers === 0);
    assert.equal((await api.job(queued)).status, 'queued');
    assertDoubled(await api.job(queued, 60));
    assert.equal((await api.job(large, 60)).status, 'succeeded');
    assert.ok(Date.now() - silencedAt < 40_000);
    assert.equal(starts(trace).length, 1);
    await until(() => age() < 2000);
  });

  test('a user with only the commands that are checked at the start can do everything, and one with fewer is refused', async () => {
    const { socket } = await startRedis(scratchPath(), '--maxmemory-policy', 'allkeys-lru');
    const redis = inspect(socket);
    const commands = NEEDED_COMMANDS.map((name) => `+${name}`);
    const userWith = async (name, ...rules) => {
      await redis.acl('SETUSER', name, 'on', '>pw', 'resetchannels', ...rules);
      return `${socket}?username=${name}&password=pw`;
    };
    const refusalOf = async (url) => {
      const options = { env: environment({ REDIS_URL: url }) };
      return (await promisify(execFile)(process.execPath, [COMMAND, 'api'], options).catch((error) => error)).stderr;
    };
    assert.match(
      await refusalOf(await userWith('few', '~*', '+@all', '-unlink', '-xadd')),
      /permission for UNLINK, XADD$/m,
    );
    assert.match(
      await refusalOf(await userWith('elsewhere', '~other:*', '+@all')),
      /permission for the keys isodiag:v1:\*/,
    );

    const listener = await listen([500]);
    const webhooks = { WEBHOOK_ORIGINS: listener.origin, WEBHOOK_SECRET };
    const REDIS_URL = await userWith('least', '~isodiag:*', ...commands);
    const service = await start('serve', {
      REDIS_URL,
      WORKERS: '2',
      LOCK_SECONDS: '0.5',
      RETENTION_SECONDS: '2',
      ...webhooks,
    });
    assert.equal(said(service, /may not run INFO|may not PUBLISH/).length, 2);
    await until(async () => (await service.get('/readyz')).body.workers === 2);
    const { ref } = (await service.post('/v1/arrays', '[1, 2, 3, 4]')).body;
    for (const problem of [{}, { x: { ref } }, { flops: 1e12 }, { flops: 1e12, parts: 2, seconds: 0.6 }]) {
      assertDoubled(
        (await service.post('/v1/solve', probe(problem), { 'idempotency-key': JSON.stringify(problem) })).body,
      );
    }
    const trace = scratchPath();
    const requests = [probe({ x: megabytes(1) }), probe({ fault: 'singular' }), probe({ seconds: 600, trace })];
    const { id } = (await service.post('/v1/batches', { requests, webhook: { url: listener.origin } })).body;
    const { pid } = await until(() => starts(trace)[0]);
    assert.equal((await service.get('/v1/jobs?type=probe')).status, 200);
    assert.equal((await service.get('/v1/usage')).body.limits.storedBytes, undefined);
    assert.equal(await service.metric('isodiag_redis_up'), 1);
    assert.equal((await service.call('DELETE', `/v1/batches/${id}`)).status, 204);
    await until(() => !isAlive(pid) && listener.posts.length === 2);
    await assertNothingLeft(redis);
    const denials = (await redis.acl('LOG', 128)).filter((entry) => entry.includes('least'));
    const denied = new Set(denials.map((entry) => entry[entry.indexOf('object') + 1]));
    assert.deepEqual(
      [...denied].filter((name) => !/^(info|publish|subscribe|client)/.test(name)),
      [],
    );

    // What `+@all` gives on Redis 7, where it is the channels that are denied.
    const api = await start('api', { REDIS_URL: await userWith('app', '~*', '+@all') });
    assertDoubled((await api.post('/v1/solve', probe())).body);
    assert.equal(said(api, /may not PUBLISH/).length, 1);
    assert.deepEqual(
      said(api, /maxmemory-policy is allkeys-lru/).map(({ level }) => level),
      ['warn'],
    );
  });

  test('a disk that takes no writes is named and logged, and a result waits for it', async () => {
    const directory = scratchPath();
    mkdirSync(directory);
    const { socket } = await startRedis(scratchPath(), '--appendonly', 'no', '--dir', directory);
    const redis = inspect(socket);
    const service = await start('serve', { REDIS_URL: socket });
    const trace = scratchPath();
    const id = await service.queue(probe({ seconds: 1, trace }));
    await until(() => starts(trace).length === 1);
    rmSync(directory, { recursive: true });
    await redis.config('SET', 'save', '3600 1');
    await redis.bgsave();
    await until(async () => /rdb_last_bgsave_status:err/.test(await redis.info('persistence')));

    assertProblem(await service.post('/v1/jobs', probe()), 503, 'storage-full', /disk/);
    assert.equal((await service.get('/v1/jobs')).status, 200);
    const { level, cause } = await until(() => said(service, /cannot write to its disk/)[0]);
    assert.deepEqual([level, /MISCONF/.test(cause)], ['error', true]);
    assert.equal((await service.job(id, 1.5)).status, 'running');
    await redis.config('SET', 'save', '');
    assertDoubled(await service.job(id, 30));
    assert.equal(starts(trace).length, 1);
    await until(() => said(service, /takes writes again/).length > 0);
  });
});
