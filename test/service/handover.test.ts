/** A quick solve that goes straight to the worker in the API's own process is as safe as one that is queued. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { rehearsalRequests } from '../../src/request/rehearsal.js';
import {
  assertDoubled,
  assertProblem,
  commandsDuring,
  inspect,
  isAlive,
  probe,
  scratchPath,
  start,
  startRedis,
  starts,
  until,
} from '../support/service.js';
import { solve } from '../support/solve.js';

const SUCCEEDED = 'isodiag_jobs_total{type="probe",outcome="succeeded"}';
const { socket } = await startRedis(scratchPath());
const redis = inspect(socket);
const settings = { REDIS_URL: socket, MAX_QUEUED_JOBS: '1', DRAIN_SECONDS: '0.1' };
const [service, other] = await Promise.all([start('serve', settings), start('serve', settings)]);

const holderOf = async (id) =>
  Object.entries(await redis.hgetall('isodiag:v1:held')).find(([, job]) => job === id)?.[0];
const line = (lane) => redis.zrange(`isodiag:v1:line:${lane}:-`, 0, -1);

const mentioning = (id, commands) => commands.filter((words) => words.includes(id) || words.includes(':array:'));

/**
 * Returns the first answer that took two commands. A solver that was killed takes a moment to replace, and until then jobs
 * go by the queue; and on a busy machine an answer may be so late that it is read from Redis.
 */
function untilIdle(through, request = probe()) {
  return until(async () => {
    const [{ body }, commands] = await commandsDuring(socket, () => through.post('/v1/solve', request));
    return mentioning(body.id, commands).length === 2 && body;
  });
}

/** Hands over a job that claims to be cheap, and returns once it is being solved. */
async function begin(problem, through = service) {
  const trace = scratchPath();
  await untilIdle(through);
  const { status, body } = await through.post('/v1/solve?wait=0', probe({ flops: 1, trace, ...problem }));
  assert.deepEqual([status, body.status], [202, 'running']);
  assert.equal(await holderOf(body.id), `first:${body.id}`);
  return { id: body.id, trace, solver: (await until(() => starts(trace)[0])).pid };
}

test('the requests that a service rehearses can be solved, and leave nothing to be seen', async () => {
  for (const request of rehearsalRequests()) {
    assert.ok((await solve(request)).report.relativeResidual <= 1e-10);
  }
  assert.deepEqual((await service.get('/v1/jobs')).body.jobs, []);
  assert.equal(await redis.exists('isodiag:v1:metrics'), 0);
  assert.deepEqual(
    service.log.filter(({ jobId, method }) => jobId || method === 'POST'),
    [],
  );
});

test('a solve takes two commands, answers with just what Redis holds, and is held no longer', async () => {
  const x = { dtype: 'float64', base64: Buffer.from(new Float64Array(16_384).fill(3).buffer).toString('base64') };
  for (const request of [probe({}, { label: 'small' }), probe({ x }, { output: { encoding: 'base64' } })]) {
    const body = await untilIdle(service, request);
    assert.equal(body.status, 'succeeded');
    assert.deepEqual(body, await other.job(body.id));
    assert.equal(await holderOf(body.id), undefined);
  }
  const counts = ['isodiag_queue_depth', 'isodiag_jobs_running', 'isodiag_job_waiting_seconds_count{type="probe"}'];
  const solves = (await service.get('/v1/jobs')).body.jobs.length;
  assert.deepEqual(await Promise.all([...counts, SUCCEEDED].map(service.metric)), [0, 0, solves, solves]);
});

test('a job that is solved before Redis has stored it is not answered until then', async () => {
  const trace = scratchPath();
  await redis.call('CLIENT', 'PAUSE', 4000, 'WRITE');
  const reply = service.post('/v1/solve?wait=0', probe({ trace }));
  await until(() => starts(trace).length === 1);
  assert.equal(await Promise.race([reply, sleep(100, 'silent')]), 'silent');
  await redis.call('CLIENT', 'UNPAUSE');
  assertDoubled(await other.job((await reply).body.id, 30));
  assert.equal(starts(trace).length, 1);
});

test('a repeat under an idempotency key is not solved again', async () => {
  const trace = scratchPath();
  const send = () => service.post('/v1/solve', probe({ trace }), { 'idempotency-key': 'once' });
  const { body } = await send();
  assertDoubled(body);
  assert.deepEqual((await send()).body, body);
  await service.post('/v1/solve', probe());
  assert.equal(starts(trace).length, 1);
});

test('a job that is refused leaves nothing, and one that outgrows the quick lane waits in the main lane alone', async () => {
  const blockers = [];
  for (const _ of [service, other]) {
    blockers.push(await service.queue(probe({ seconds: 600 })));
    await service.running(blockers.at(-1));
  }
  const { id } = (await service.post('/v1/solve?wait=0', probe({ reserve: 2e8 }))).body;
  await until(async () => (await line('main')).includes(id));
  assert.deepEqual([await line('quick'), await holderOf(id)], [[], undefined]);

  // Its result is large enough for keys of its own, which must be deleted.
  const { ref } = (await other.post('/v1/arrays', '1\n'.repeat(70_000))).body;
  const jobs = await redis.keys('isodiag:v1:job:*');
  // On a busy machine a heartbeat may stop the solver before it has written them, so this tries until one has not.
  await commandsDuring(socket, (commands) =>
    until(async () => {
      assertProblem(await other.post('/v1/solve', probe({ x: { ref } })), 429, 'queue-full');
      await sleep(100);
      return commands.some((words) => /^unlink \S+:array:/.test(words));
    }),
  );
  assert.equal((await redis.keys('isodiag:v1:job:*')).length, jobs.length);

  await Promise.all(blockers.map((blocker) => service.post(`/v1/jobs/${blocker}/cancel`)));
  const finished = await service.job(id, 30);
  assertDoubled(finished);
  assert.equal(finished.attempts, 1);
});

test('a cancel from another process kills its solver', async () => {
  const { id, solver } = await begin({ seconds: 600 });
  assert.equal((await other.post(`/v1/jobs/${id}/cancel`)).body.status, 'cancelled');
  await until(() => !isAlive(solver), 1);
  assert.equal(await holderOf(id), undefined);
});

test('it survives the death of its process, whose heartbeats keep it out of line until then', async () => {
  const { id, trace } = await begin({ seconds: 0.9 });
  const before = await other.metric(SUCCEEDED);
  const seen = async () => Number(await redis.hget(`isodiag:v1:work:${id}`, 'seen'));
  const admittedAt = await seen();
  await until(async () => (await seen()) > admittedAt);
  await service.stop('SIGKILL');
  // Spares the test the three seconds after which a job counts as lost.
  await redis.hset(`isodiag:v1:work:${id}`, 'seen', 0);
  const job = await other.job(id, 30);
  assertDoubled(job);
  assert.deepEqual([starts(trace).length, job.attempts, await other.metric(SUCCEEDED)], [2, 2, before + 1]);
});

test('a service that stops gives it to the queue, with the attempt uncounted', async () => {
  const { id } = await begin({ seconds: 600 }, other);
  assert.equal(await other.stop('SIGTERM'), 0);
  assert.equal(await redis.hget(`isodiag:v1:job:${id}`, 'status'), 'queued');
  assert.equal(await redis.hget(`isodiag:v1:work:${id}`, 'attempts:whole'), '0');
  assert.deepEqual(await line('quick'), [id]);
});
