import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Webhook } from 'standardwebhooks';
import { webhookUrl } from '../../api/webhooks/field.js';
import { readSettings } from '../../bin/settings.js';
import { verifyWebhook } from '../../client/index.js';
import { listen, WEBHOOK_SECRET } from '../support/listener.js';
import {
  assertNothingLeft,
  assertProblem,
  inspect,
  probe,
  scratchPath,
  start,
  startRedis,
  until,
} from '../support/service.js';

const NEXT_SECRET = Buffer.from('the secret that comes after it').toString('base64');
const [listener, slow, stranger] = await Promise.all([listen(), listen(), listen()]);
const { socket } = await startRedis(scratchPath());
const settings = {
  REDIS_URL: socket,
  WEBHOOK_ORIGINS: `${listener.origin}, ${slow.origin}/`,
  WEBHOOK_SECRET: `${WEBHOOK_SECRET},${NEXT_SECRET}`,
  LOCK_SECONDS: '1',
  RETENTION_SECONDS: '2',
};
let [api] = await Promise.all([start('api', settings), start('worker', { REDIS_URL: socket })]);

const hook = (path, to = listener) => ({ webhook: { url: to.origin + path } });
const postsAt = (path, count = 1, to = listener) =>
  until(() => {
    const posts = to.posts.filter((post) => post.path === path);
    return posts.length >= count && posts;
  });

test('the end of a job is posted with the job, its arrays as links, under a signature that the reference library takes', async () => {
  const { id } = (await api.post('/v1/solve', probe({}, { label: 'é', ...hook('/done?token=hush') }))).body;
  const job = (await api.get(`/v1/jobs/${id}?encoding=link`)).body;
  const [{ body, headers }] = await postsAt('/done?token=hush');
  for (const secret of [WEBHOOK_SECRET, NEXT_SECRET]) {
    assert.deepEqual(new Webhook(secret).verify(body, headers), {
      type: 'job.ended',
      timestamp: job.finishedAt,
      data: job,
    });
  }
  assert.throws(() => new Webhook(WEBHOOK_SECRET).verify(body.replace('succeeded', 'cancelled'), headers));
  assert.deepEqual((await verifyWebhook(NEXT_SECRET, body, new Headers(headers))).data, job);
  assert.deepEqual((await verifyWebhook(WEBHOOK_SECRET, body, headers)).data, job);
  const past = new Date(Date.now() - 600_000);
  const replayed = {
    'webhook-id': id,
    'webhook-timestamp': `${Math.floor(past.getTime() / 1000)}`,
    'webhook-signature': new Webhook(WEBHOOK_SECRET).sign(id, past, body),
  };
  for (const [text, others] of [
    [`${body} `, headers],
    [body, replayed],
    [body, {}],
  ]) {
    await assert.rejects(verifyWebhook(WEBHOOK_SECRET, text, others), { code: 'bad-signature' });
  }
  assert.equal(headers['content-type'], 'application/json');
  await until(() => api.log.some(({ msg }) => msg === 'Webhook delivered'));
  assert.doesNotMatch(JSON.stringify(api.log), /hush|whsec/);
});

test('so is a failure, a job that was deleted as it ran, and a batch once its last job has ended', async () => {
  await api.post('/v1/solve', probe({ fault: 'singular' }, hook('/failed')));
  assert.equal((await postsAt('/failed'))[0].event.data.error.code, 'singular-matrix');

  const requests = [probe({}, hook('/member')), probe({ seconds: 600 }, hook('/deleted'))];
  const { id, jobIds } = (await api.post('/v1/batches', { requests, ...hook('/batch') })).body;
  assert.equal((await postsAt('/member'))[0].event.data.batchId, id);
  assert.ok(listener.posts.every(({ path }) => path !== '/batch'));
  await api.call('DELETE', `/v1/batches/${id}`);
  assert.equal((await postsAt('/deleted'))[0].event.data.status, 'cancelled');
  const { type, data } = (await postsAt('/batch'))[0].event;
  const counts = { queued: 0, running: 0, succeeded: 1, failed: 0, cancelled: 1 };
  assert.deepEqual([type, data], ['batch.ended', { id, jobIds, counts }]);
});

test('a refusal or a redirect is tried again under the same id, past the retention, and a 410 is not', async () => {
  listener.statuses.push(410, 307, 500);
  await api.post('/v1/solve', probe({}, hook('/gone')));
  await postsAt('/gone');
  await api.post('/v1/solve', probe({}, hook('/retried')));
  const posts = await postsAt('/retried', 3);
  assert.deepEqual(
    posts.map(({ status }) => status),
    [307, 500, 204],
  );
  assert.equal(new Set(posts.map(({ headers, body }) => headers['webhook-id'] + body)).size, 1);
  assert.deepEqual(
    listener.posts.filter(({ path }) => ['/elsewhere', '/gone'].includes(path)).map(({ path }) => path),
    ['/gone'],
  );
});

test('a listener that hangs delays no other, and what was owed when the process died is posted by the next', async () => {
  slow.statuses.push(...Array(16).fill(0));
  await api.post('/v1/batches', { requests: Array(20).fill(probe({}, hook('/owed', slow))) });
  await postsAt('/owed', 16, slow);
  await api.post('/v1/solve', probe({}, hook('/meanwhile')));
  await postsAt('/meanwhile');
  const late = await api.queue(probe({ seconds: 0.5 }, hook('/late')));
  await api.stop('SIGKILL');

  api = await start('api', settings);
  assert.equal((await postsAt('/late'))[0].event.data.id, late);
  const taken = () => new Set(slow.posts.filter(({ status }) => status === 204).map(({ event }) => event.data.id));
  await until(() => taken().size === 20);
  await assertNothingLeft(inspect(socket));
});

test('a URL that the operator has not listed is a 400, as is any while webhooks are off', async () => {
  const { host, port } = new URL(listener.origin);
  const urls = [
    stranger.origin,
    `https://${host}`,
    `http://localhost:${port}`,
    `http://${host}@${new URL(stranger.origin).host}`,
  ];
  for (const url of [...urls, `http://me:pw@${host}`, `blob:${listener.origin}/x`, 'soon']) {
    const reply = await api.post('/v1/jobs', probe({}, { webhook: { url } }));
    assertProblem(reply, 400, 'invalid-request');
    assert.equal(reply.body.pointer, '/webhook/url');
  }
  const batches = {
    '/requests/1/webhook/url': { requests: [probe(), probe({}, hook('', stranger))] },
    '/webhook/url': { requests: [probe()], ...hook('', stranger) },
    '/webhook/uri': { requests: [probe()], webhook: { uri: listener.origin } },
  };
  for (const [pointer, batch] of Object.entries(batches)) {
    assert.equal((await api.post('/v1/batches', batch)).body.pointer, pointer);
  }
  assert.deepEqual([stranger.posts, (await api.get('/v1/jobs')).body.jobs], [[], []]);
  assert.equal(
    (await api.post('/v1/batches', { requests: [probe({}, { webhook: null })], webhook: null })).status,
    202,
  );

  for (const half of [{}, { WEBHOOK_SECRET }, { WEBHOOK_ORIGINS: listener.origin }]) {
    assert.throws(() => webhookUrl({ url: listener.origin }, readSettings(half).webhookOrigins), /webhooks are off/);
  }
});
