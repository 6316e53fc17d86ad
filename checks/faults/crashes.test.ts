/** An accepted job ends exactly once, with the right answer, whatever dies. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  assertDoubled,
  assertProblem,
  descendants,
  inspect,
  isAlive,
  probe,
  scratchPath,
  start,
  startRedis,
  starts,
  until,
} from '../../test/support/service.js';

const SUCCEEDED = 'isodiag_jobs_total{type="probe",outcome="succeeded"}';
const redis = await startRedis(scratchPath());
const shared = { REDIS_URL: redis.socket, LOCK_SECONDS: '1' };
const startWorker = (settings) => start('worker', { ...shared, ...settings });
let [api, worker] = await Promise.all([start('api', shared), startWorker()]);

async function begin(problem) {
  const trace = scratchPath();
  const id = await api.queue(probe({ ...problem, trace }));
  const { pid } = await until(() => starts(trace)[0]);
  return { id, trace, solver: pid, before: await api.metric(SUCCEEDED) };
}

async function assertEndsOnce({ id, trace, before }, timesStarted, attempts = timesStarted) {
  const job = await api.job(id, 60);
  assertDoubled(job);
  assert.deepEqual(
    [starts(trace).length, job.attempts, await api.metric(SUCCEEDED)],
    [timesStarted, attempts, before + 1],
  );
  return job;
}

test('a job survives the death of its solver', async () => {
  const run = await begin({ seconds: 0.6 });
  process.kill(run.solver, 'SIGKILL');
  await assertEndsOnce(run, 2);
});

test('a job that kills its solver every time fails after three attempts, and says so', async () => {
  const trace = scratchPath();
  assertProblem(
    await api.post('/v1/solve', probe({ fault: 'crash', trace })),
    500,
    'solver-crashed',
    /3 attempts.*SIGKILL/,
  );
  assert.equal(starts(trace).length, 3);
  assertDoubled((await api.post('/v1/solve', probe())).body);
});

test('a job for which the queue never got a turn is found and run', async () => {
  const store = inspect(redis.socket);
  // A key of the wrong type makes BullMQ refuse the turn, as if the API had died before it could send it.
  const counter = 'isodiag:v1:queue:quick:id';
  await store.multi().del(counter).sadd(counter, 'in the way').exec();
  const id = await api.queue(probe());
  assert.equal((await api.job(id, 0.3)).status, 'queued');
  await store.del(counter);
  assertDoubled(await api.job(id, 30));
});

test('a solve that outlasts the lock runs once, though another worker is idle, and even if the lock is lost', async () => {
  const other = await startWorker();
  const run = await begin({ seconds: 3.6 });
  assert.equal((await api.job(run.id, 1.8)).status, 'running');
  const store = inspect(redis.socket);
  const holder = await store.hget(`isodiag:v1:work:${run.id}`, 'holder');
  assert.equal(await store.del(`isodiag:v1:queue:${holder}:lock`), 1);
  await assertEndsOnce(run, 1);
  await other.stop();
});

test('a job survives the death of its worker, whose solvers end in mid-solve', async () => {
  const orphaned = await begin({ seconds: 600 });
  const children = descendants(worker.pid);
  await worker.stop('SIGKILL');
  await until(() => !children.some(({ pid }) => isAlive(pid)), 2);
  await api.post(`/v1/jobs/${orphaned.id}/cancel`);

  worker = await startWorker();
  const run = await begin({ seconds: 0.8 });
  await worker.stop('SIGKILL');
  worker = await startWorker();
  await assertEndsOnce(run, 2);
});

test('SIGTERM lets a job finish, and gives back uncounted one that misses the deadline', async () => {
  const drained = await begin({ seconds: 0.8 });
  const waiting = await api.queue(probe({ flops: 1e12 }));
  assert.equal(await worker.stop('SIGTERM'), 0);
  await assertEndsOnce(drained, 1);
  assert.equal((await api.job(waiting)).status, 'queued');

  worker = await startWorker({ DRAIN_SECONDS: '0.1', LOCK_SECONDS: '600' });
  const late = await begin({ seconds: 1.5 });
  assert.equal(await worker.stop('SIGTERM'), 0);
  assert.equal((await api.job(late.id)).status, 'queued');
  worker = await startWorker();
  await assertEndsOnce(late, 2, 1);
});

test('work that splits is one job with one stream of progress, and survives the death of a worker', async () => {
  const other = await startWorker();
  await until(async () => (await api.get('/readyz')).body.workers === 2);
  const small = await api.post('/v1/solve', probe({ parts: 4, flops: 1e9 }));
  assert.equal(small.body.result.report.parts, undefined, 'too little work to be worth splitting');

  const whole = await api.events(await api.queue(probe({ seconds: 2, parts: 4 })));
  const statuses = whole.filter(({ name }) => name === 'status').map(({ status }) => status);
  assert.deepEqual(
    statuses.filter((status) => status !== 'queued'),
    ['running', 'succeeded'],
  );
  assert.ok(
    whole.some(({ step, steps }) => step > 6 && steps === 12),
    JSON.stringify(whole),
  );

  const cancelled = await begin({ seconds: 600, parts: 4 });
  await until(() => starts(cancelled.trace).length === 2);
  await api.post(`/v1/jobs/${cancelled.id}/cancel`);
  await until(() => !starts(cancelled.trace).some(({ pid }) => isAlive(pid)), 1);
  assertProblem(
    await api.post('/v1/solve', probe({ flops: 1e12, parts: 4, fault: 'singular' })),
    422,
    'singular-matrix',
  );

  // A part must outlast the restart of a solver process on a busy machine, or one worker may get both in turn.
  const run = await begin({ seconds: 6, parts: 4 });
  await until(() => starts(run.trace).length === 2);
  await other.stop('SIGKILL');
  assert.equal((await assertEndsOnce(run, 3, 2)).result.report.parts, 2);
  const store = inspect(redis.socket);
  await until(async () => (await store.keys('isodiag:v1:queue:*job_*')).length === 0);
});
