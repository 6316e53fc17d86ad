/** Several names on one service: their turns, their shares, and what each can do with its own. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  assertDoubled,
  assertNothingLeft,
  assertProblem,
  caller,
  inspect,
  megabytes,
  probe,
  scratchPath,
  start,
  starts,
  until,
} from '../support/service.js';

const MIB = 2 ** 20;
const NAMES = ['ada', 'bob', 'cyd', 'dot'];
const service = await start('serve', {
  API_KEYS: NAMES.map((name) => `${name}:${name}-secret`).join(),
  REDIS_MAX_MEMORY: '160MB',
  MAX_STORED_SIZE: 'cyd:48MB',
  MAX_QUEUED_JOBS: '2000, cyd:5000',
  MAX_RUNNING_JOBS: 'dot:1',
});
const everyone = NAMES.map((name) => caller(service.url, { authorization: `Bearer ${name}-secret` }));
const [ada, bob, cyd, dot] = everyone;
const usageOf = async (who) => (await who.get('/v1/usage')).body;
const batchOf = async (who, requests) => (await who.post('/v1/batches', { requests })).body;
const finish = (who, { id }) => who.get(`/v1/batches/${id}?wait=60`);

/** Runs `submit` while a long job holds the only slot. */
async function whileBlocked(submit) {
  const blocker = await cyd.queue(probe({ seconds: 600 }));
  await cyd.running(blocker);
  const submitted = await submit();
  await cyd.call('DELETE', `/v1/jobs/${blocker}`);
  return submitted;
}

async function deleteAll(who) {
  for (let jobs = [{}]; jobs.length > 0; ) {
    ({ jobs } = (await who.get('/v1/jobs?limit=1')).body);
    await Promise.all(
      jobs.map(({ id, batchId }) => who.call('DELETE', batchId ? `/v1/batches/${batchId}` : `/v1/jobs/${id}`)),
    );
  }
}

test('names take turns in the main lane, and priority orders only the jobs of one name', async () => {
  const trace = scratchPath();
  const named = (name, priority) => probe({ flops: 1e12, trace, name }, { priority });
  const [many] = await whileBlocked(async () => [
    await batchOf(
      ada,
      Array.from({ length: 20 }, (_, at) => named(`a${at}`, 80 + at)),
    ),
    await bob.queue(named('low', -100)),
    await bob.queue(named('high', -99)),
  ]);
  await finish(ada, many);
  const rest = Array.from({ length: 17 }, (_, at) => `a${16 - at}`);
  assert.deepEqual(
    starts(trace).map(({ name }) => name),
    ['a19', 'high', 'a18', 'low', 'a17', ...rest],
  );
});

test('and in the quick lane, also past the jobs that a worker has fetched ahead', async () => {
  const trace = scratchPath();
  const quick = (name) => probe({ flops: 1, seconds: 0.03, trace, name });
  const ids = await Promise.all(Array.from({ length: 60 }, () => ada.queue(quick('a'))));
  const few = await batchOf(bob, Array(3).fill(quick('b')));
  const before = starts(trace).length;
  await finish(bob, few);
  const order = starts(trace).map(({ name }) => name);
  assert.ok(before < 40 && order.lastIndexOf('b') < before + 12, `${before}: ${order.join('')}`);
  await Promise.all(ids.map((id) => ada.post(`/v1/jobs/${id}/cancel`)));
});

test('quick jobs that are cancelled while they wait for a process cost none', async () => {
  const trace = scratchPath();
  const batch = await batchOf(ada, Array(10).fill(probe({ flops: 1, seconds: 0.9, trace })));
  await until(async () => (await usageOf(ada)).runningJobs === 10);
  await ada.post(`/v1/batches/${batch.id}/cancel`);
  const before = starts(trace).length;
  const behind = await batchOf(ada, [probe()]);
  assert.equal((await finish(ada, behind)).body.counts.succeeded, 1);
  assert.ok(starts(trace).length <= before + 1, `${starts(trace).length} began, ${before} before the cancel`);
});

test('a name with a limit on its running jobs keeps to it, and the others pass', async () => {
  const long = await dot.queue(probe({ seconds: 600 }));
  await dot.running(long);
  const waiting = (await dot.post('/v1/solve?wait=0.2', probe())).body;
  const batch = await batchOf(dot, Array(5).fill(probe()));
  assertDoubled((await bob.post('/v1/solve', probe())).body);
  const { queuedJobs, runningJobs, limits } = await usageOf(dot);
  assert.deepEqual([waiting.status, queuedJobs, runningJobs, limits.runningJobs], ['queued', 6, 1, 1]);
  await dot.post(`/v1/jobs/${long}/cancel`);
  assert.equal((await finish(dot, batch)).body.counts.succeeded, 5);
});

test('one name cannot fill the storage for the rest, and a setting raises its share', async () => {
  await deleteAll(ada);
  const limits = { storedBytes: 32 * MIB, queuedJobs: 2000, runningJobs: 1 };
  assert.deepEqual(await usageOf(ada), { storedBytes: 0, queuedJobs: 0, runningJobs: 0, limits });
  assert.deepEqual((await usageOf(cyd)).limits, { ...limits, storedBytes: 48 * MIB, queuedJobs: 5000 });

  const large = probe({ x: megabytes(5), flops: 1e12 });
  const send = (key) => ada.post('/v1/jobs', large, { 'idempotency-key': key });
  const replies = await whileBlocked(async () => {
    const sent = await Promise.all(['1', '2', '3', '4', '5'].map(send));
    assert.equal(Math.floor((await usageOf(ada)).storedBytes / MIB), 30, 'each is charged for its result to come');
    assertProblem(await ada.post('/v1/arrays', JSON.stringify(megabytes(3))), 429, 'quota-exceeded', /MAX_STORED_SIZE/);
    return sent;
  });
  assert.deepEqual(replies.map(({ status }) => status).sort(), [202, 202, 202, 429, 429]);
  for (const { body } of replies.filter(({ status }) => status === 202)) {
    await ada.job(body.id, 30);
  }
  assert.equal(Math.floor((await usageOf(ada)).storedBytes / MIB), 15);

  const huge = probe({ x: megabytes(20) });
  assertProblem(await bob.post('/v1/jobs', huge), 413, 'too-large', /MAX_STORED_SIZE/);
  assert.equal((await cyd.post('/v1/solve', huge)).status, 200);
  await Promise.all([ada, cyd].map(deleteAll));
  assert.equal((await usageOf(ada)).storedBytes, 0);
});

test("a batch's results come in order, a page at a time, without the jobs that are gone", async () => {
  const requests = Array.from({ length: 600 }, (_, at) => probe(at % 250 === 7 ? { fault: 'singular' } : { x: [at] }));
  const batch = await batchOf(ada, requests);
  await finish(ada, batch);
  await ada.call('DELETE', `/v1/jobs/${batch.jobIds[100]}`);
  const walk = async ({ id }, query) => {
    const pages = [];
    for (let cursor = ''; cursor !== undefined; cursor = pages.at(-1).nextCursor) {
      pages.push((await ada.get(`/v1/batches/${id}/results?${query}${cursor && `&cursor=${cursor}`}`)).body);
    }
    return pages.map(({ jobs }) => jobs);
  };
  const pages = await walk(batch, '');
  assert.deepEqual(
    pages.map(({ length }) => length),
    [100, 100, 100, 100, 100, 99],
  );
  assert.deepEqual(
    pages.flat().map(({ result, error }) => result?.arrays.y.data[0] ?? error.code),
    requests.map(({ problem }, at) => (problem.fault ? 'singular-matrix' : 2 * at)).toSpliced(100, 1),
  );
  assert.deepEqual(pages[0][3], await ada.job(batch.jobIds[3]));
  const failed = (await walk(batch, 'status=failed&limit=2')).map((jobs) =>
    jobs.map(({ id }) => batch.jobIds.indexOf(id)),
  );
  assert.deepEqual(failed, [[7, 257], [507]]);

  const bulky = await batchOf(
    ada,
    [2, 2, 7, 1].map((size) => probe({ x: megabytes(size) })),
  );
  await finish(ada, bulky);
  const sizes = (jobs) => jobs.map(({ result }) => Buffer.from(result.arrays.y.base64, 'base64').length / MIB);
  assert.deepEqual((await walk(bulky, 'encoding=base64')).map(sizes), [[2, 2], [7], [1]]);
  assert.equal((await walk(bulky, '')).length, 1, 'links take no room');
  assertProblem(await ada.get(`/v1/batches/${batch.id}/results?cursor=next`), 400, 'invalid-request', /cursor/);
  assertProblem(await bob.get(`/v1/batches/${batch.id}/results`), 404, 'not-found');
});

test('the list can be narrowed to a type, a label and a status', async () => {
  const labels = ['rare', 'rare ', '"label":"rare"', ''];
  const requests = Array.from({ length: 700 }, (_, at) =>
    probe({}, { label: at % 300 < 4 ? labels[at % 300] : 'common' }),
  );
  const matrix = { structure: 'circulant', column: [1] };
  requests[650] = { problem: { type: 'product', matrix, x: [1] }, label: 'rare' };
  const batch = await batchOf(bob, requests);
  await finish(bob, batch);
  const found = async (query) => {
    const places = [];
    for (let cursor = ''; cursor !== undefined; ) {
      const { body } = await bob.get(`/v1/jobs?${query}${cursor && `&cursor=${cursor}`}`);
      places.push(body.jobs.map(({ id }) => batch.jobIds.indexOf(id)));
      cursor = body.nextCursor;
    }
    return places;
  };
  assert.deepEqual(await found('label=rare&limit=2'), [
    [650, 600],
    [300, 0],
  ]);
  assert.deepEqual(await found('label=rare&type=probe&status=succeeded'), [[600, 300, 0]]);
  assert.deepEqual(await found('label='), [[603, 303, 3]]);
  assert.deepEqual(await found('type=product'), [[650]]);
  assert.deepEqual(await found('type=product&status=failed'), [[]]);
});

test('deleting a batch stops its jobs and frees its key, and an upload can be deleted once no job needs it', async () => {
  const { ref } = (await ada.post('/v1/arrays', '[1, 2, 3, 4]')).body;
  const key = { 'idempotency-key': 'kept' };
  const kept = (await ada.post('/v1/solve', probe({ x: { ref } }), key)).body;
  const send = () =>
    ada.post(
      '/v1/batches',
      { requests: Array(2).fill(probe({ x: { ref }, seconds: 600 })) },
      { 'idempotency-key': 'batch' },
    );
  const { id, jobIds } = (await send()).body;
  await ada.running(jobIds[0]);
  assertProblem(await ada.call('DELETE', `/v1/arrays/${ref}`), 409, 'in-use');
  for (const path of [`/v1/batches/${id}`, `/v1/arrays/${ref}`]) {
    assertProblem(await bob.call('DELETE', path), 404, 'not-found');
    assert.equal((await ada.call('DELETE', path)).status, 204);
    assertProblem(await ada.call('DELETE', path), 404, 'not-found');
  }
  assertProblem(await ada.get(`/v1/jobs/${jobIds[0]}`), 404, 'not-found');
  assertProblem(await send(), 400, 'invalid-request', /names no upload/);
  assert.deepEqual((await ada.post('/v1/solve', probe({ x: { ref } }), key)).body, kept, 'a retry needs no upload');

  await Promise.all(everyone.map(deleteAll));
  await assertNothingLeft(inspect(service.socket));
});
