import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { Readable } from 'node:stream';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { readSettings } from '../../bin/settings.js';
import {
  assertDoubled,
  assertProblem,
  COMMAND,
  caller,
  environment,
  probe,
  scratchPath,
  start,
  startRedis,
} from '../support/service.js';

const SECRETS = { ada: 'first-secret', bob: 'second:secret', eve: 'third-secret' };
const redis = await startRedis(scratchPath(), '--requirepass', 'redis-secret');
const service = await start('serve', {
  REDIS_URL: `${redis.socket}?password=redis-secret`,
  API_KEYS: `${Object.entries(SECRETS).map((entry) => entry.join(':'))}, ada:rotated-secret`,
  MAX_BODY_SIZE: '64KB',
  MAX_UPLOAD_SIZE: '128KB',
  MAX_QUEUED_JOBS: '3',
  RATE_LIMIT: '50',
  LOG_LEVEL: 'debug',
});
const holder = (secret) => caller(service.url, { authorization: `Bearer ${secret}` });
const [ada, bob, eve] = Object.values(SECRETS).map(holder);

function run(command, settings) {
  return spawnSync(process.execPath, [COMMAND, command], {
    env: environment(settings),
    encoding: 'utf8',
    timeout: 60_000,
  });
}

test('/v1 wants a key, and the operational routes do not', async () => {
  for (const stranger of [service, holder('first-secre'), holder('ada'), holder('ada:first-secret')]) {
    const reply = await stranger.get('/v1/problems');
    assertProblem(reply, 401, 'unauthorized');
    assert.equal(reply.headers.get('www-authenticate'), 'Bearer');
  }
  assertProblem(await service.post('/%761/solve', probe()), 401, 'unauthorized');
  for (const path of ['/healthz', '/readyz', '/metrics', '/openapi.json']) {
    assert.equal((await service.get(path)).status, 200);
  }
});

test("one name cannot see or tell of another's jobs, batches, uploads, idempotency keys or cached factors", async () => {
  const key = { 'idempotency-key': 'shared' };
  const { ref } = (await ada.post('/v1/arrays', '[1, 2, 3, 4]')).body;
  const { id } = (await ada.post('/v1/solve', probe({ x: { ref } }), key)).body;
  const batch = (await ada.post('/v1/batches', { requests: [probe({ seconds: 600 })] })).body;
  await ada.running(batch.jobIds[0]);

  const attempts = (job, batchId, upload) => [
    ...['', '/events', '/arrays/y'].map((rest) => ['GET', `/v1/jobs/${job}${rest}`]),
    ['POST', `/v1/jobs/${job}/cancel`],
    ['DELETE', `/v1/jobs/${job}`],
    ['GET', `/v1/batches/${batchId}`],
    ['POST', `/v1/batches/${batchId}/cancel`],
    ['GET', `/v1/arrays/${upload}`],
    ['POST', '/v1/solve', probe({ x: { ref: upload } })],
  ];
  const answers = (...ids) => Promise.all(attempts(...ids).map(async (attempt) => (await bob.call(...attempt)).body));
  const nothing = await answers('none', 'none', 'none');
  assert.deepEqual(
    nothing.map(({ status }) => status),
    [...Array(8).fill(404), 400],
  );
  assert.deepEqual(await answers(id, batch.id, ref), nothing);
  assert.deepEqual(await answers(batch.jobIds[0], batch.id, ref), nothing);
  assert.deepEqual((await bob.get('/v1/jobs')).body, { jobs: [] });

  assertDoubled(await holder('rotated-secret').job(id));
  assert.equal((await ada.job(batch.jobIds[0])).status, 'running');
  await ada.post('/v1/solve', probe());
  assert.equal((await ada.post('/v1/solve', probe())).body.result.report.cached, true);
  assert.equal((await bob.post('/v1/solve', probe(), key)).body.result.report.cached, false);
});

test('a full queue is a 429 for its own name only, and a batch that does not fit leaves nothing', async () => {
  const slow = probe({ seconds: 600 });
  await ada.queue(slow);
  await ada.queue(slow);
  assertProblem(await ada.post('/v1/batches', { requests: [slow, slow] }), 429, 'queue-full');
  assertProblem(await ada.post('/v1/batches', { requests: Array(4).fill(slow) }), 413, 'too-large');
  await ada.queue(slow);
  assertProblem(await ada.post('/v1/jobs', slow), 429, 'queue-full', /MAX_QUEUED_JOBS/);
  assertDoubled((await bob.post('/v1/solve', probe())).body);
});

test('the limits on a body hold however it is sent', async () => {
  const padded = JSON.stringify(probe()) + ' '.repeat(2 ** 16);
  assertProblem(await ada.post('/v1/solve', padded), 413, 'too-large', /MAX_BODY_SIZE/);
  assertProblem(await ada.post('/v1/arrays', padded.repeat(100)), 413, 'too-large', /MAX_UPLOAD_SIZE/);
  const gzip = { 'content-encoding': 'gzip' };
  assertProblem(await ada.post('/v1/solve', gzipSync(padded.repeat(100)), gzip), 413, 'too-large');
  assertProblem(await ada.post('/v1/solve', 'plain', gzip), 400, 'invalid-request', /not valid gzip/);
  assertProblem(await ada.post('/v1/solve', '{}', { 'content-encoding': 'zstd' }), 415, 'unsupported-encoding');
  assertProblem(await ada.post('/v1/solve', '['.repeat(1000)), 413, 'too-large', /MAX_NESTING/);
  assertDoubled(
    (await bob.post('/v1/solve', gzipSync(JSON.stringify(probe({ name: `\\"${'['.repeat(99)}` }))), gzip)).body,
  );
  const chunked = { method: 'POST', body: Readable.from([padded]), duplex: 'half' };
  const headers = { authorization: `Bearer ${SECRETS.ada}` };
  assert.equal((await fetch(`${service.url}/v1/solve`, { ...chunked, headers })).status, 413);
});

test('a name that sends too fast gets 429, and the others do not', async () => {
  const replies = await Promise.all(Array.from({ length: 300 }, () => eve.get('/v1/jobs')));
  assert.ok(replies.filter(({ status }) => status === 200).length >= 50);
  assertProblem(
    replies.find(({ status }) => status !== 200),
    429,
    'rate-limited',
  );
  assert.equal((await bob.get('/v1/jobs')).status, 200);
});

test('no secret reaches the log', () => {
  assert.ok(service.log.length > 300);
  assert.doesNotMatch(JSON.stringify(service.log), /secret/);
});

test('a bad setting is an error that names it, and never quotes a secret', () => {
  const bad = {
    PORT: ['http', '70000', '-1'],
    WORKERS: ['0', '1.5'],
    API_KEYS: ['hush', 'a:hush,b:hush', 'a:', 'a b:hush', ','],
    REDIS_URL: [
      'localhost:6379',
      'http://:hush@host',
      'redis+sentinel://:hush@host',
      'redis+sentinel://:hush%@host/name',
    ],
    MAX_BODY_SIZE: ['big', '1TB'],
    RETENTION_SECONDS: ['1d', '0'],
    ALLOW_UNAUTHENTICATED: ['maybe'],
    LOG_LEVEL: ['loud'],
    MAX_STORED_SIZE: ['ada:big', '1GB,,2GB'],
    ALLOWED_HOSTS: ['*', 'a b', 'host/path'],
    WEBHOOK_ORIGINS: ['example.com', 'https://example.com/path', 'https://me:hush@example.com'],
    WEBHOOK_SECRET: ['hush hush', 'whsec_'],
  };
  for (const [name, values] of Object.entries(bad)) {
    for (const value of values) {
      const namesIt = ({ message }) => message.startsWith(`${name} must be`) && !message.includes('hush');
      assert.throws(() => readSettings({ [name]: value }), namesIt);
    }
  }
  assert.throws(() => readSettings({ API_KEYS: 'ada:x', RATE_LIMIT: 'adda:5' }), /RATE_LIMIT.*names in API_KEYS/);
  assert.equal(readSettings({ MAX_JOB_MEMORY: '1.5 GiB' }).jobMemoryBytes, 1.5 * 2 ** 30);
});

test('start-up stops with the name of the setting at fault', () => {
  const cases = [
    ['serve', { WORKERS: 'many' }, /WORKERS/],
    ['serve', { HOST: '0.0.0.0' }, /API_KEYS.*ALLOW_UNAUTHENTICATED/],
    ['serve', { DATA_DIR: `${COMMAND}/data` }, /DATA_DIR/],
    ['serve', { ISODIAG_OPENBLAS: scratchPath() }, /ISODIAG_OPENBLAS/],
    ['worker', {}, /REDIS_URL/],
    ['worker', { REDIS_URL: `${redis.socket}?password=wrong-secret` }, /REDIS_URL was refused/],
    ['api', { REDIS_URL: service.env.REDIS_URL, PORT: new URL(service.url).port }, /PORT/],
  ];
  for (const [command, settings, message] of cases) {
    const { status, stderr, stdout } = run(command, settings);
    assert.equal(status, 1, stderr);
    assert.match(stderr, message);
    assert.doesNotMatch(stderr + stdout, /-secret/);
  }
});

test('the doctor passes a sound installation, and fails one whose Redis is not there', () => {
  const sound = run('doctor', { REDIS_URL: service.env.REDIS_URL });
  assert.equal(sound.status, 0, sound.stdout);
  assert.match(sound.stdout, /ok +Numerics: OpenBLAS.*\nok +Redis: .*workers for 1/);
  const unsound = run('doctor', { REDIS_URL: scratchPath() });
  assert.equal(unsound.status, 1);
  assert.match(unsound.stdout, /FAIL +Redis: REDIS_URL/);
});
