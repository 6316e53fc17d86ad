import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertDoubled, assertProblem, isAlive, probe, scratchPath, start, starts, until } from '../support/service.js';

const service = await start('serve', { THREADS: '4', MAX_JOB_MEMORY: '1GB' });
const { call, get, post, job, queue, running, metric, events } = service;
const cancel = (id) => post(`/v1/jobs/${id}/cancel`, '', { 'content-type': 'application/json' });
const LONG = { seconds: 600 };
const MAIN_LANE = { flops: 1e12 };

test('a solve answers with the finished job, under any content type', async () => {
  for (const type of ['application/json', 'application/x-www-form-urlencoded', 'nonsense']) {
    const { status, body, headers } = await post('/v1/solve', probe({}, { label: 'mine' }), { 'content-type': type });
    assert.equal(status, 200);
    assertDoubled(body);
    assert.deepEqual([body.label, body.attempts, headers.get('location')], ['mine', 1, `/v1/jobs/${body.id}`]);
    assert.equal(Date.parse(body.expiresAt) - Date.parse(body.finishedAt), 86_400_000);
  }
});

test('the log carries the ids of the request and of its job', async () => {
  const { body, headers } = await post('/v1/solve', probe(), { 'x-request-id': 'trace-7' });
  assert.equal(headers.get('x-request-id'), 'trace-7');
  await until(() => service.log.some(({ jobId, requestId }) => jobId === body.id && requestId === 'trace-7'));
});

test('a solve that outlasts its wait is a 202, and a long poll gets the answer', async () => {
  const { status, body, headers } = await post('/v1/solve?wait=0.05', probe({ seconds: 0.4 }));
  assert.equal(status, 202);
  assert.equal(body.result, undefined);
  assertProblem(await get(`/v1/jobs/${body.id}/arrays/y`), 409, 'no-result');
  assertDoubled((await get(`${headers.get('location')}?wait=30`)).body);
});

test('a failure on the numbers is a 422 with the error of the job, and a fault of ours is a 500 that tells nothing', async () => {
  const failed = await post('/v1/solve', probe({ fault: 'singular' }));
  assertProblem(failed, 422, 'singular-matrix');
  assert.deepEqual((await job(failed.body.jobId)).error, failed.body);
  const broken = await post('/v1/solve', probe({ fault: 'bug' }));
  assertProblem(broken, 500, 'internal-error');
  assert.doesNotMatch(broken.bytes.toString(), /secret/);
  await until(() => service.log.some(({ stack }) => stack?.includes('a secret detail')));
});

test('bad input is a 400 that names the field, and queues nothing', async () => {
  const before = (await get('/v1/jobs')).body.jobs.length;
  const cases = [
    [probe({ x: [1, null] }), '/problem/x/1', /finite number, not null/],
    [probe({ x: [1, '2'] }), '/problem/x/1', /the string "2"/],
    [probe({ x: [[1, 2], [3]] }), '/problem/x/1', /ragged/],
    [probe({ x: { dtype: 'float64', base64: 'AAAA!AAAAAA=' } }), '/problem/x/base64', /not base64/],
    [probe({ x: { ref: 'absent' } }), '/problem/x/ref', /no upload/],
    [probe({}, { lable: 'x' }), '/lable', /did you mean "label"/],
    ['{"label": "NaN", "problem": {"type": "probe", "x": [[1, 2], [3, NaN]]}}', '/problem/x/1/1', /not NaN/],
    ['{"problem": {"type": "probe", "x": [1e999]}}', '/problem/x/0', /Infinity/],
    ['{"problem": ', undefined, /not valid JSON/],
    [undefined, undefined, /empty/],
    ['[]', '', /must be an object/],
  ];
  for (const [request, pointer, detail] of cases) {
    const reply = await post('/v1/solve', request);
    assertProblem(reply, 400, 'invalid-request', detail);
    assert.equal(reply.body.pointer, pointer);
  }
  assertProblem(await post('/v1/solve?wait=soon', probe()), 400, 'invalid-request', /wait must be a number/);
  assertProblem(await get('/v1/jobs?stauts=queued'), 400, 'invalid-request', /did you mean "status"/);
  assertProblem(await get('/v1/jobs/%zz'), 400, 'invalid-request');
  assert.equal((await get('/v1/jobs')).body.jobs.length, before);
});

test('an unknown id or route is a 404, whatever it looks like', async () => {
  for (const path of ['jobs/meta', 'jobs/events', 'jobs/a:b/events', 'batches/1', 'arrays/x', 'nothing']) {
    assertProblem(await get(`/v1/${path}`), 404, 'not-found');
  }
  assertProblem(await cancel('meta'), 404, 'not-found');
});

test('an estimate queues nothing, and a huge problem is refused before it is queued', async () => {
  const huge = probe({ memoryBytes: 1e12, flops: 5 });
  // The plan's memory and the overhead of any solve, rounded up.
  const expected = {
    type: 'probe',
    unknowns: 1,
    memoryBytes: 1.125e12 + 2 ** 22 + 1,
    flops: 5,
    memoryLimitBytes: 2 ** 30,
  };
  assert.deepEqual((await post('/v1/estimate', huge)).body, expected);
  assertProblem(await post('/v1/jobs', huge), 413, 'too-large', /MAX_JOB_MEMORY/);
  assertProblem(await post('/v1/estimate', probe({ x: [] })), 400, 'invalid-request');
});

test('an idempotency key gives one job, however often and in whatever spelling its request comes', async () => {
  const key = { 'idempotency-key': 'once' };
  const replies = await Promise.all([1, 2, 3, 4].map(() => post('/v1/jobs', probe(), key)));
  const [{ id }] = replies.map(({ body }) => body);
  assert.deepEqual(new Set(replies.map(({ body }) => body.id)), new Set([id]));
  assert.equal(replies.filter(({ headers }) => headers.has('idempotent-replayed')).length, 3);
  const respelt = await post('/v1/solve', '{"problem":{"x": {"data": [1.0,2,3,4]}, "type":"probe"}}', key);
  assert.equal(respelt.body.id, id);
  assertDoubled(respelt.body);
  assertProblem(await post('/v1/jobs', probe({ x: [1, 2, 3, 5] }), key), 409, 'idempotency-conflict');
  await call('DELETE', `/v1/jobs/${id}`);
  assert.notEqual((await post('/v1/jobs', probe(), key)).body.id, id);
});

test('events give each status and the progress, and end with the final status', async () => {
  const blocker = await queue(probe(LONG));
  const id = await queue(probe({ seconds: 1 }));
  const stream = events(id);
  await post('/v1/solve', probe());
  await cancel(blocker);
  const seen = await stream;
  const statuses = seen.filter(({ name }) => name === 'status').map(({ status }) => status);
  const steps = seen.filter(({ name }) => name === 'progress').map(({ step }) => step);
  assert.deepEqual(statuses, ['queued', 'running', 'succeeded']);
  assert.ok(steps.length >= 2 && steps.every((step, at) => at === 0 || step > steps[at - 1]), `${steps}`);
  assert.equal(seen.at(-1).result.arrays.y.href, `/v1/jobs/${id}/arrays/y`);
  assert.deepEqual(await events(id), [seen.at(-1)]);
});

test('cancelling, deleting and a time limit each kill the solver in mid-solve', async () => {
  const endings = {
    cancel: async (id) => assert.equal((await cancel(id)).body.status, 'cancelled'),
    timeout: async (id) => assert.equal((await job(id, 30)).error.code, 'timeout'),
    delete: async (id) => {
      assert.equal((await call('DELETE', `/v1/jobs/${id}`)).status, 204);
      assertProblem(await get(`/v1/jobs/${id}`), 404, 'not-found');
    },
  };
  for (const [name, end] of Object.entries(endings)) {
    const trace = scratchPath();
    const id = await queue(probe({ ...LONG, trace }, name === 'timeout' ? { timeoutSeconds: 0.3 } : {}));
    const { pid } = await until(() => starts(trace)[0]);
    await end(id);
    await until(() => !isAlive(pid), 1);
    assertDoubled((await post('/v1/solve', probe(MAIN_LANE))).body);
    assert.equal(starts(trace).length, 1);
  }
});

test('cancelling a job that has ended changes nothing', async () => {
  const { body } = await post('/v1/solve', probe());
  assert.equal((await cancel(body.id)).body.status, 'succeeded');
  assertDoubled(await job(body.id));
});

test('waiting jobs start by priority and then by age, a cancelled one never, and a cheap one passes them all', async () => {
  const trace = scratchPath();
  const blocker = await queue(probe(LONG));
  await running(blocker);
  const ids = {};
  for (const [name, priority] of Object.entries({ low: -100, first: 0, dropped: 50, second: undefined, high: 100 })) {
    ids[name] = await queue(probe({ ...MAIN_LANE, trace, name }, { priority }));
  }
  assertDoubled((await post('/v1/solve', probe({ trace, name: 'cheap' }))).body);
  assert.equal(await metric('isodiag_queue_depth'), 5);
  await cancel(ids.dropped);
  await cancel(blocker);
  const last = await job(ids.low, 30);
  assert.deepEqual(
    starts(trace).map(({ name }) => name),
    ['cheap', 'high', 'first', 'second', 'low'],
  );
  assert.equal((await job(ids.high)).result.report.threads, 1, 'a full queue runs one thread a job');
  assert.equal(last.result.report.threads, 4, 'a lone job gets every core');
});

test('a job that claimed to be cheap and is not leaves the quick lane', async () => {
  const trace = scratchPath();
  const promoted = await queue(probe({ ...LONG, flops: 1, trace }));
  const moved = await queue(probe({ seconds: 1.3, flops: 1 }));
  await until(() => service.log.some(({ jobId, msg }) => jobId === moved && /main lane/.test(msg)));
  assertDoubled((await post('/v1/solve', probe())).body);
  assert.equal((await job(moved)).status, 'queued');
  assert.equal(starts(trace).length, 1, 'with a slot free, the first went on where it was');
  await cancel(promoted);
  const finished = await job(moved, 30);
  assertDoubled(finished);
  assert.equal(finished.attempts, 1);
});

test('a batch is queued whole or not at all, and counts its jobs', async () => {
  const before = (await get('/v1/jobs?limit=1')).body.jobs[0].id;
  const refused = await post('/v1/batches', { requests: [probe(), probe(), probe({ x: [true] })] });
  assertProblem(refused, 400, 'invalid-request', /^requests\[2\]/);
  assert.equal(refused.body.pointer, '/requests/2/problem/x/0');
  assertProblem(await post('/v1/batches', { requests: [] }), 400, 'invalid-request');
  assert.equal((await get('/v1/jobs?limit=1')).body.jobs[0].id, before);

  const requests = Array.from({ length: 300 }, (_, index) =>
    probe(index === 7 ? { fault: 'singular' } : { x: [index] }),
  );
  const { status, body } = await post('/v1/batches', { requests }, { 'idempotency-key': 'batch' });
  assert.deepEqual([status, body.counts.queued], [202, 300]);
  const { counts } = (await get(`/v1/batches/${body.id}?wait=30`)).body;
  assert.deepEqual(counts, { queued: 0, running: 0, succeeded: 299, failed: 1, cancelled: 0 });
  assert.deepEqual((await job(body.jobIds[299])).result.arrays.y.data, [598]);
  assert.deepEqual((await post('/v1/batches', { requests }, { 'idempotency-key': 'batch' })).body, { ...body, counts });
});

test('a batch of 10,000 is taken and can be cancelled, and one more is refused', async () => {
  const requests = Array(10_000).fill(probe({ ...LONG, name: 'long enough to be read on another thread' }));
  assertProblem(await post('/v1/batches', { requests: [...requests, probe()] }), 413, 'too-large', /MAX_BATCH_SIZE/);
  const { body } = await post('/v1/batches', { requests });
  assert.equal(new Set(body.jobIds).size, 10_000);
  const { counts } = (await post(`/v1/batches/${body.id}/cancel`)).body;
  assert.deepEqual(counts, { queued: 0, running: 0, succeeded: 0, failed: 0, cancelled: 10_000 });
  assertDoubled((await post('/v1/solve', probe(MAIN_LANE))).body);
});

test('a cursor walks through the jobs once, the newest first, while more arrive', async () => {
  const all = (await get('/v1/jobs?status=succeeded&limit=1000')).body.jobs;
  const walked = [];
  for (let cursor = ''; cursor !== undefined; ) {
    const { body } = await get(`/v1/jobs?status=succeeded&limit=64${cursor && `&cursor=${cursor}`}`);
    walked.push(...body.jobs);
    cursor = body.nextCursor;
    await post('/v1/solve', probe());
  }
  assert.ok(all.length > 300);
  assert.deepEqual(walked, all);
  assert.ok(all.every(({ status, result }) => status === 'succeeded' && result === undefined));
  assert.ok(all[0].createdAt > all.at(-1).createdAt);
});

test('the metrics count each outcome, and the time spent waiting and solving', async () => {
  const names = [
    'isodiag_jobs_total{type="probe",outcome="succeeded"}',
    'isodiag_job_waiting_seconds_count{type="probe"}',
    'isodiag_job_solving_seconds_bucket{type="probe",le="+Inf"}',
    'isodiag_job_solving_seconds_bucket{type="probe",le="0.1"}',
  ];
  const before = await Promise.all(names.map(metric));
  await post('/v1/solve', probe({ seconds: 0.15 }));
  const now = await Promise.all(names.map(metric));
  assert.deepEqual(
    now.map((value, at) => value - before[at]),
    [1, 1, 1, 0],
  );
  assert.deepEqual([await metric('isodiag_queue_depth'), await metric('isodiag_jobs_running')], [0, 0]);
  assert.deepEqual((await get('/readyz')).body, { status: 'ok', workers: 1 });
});

test('the page at /docs and all that it loads come from the package', async () => {
  const page = (await get('/docs')).bytes.toString();
  const assets = [...page.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, path]) => new URL(path, `${service.url}/docs`));
  assert.ok(assets.length > 2);
  for (const asset of assets) {
    assert.equal(asset.origin, service.url);
    assert.equal((await get(asset.pathname)).status, 200);
  }
  assert.ok((await get('/openapi.json')).body.components.schemas.ProbeProblem);
});
