/**
 * Sends many jobs from several names through a service whose processes are killed at random: solvers, workers, APIs and
 * Redis. None may be lost, doubled or wrong, and no key may be left over. JOBS, MINUTES and SEED vary it.
 */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Isodiag, verifyWebhook } from '../client/index.js';
import { trimFiles } from '../jobs/embedded/append-only-files.js';
import { uniformStream } from '../src/core/random.js';
import { leftOver } from '../test/support/left-over.js';
import { listen, WEBHOOK_SECRET } from '../test/support/listener.js';
import { freePort } from '../test/support/relay.js';
import {
  assertNothingLeft,
  descendants,
  inspect,
  probe,
  scratchPath,
  start,
  startRedis,
  until,
} from '../test/support/service.js';

const JOBS = Number(process.env.JOBS ?? 100_000);
const MINUTES = Number(process.env.MINUTES ?? 30);
const SEED = Number(process.env.SEED ?? Date.now() % 100_000);
const NAMES = ['ada', 'bob', 'cyd'];
const BATCH_SIZE = 500;
/** After each batch, its sender solves this many requests one by one. */
const LONE_SOLVES = 5;
const SECONDS_BETWEEN_KILLS = 1.5;

const draw = uniformStream(SEED);
const random = () => Math.abs(draw());
const pick = (items) => items[Math.floor(random() * items.length)];

/** Every job has an answer of its own, `number` in each entry of its one array. Most are real solves. */
function requestFor(number) {
  const label = String(number);
  const halves = (length) => new Float64Array(length).fill(number / 2);
  if (number % 2000 === 0) {
    return probe({ x: halves(4), parts: 2, seconds: 0.3, flops: 1e12 }, { label });
  }
  if (number % 500 === 1) {
    return probe({ x: halves(150_000) }, { label });
  }
  if (number % 50 === 2) {
    return probe({ x: halves(4), seconds: 0.01, flops: 1e12 }, { label });
  }
  const matrix = { structure: 'toeplitz', column: [4, 1, 0.5] };
  return { problem: { type: 'linear-system', matrix, rhs: [5.5, 6, 5.5].map((sum) => sum * number) }, label };
}

function assertRight(number, { arrays }) {
  const { data } = arrays.x ?? arrays.y;
  assert.ok(
    data.length > 0 && data.every((entry) => Math.abs(entry - number) <= 1e-9 * number),
    `job ${number} is wrong`,
  );
}

/** A process that is started again whenever it has been killed. It is then spared for as long as the start took. */
async function supervised(launch) {
  const member = { handle: await launch(), restarting: undefined };
  member.kill = () => {
    member.restarting ??= member.handle.stop('SIGKILL').then(async () => {
      const begun = performance.now();
      member.handle = await launch();
      await sleep(performance.now() - begun);
      member.restarting = undefined;
    });
  };
  return member;
}

test(`${JOBS} jobs under random kills, with the seed ${SEED}`, { timeout: 60_000 * MINUTES }, async (context) => {
  const directory = scratchPath();
  let tornWrites = 0;
  // A kill can cut a write short, which the embedded Redis has mended in this way.
  const redis = await supervised(() => {
    trimFiles(directory, { warn: () => tornWrites++ });
    return startRedis(directory);
  });
  const store = inspect(redis.handle.socket);
  const listener = await listen();
  const settings = {
    REDIS_URL: redis.handle.socket,
    API_KEYS: NAMES.map((name) => `${name}:${name}`).join(),
    WEBHOOK_ORIGINS: listener.origin,
    WEBHOOK_SECRET,
    LOCK_SECONDS: '2',
    MAX_ATTEMPTS: '100',
  };
  const ports = [await freePort(), await freePort()];
  const members = {
    redis,
    serve: await supervised(() => start('serve', { ...settings, PORT: String(ports[0]) })),
    api: await supervised(() => start('api', { ...settings, PORT: String(ports[1]) })),
    worker: await supervised(() => start('worker', settings)),
  };

  const kills = { solver: 0, redis: 0, serve: 0, api: 0, worker: 0 };
  const killSolver = () => {
    const { handle, restarting } = pick([members.serve, members.worker]);
    const solver = restarting ? undefined : pick(descendants(handle.pid));
    return solver !== undefined && process.kill(solver.pid, 'SIGKILL');
  };
  let sending = true;
  const killing = (async () => {
    while (sending && !context.signal.aborted) {
      await sleep(2000 * SECONDS_BETWEEN_KILLS * random());
      const victim = pick(['solver', 'solver', 'solver', 'redis', 'serve', 'api', 'worker']);
      if (victim === 'solver') {
        kills.solver += Number(killSolver());
      } else if (!members[victim].restarting) {
        kills[victim]++;
        members[victim].kill();
      }
    }
  })();

  let next = 1;
  const take = (count) => Array.from({ length: Math.max(0, Math.min(count, JOBS + 1 - next)) }, () => next++);
  const batchIds = [];
  let repeated = 0;
  const send = async (name, port) => {
    const client = new Isodiag({ url: `http://127.0.0.1:${port}`, apiKey: name, retrySeconds: 60 * MINUTES });
    const { signal } = context;
    for (let numbers = take(BATCH_SIZE); numbers.length > 0; numbers = take(BATCH_SIZE)) {
      const { id } = await client.submitBatch(numbers.map(requestFor), { webhook: { url: listener.origin }, signal });
      batchIds.push(id);
      for (const number of take(LONE_SOLVES)) {
        const solution = await client.solve(requestFor(number), { signal });
        assertRight(number, solution);
        await client.deleteJob(solution.jobId);
      }
      await client.waitForBatch(id, { signal });
      for await (const { label, solution, error } of client.batchResults(id, { signal })) {
        assert.ifError(error);
        assert.equal(Number(label), numbers.shift());
        assertRight(Number(label), solution);
      }
      assert.deepEqual(numbers, [], 'these jobs were lost');
      for await (const { batchId, attempts } of client.listJobs({ signal })) {
        repeated += Number(batchId === id && attempts > 1);
      }
      await client.deleteBatch(id);
    }
  };
  try {
    await Promise.all(NAMES.flatMap((name) => ports.map((port) => send(name, port))));
  } finally {
    sending = false;
    await killing;
    await Promise.all(Object.values(members).map(({ restarting }) => restarting));
  }

  const ended = Object.entries(await store.hgetall('isodiag:v1:metrics')).filter(([field]) =>
    /^(succeeded|failed|cancelled) /.test(field),
  );
  assert.equal(
    ended.reduce((total, [, count]) => total + Number(count), 0),
    JOBS,
    `some jobs were doubled: ${ended.join(' ')}; left are ${await leftOver(store, 'isodiag:v1:')}`,
  );
  const told = () => new Set(listener.posts.map(({ event }) => event.data.id));
  await until(() => told().size >= batchIds.length, 120);
  assert.deepEqual(told(), new Set(batchIds));
  const { body, headers } = listener.posts.at(-1);
  await verifyWebhook(WEBHOOK_SECRET, body, headers);

  // A process that is killed as it writes an array leaves that to expire. Those that will do so are hastened.
  let staged = 0;
  for (const key of await store.keys('isodiag:v1:array:*')) {
    staged += (await store.pttl(key)) > 0 ? await store.pexpire(key, 1) : 0;
  }
  await assertNothingLeft(store);
  context.diagnostic(`kills: ${JSON.stringify(kills)}; writes of Redis that they cut short: ${tornWrites}`);
  context.diagnostic(
    `jobs of batches that were started again: ${repeated}; arrays that were left to expire: ${staged}`,
  );
  context.diagnostic(`webhooks: ${listener.posts.length} posts for ${batchIds.length} batches`);
});
