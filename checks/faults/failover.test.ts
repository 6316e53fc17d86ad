/** Whatever a new primary knows of ends, with the right answer, however little of the rest has reached it. */
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { sentinelOptions } from '../../jobs/store/sentinel.js';
import { freePort, startRelay } from '../../test/support/relay.js';
import {
  assertDoubled,
  assertNothingLeft,
  inspect,
  megabytes,
  probe,
  scratchPath,
  start,
  startRedis,
  startSentinel,
  starts,
  until,
} from '../../test/support/service.js';

const REPLICATING = ['--appendonly', 'no', '--repl-diskless-sync-delay', '0', '--repl-diskless-load', 'swapdb'];

async function untilInStep(primary) {
  await until(async () => {
    await primary.set('in step', 1, 'PX', 1);
    return (await primary.wait(1, 200)) === 1;
  });
}

async function assertAllDoubled(service, batchId, count) {
  await until(async () => (await service.get(`/v1/batches/${batchId}?wait=30`)).body.counts?.succeeded === count);
  const { jobs } = (await service.get(`/v1/batches/${batchId}/results?limit=1000&encoding=json`)).body;
  assert.deepEqual(
    jobs.map(({ result }) => [...new Set(result.arrays.y.data)]),
    Array.from({ length: count }, (_, at) => [2 * at]),
  );
}

test('replication may be cut anywhere after the admission of a batch', async (context) => {
  let [primary, replica] = await Promise.all(
    [0, 1].map(async () => {
      const { socket } = await startRedis(scratchPath(), ...REPLICATING);
      return { socket, redis: inspect(socket) };
    }),
  );
  const [front, replication] = await Promise.all([startRelay(primary.socket), startRelay(primary.socket)]);
  const service = await start('serve', { REDIS_URL: front.url, LOCK_SECONDS: '0.5', WORKERS: '2' });
  await until(async () => (await service.get('/readyz')).body.workers === 2);

  /** The replica gets all up to the end of the first transaction that holds `word`, and is promoted once `isDue`. */
  const failOver = async (word, submit, isDue) => {
    replication.target = primary.socket;
    await replica.redis.replicaof('127.0.0.1', replication.port);
    await untilInStep(primary.redis);
    let seen = false;
    let isCut = false;
    replication.filter = (bytes) => {
      const from = seen ? 0 : bytes.indexOf(word);
      seen = from >= 0;
      const end = seen ? bytes.indexOf('EXEC\r\n', from, 'latin1') : -1;
      isCut = end >= 0;
      return isCut ? bytes.subarray(0, end + 6) : undefined;
    };
    const { id } = (await submit()).body;
    await until(async () => isCut && isDue() && (await replica.redis.exists(`isodiag:v1:batch:${id}`)));
    await replica.redis.replicaof('NO', 'ONE');
    replication.filter = undefined;
    front.filter = undefined;
    front.target = replica.socket;
    front.cut();
    [primary, replica] = [replica, primary];
    return id;
  };
  const batchOf = (count, problem) => () =>
    service.post('/v1/batches', { requests: Array.from({ length: count }, (_, at) => probe({ x: [at], ...problem })) });

  /** The old primary confirms a result, and whatever the worker says next reaches only the new one. */
  const afterResult = () => {
    let confirmed = false;
    front.filter = (bytes) => {
      confirmed ||= bytes.includes('kept');
      return bytes.includes('kept') ? bytes : undefined;
    };
    return () => confirmed;
  };

  await context.test('just after it', async () => {
    await assertAllDoubled(service, await failOver('jobIds', batchOf(1000), () => true), 1000);
  });
  for (const [lane, flops] of Object.entries({ quick: 1, main: 1e12 })) {
    await context.test(
      `after a start in the ${lane} lane, and before a result that the worker takes for stored`,
      async () => {
        await assertAllDoubled(service, await failOver('token:', batchOf(40, { flops }), afterResult()), 40);
      },
    );
  }
  await context.test('and before that of a part', async () => {
    const submit = batchOf(1, { x: [0, 0], parts: 2, flops: 1e12 });
    await assertAllDoubled(service, await failOver('token:', submit, afterResult()), 1);
  });
  await context.test('between the chunks of a result', async () => {
    const trace = scratchPath();
    // Chunk 8 is sent once those before it are confirmed: first the request's, and then the result's, which is stopped.
    let sent = 0;
    front.stopsAt = (bytes) => /hset\r\n\S+\r\n\S+\r\n\$1\r\n8\r\n/.test(bytes.toString('latin1')) && ++sent === 2;
    const id = await service.queue(probe({ x: megabytes(4), flops: 1e12, trace }));
    await until(() => sent === 2);
    for (const key of await primary.redis.keys('isodiag:v1:array:*')) {
      if (!(await primary.redis.hexists(key, '8'))) {
        assert.equal(await primary.redis.hdel(key, '0'), 1);
      }
    }
    front.stopsAt = undefined;
    front.cut();
    await until(async () => (await service.job(id, 30)).status === 'succeeded');
    assert.equal((await service.get(`/v1/jobs/${id}/arrays/y?format=npy`)).bytes.length, 2 ** 22 + 128);
    assert.equal(starts(trace).length, 2);
    await service.call('DELETE', `/v1/jobs/${id}`);
  });

  await context.test('and nothing is left of the batches once they are deleted', async () => {
    for (let job = await newest(); job; job = await newest()) {
      assert.ok((await service.call('DELETE', `/v1/batches/${job.batchId}`)).status < 300);
    }
    await assertNothingLeft(primary.redis);
  });

  async function newest() {
    return (await service.get('/v1/jobs?limit=1')).body.jobs[0];
  }
});

test('a service that is given a Sentinel follows a real failover', async () => {
  const [primaryPort, replicaPort, sentinelPort, deadPort] = [
    await freePort(),
    await freePort(),
    await freePort(),
    await freePort(),
  ];
  const secured = ['--bind', '127.0.0.1', '--requirepass', 'p@ss', '--masterauth', 'p@ss', ...REPLICATING];
  const [primary] = await Promise.all([
    startRedis(scratchPath(), '--port', `${primaryPort}`, ...secured),
    startRedis(scratchPath(), '--port', `${replicaPort}`, '--replicaof', '127.0.0.1', `${primaryPort}`, ...secured),
  ]);
  const redis = inspect(primary.socket, { password: 'p@ss' });
  await untilInStep(redis);
  const configuration = scratchPath();
  const watching = [
    `monitor jobs 127.0.0.1 ${primaryPort} 1`,
    'auth-pass jobs p@ss',
    'down-after-milliseconds jobs 1500',
  ];
  writeFileSync(
    configuration,
    [
      `port ${sentinelPort}`,
      'bind 127.0.0.1',
      'requirepass watch',
      ...watching.map((line) => `sentinel ${line}`),
      '',
    ].join('\n'),
  );
  startSentinel(configuration);
  const hosts = `127.0.0.1:${deadPort},127.0.0.1:${sentinelPort}`;
  const service = await start('serve', {
    REDIS_URL: `redis+sentinel://:p%40ss@${hosts}/jobs/2?sentinelPassword=watch`,
    LOCK_SECONDS: '1',
  });

  await until(async () => (await service.get('/readyz')).status === 200);
  const requests = Array.from({ length: 200 }, (_, at) => probe({ x: [at], seconds: 0.005, flops: at % 2 ? 1 : 1e12 }));
  const { id } = (await service.post('/v1/batches', { requests })).body;
  await untilInStep(redis);
  await primary.stop('SIGKILL');
  await assertAllDoubled(service, id, 200);
  assertDoubled((await service.post('/v1/solve', probe())).body);
  const promoted = inspect(`redis://:p%40ss@127.0.0.1:${replicaPort}/2`);
  assert.equal(await promoted.hget('isodiag:v1:metrics', 'succeeded probe'), '201');
});

test('a Sentinel address gives its hosts, name, database and credentials', () => {
  const { sentinels, name, db, username, password, tls } = sentinelOptions(
    'rediss+sentinel://app:a%3Ab@one,[::1]:7/main/3',
  );
  const hosts = [
    { host: 'one', port: 26_379 },
    { host: '::1', port: 7 },
  ];
  assert.deepEqual([sentinels, name, db, username, password, tls], [hosts, 'main', 3, 'app', 'a:b', {}]);
  for (const url of [
    'redis://one/0',
    'redis+sentinel://one',
    'redis+sentinel://one,/main',
    'redis+sentinel://one/main?x=1',
  ]) {
    assert.equal(sentinelOptions(url), undefined);
  }
});
