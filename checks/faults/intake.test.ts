import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { pino } from 'pino';
import { buildApp } from '../../api/app.js';
import { isLight } from '../../api/intake/effort.js';
import { Turns } from '../../api/intake/turns.js';
import { readSettings } from '../../bin/settings.js';
import { openBackend } from '../../jobs/backend.js';
import { problemTypes } from '../../src/problems/registry.js';
import { ROOT } from '../../test/support/paths.js';
import { assertProblem, caller, scratchPath, start, startRedis, until } from '../../test/support/service.js';

const MB = 2 ** 20;
const GZIP = { 'content-encoding': 'gzip' };
const example = (type) => JSON.parse(readFileSync(join(ROOT, 'examples', `${type}.json`), 'utf8'));
const repeated = (head, unit, count, tail) =>
  Buffer.concat([Buffer.from(head), Buffer.alloc(unit.length * count, unit), Buffer.from(tail)]);

const redis = await startRedis(scratchPath());

test('a list that is longer than V8 allows is refused, and the API lives', async () => {
  const api = await start('api', { REDIS_URL: redis.socket });
  const zeros = gzipSync(repeated('[', '0,', 2 ** 27 - 2, '0]'), { level: 1 });
  assertProblem(await api.post('/v1/solve', zeros, GZIP), 413, 'too-large', /Send arrays as bytes/);
  assert.equal((await api.get('/healthz')).status, 200);
  await api.stop();
});

test('text that would overflow the heap is refused, and as much as fits is read', async () => {
  const api = await start('api', { REDIS_URL: redis.socket, NODE_OPTIONS: '--max-old-space-size=80' });
  const fields = `{${Array.from({ length: 7.5e5 }, (_, index) => `"${index.toString(36)}_":0`)}}`;
  const base64 = `{"base64":"${'A'.repeat(2 ** 15)}","data":[`;
  const json = [
    repeated('[', '[0],', 2e6, '[0]]'),
    repeated('[', '{},', 2e6, '{}]'),
    repeated('[', '"eleven bytes",', 2e6, '0]'),
    repeated('[', '0.5,', 4e6, '0]'),
    repeated('[', `[${'0,'.repeat(999)}0],`, 1e4, 'cut short'),
    repeated(base64, '[0],', 2e6, '[0]]}'),
    Buffer.from(fields),
  ];
  const files = [
    repeated('', '[', 4e6, ''),
    repeated('', '1.5,', 3e6, '1'),
    repeated('', '"1" ', 2e6, '1'),
    repeated('%%MatrixMarket matrix array real general\n1 1\n', '10 ', 4e6, ''),
    repeated('v 0 0 0\nf ', '1 ', 1.5e6, ''),
    repeated('v 0 0 0\nf ', '1 \\\n', 2e6, ''),
    repeated('solid facet\n', 'vertex 0 0 0\n', 1e6, ''),
  ];
  for (const [path, bodies] of [
    ['/v1/estimate', json],
    ['/v1/arrays', [json[0], ...files]],
  ]) {
    for (const body of bodies) {
      assertProblem(await api.post(path, body), 413, 'too-large', /Send arrays as bytes/);
    }
  }
  const fitting = [
    [repeated('[', '0,', 3e6, '0]'), [3e6 + 1]],
    [repeated('[', `[${'0.5,'.repeat(999)}0],`, 2e3, `[${'0.5,'.repeat(999)}0]]`), [2001, 1000]],
    [repeated('', '1.5,', 5e5, '1'), [5e5 + 1]],
    [repeated('1', '\r', 1e7, '2'), [2]],
  ];
  for (const [body, shape] of fitting) {
    assert.deepEqual((await api.post('/v1/arrays', body)).body.shape, shape);
  }
  await api.stop();
});

/** The API in this process, with intervals that the test moves. */
async function withClock(context, settings) {
  context.mock.timers.enable({ apis: ['setInterval'] });
  const log = pino({ level: 'silent' });
  const backend = await openBackend({ url: redis.socket, prefix: 'clock' }, 'api', log);
  const app = await buildApp(readSettings(settings), backend, log, () => false);
  const url = await app.listen({ host: '127.0.0.1', port: 0 });
  const accepted = [];
  app.server.on('connection', (socket) => accepted.push(socket));
  context.after(async () => {
    app.server.closeAllConnections();
    await app.close();
    backend.close();
  });
  const open = async (path, length, key) => {
    const socket = connect(app.server.address().port, '127.0.0.1').on('error', () => {});
    await once(socket, 'connect');
    const far = await until(() => accepted.find(({ remotePort }) => remotePort === socket.localPort));
    const body = { answer: '', closed: new Promise((resolve) => socket.on('close', resolve)) };
    socket.on('data', (bytes) => {
      body.answer += bytes;
    });
    body.send = async (bytes) => {
      socket.write(bytes);
      await until(() => far.destroyed || far.bytesRead === socket.bytesWritten);
    };
    await body.send(
      `POST ${path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${key}\r\nContent-Length: ${length}\r\n\r\n`,
    );
    return body;
  };
  const as = (key) => caller(url, { authorization: `Bearer ${key}`, connection: 'close' });
  return { open, as, pass: (seconds) => context.mock.timers.tick(1000 * seconds) };
}

const column = (bytes) => Buffer.alloc(bytes, `${' '.repeat(62)}1\n`);
const SHARED = { API_KEYS: 'a:first,b:second', MAX_BODY_SIZE: '2MB', MAX_UPLOAD_SIZE: '4MB' };

test('bodies that stall or trickle end within a minute, and no name holds the whole budget', async (context) => {
  const { open, as, pass } = await withClock(context, SHARED);
  const [stalled, trickling] = [await open('/v1/arrays', 4 * MB, 'first'), await open('/v1/arrays', 4 * MB, 'first')];
  const small = await open('/v1/solve', 100, 'first');
  const refused = await open('/v1/arrays', 5 * MB, 'first');
  const stranger = await open('/v1/solve', 1000, 'wrong');
  await stalled.send(column(4 * MB - 1));
  await trickling.send(column(4 * MB - 100));
  assertProblem(await as('first').post('/v1/arrays', column(4 * MB)), 503, 'unavailable', /of yours/);
  assert.equal((await as('second').post('/v1/arrays', column(4 * MB))).status, 201);

  for (let seconds = 0; seconds < 50; seconds += 5) {
    await Promise.all([trickling, refused, stranger].map(({ send }) => send('1')));
    pass(5);
  }
  await Promise.all([stalled, trickling, small, refused, stranger].map(({ closed }) => closed));
  for (const { answer } of [stalled, trickling, small]) {
    assert.match(answer, /^HTTP\/1.1 408 .*connection: close.*problem\+json.*"code":"request-timeout"/is);
  }
  assert.match(refused.answer, /^HTTP\/1.1 413/);
  assert.match(stranger.answer, /^HTTP\/1.1 401/);
  assert.equal((await as('first').post('/v1/arrays', column(4 * MB))).status, 201);
});

test('a slow link gets through', async (context) => {
  const { open, pass } = await withClock(context, SHARED);
  const file = column(4 * MB);
  const upload = await open('/v1/arrays', file.length, 'first');
  for (let sent = 0; sent < file.length; sent += 200_000) {
    pass(20);
    await upload.send(file.subarray(sent, sent + 200_000));
  }
  assert.match(await until(() => upload.answer), /^HTTP\/1.1 201/);
});

test('ordinary requests are examined on the spot, and small bodies that are much work are not', () => {
  for (const { example: request } of problemTypes) {
    assert.ok(isLight(request), request.problem.type);
  }
  assert.ok(isLight({ problem: { rhs: Array(20_000).fill(0.5), matrix: { column: { base64: 'A'.repeat(16_000) } } } }));
  const changed = (type, fields) => ({ problem: { ...example(type).problem, ...fields } });
  const heavy = [
    { requests: Array(100).fill(example('stokes')) },
    changed('sequence', { systems: Array(100).fill(example('sequence').problem.systems[0]) }),
    changed('fractional-diffusion', { initial: `x${'+x'.repeat(10_000)}` }),
    changed('fractional-spectral-element', { degree: Array(10_000).fill(2) }),
  ];
  assert.deepEqual(heavy.map(isLight), [false, false, false, false]);
});

test('a small batch is planned while others are answered', async () => {
  const api = await start('api', { REDIS_URL: redis.socket, FEW_TYPES: '' });
  // The last request is refused, so all the time goes into planning.
  const requests = [...Array(600).fill(example('stokes')), { problem: { ...example('stokes').problem, cells: 1e9 } }];
  const body = JSON.stringify({ requests });
  assert.ok(body.length < MB / 2);
  let isPlanned = false;
  const batch = api.post('/v1/batches', body).finally(() => {
    isPlanned = true;
  });
  let answered = 0;
  for (; !isPlanned; answered++) {
    await api.get('/healthz');
  }
  assert.match((await batch).body.pointer, /^\/requests\/600/);
  assert.ok(answered > 20, `only ${answered} callers were answered meanwhile`);
  await api.stop();
});

test('names take turns at the threads, and huge bodies go one at a time', async () => {
  const turns = new Turns(true);
  const begun = [];
  const ends = {};
  const take = (label, bytes = 1) =>
    turns.take(label[0], bytes).then((end) => {
      begun.push(label);
      ends[label] = end;
    });
  const after = async (action) => {
    action();
    await nextTurn();
    return begun.splice(0);
  };
  const all = (labels, bytes) => () => labels.map((label) => take(label, bytes));
  assert.deepEqual(await after(all(['a1', 'a2', 'a3', 'b1', 'b2', 'c1'])), ['a1', 'a2', 'b1', 'b2']);
  assert.deepEqual(await after(ends.a1), ['c1']);
  assert.deepEqual(await after(ends.b1), ['a3']);
  await after(() => ['a2', 'a3', 'b2', 'c1'].map((label) => ends[label]()));
  assert.deepEqual(await after(all(['a4', 'a5', 'b3'], 2 ** 50)), ['a4']);
  assert.deepEqual(await after(all(['b4'])), ['b4']);
  assert.deepEqual(await after(ends.a4), ['b3']);
});

test('a client that sends all before it reads gets the refusal, whether or not it keeps its connection', async () => {
  const api = await start('api', { REDIS_URL: redis.socket, MAX_BODY_SIZE: '1MB' });
  const body = Buffer.alloc(32 * MB, ' ');
  for (const [path, status] of Object.entries({ '/v1/solve': 413, '/v1/nothing': 404 })) {
    for (const connection of ['close', 'keep-alive']) {
      const socket = connect(new URL(api.url).port, '127.0.0.1').pause();
      const broken = once(socket, 'error').then(([error]) => error);
      socket.write(`POST ${path} HTTP/1.1\r\nhost: localhost\r\nconnection: ${connection}\r\n`);
      socket.write(`content-length: ${body.length}\r\n\r\n`);
      assert.ifError(await Promise.race([broken, new Promise((resolve) => socket.write(body, resolve))]));
      const [answer] = await once(socket.resume(), 'data');
      assert.match(answer.toString(), new RegExp(`^HTTP/1.1 ${status} `));
      socket.destroy();
    }
  }
});
