import assert from 'node:assert/strict';
import { once } from 'node:events';
import { get } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { buildApp } from '../../api/app.js';
import { arrayFile, jobJson } from '../../api/render.js';
import { readSettings } from '../../bin/settings.js';
import { openBackend } from '../../jobs/backend.js';
import { garbageCollector } from '../../jobs/garbage.js';
import { bytesOf, doubleCount } from '../../src/core/ndarray.js';
import { streamText } from '../../src/formats/stream.js';
import { writeArray } from '../../src/formats/write.js';
import { inspect, scratchPath, startRedis, until } from '../support/service.js';

const MB = 2 ** 20;
const { socket } = await startRedis(scratchPath());
const log = pino({ level: 'silent' });

function counting(dtype, shape) {
  return { dtype, shape, data: new Float64Array(doubleCount({ dtype, shape })).map((_, index) => index) };
}

async function backendFor(context) {
  const backend = await openBackend({ url: socket, prefix: 'own' }, 'api', log);
  context.after(() => backend.close());
  return backend;
}

test('a streamed file is the one that is written from memory, whatever the size of the stored chunks', async (context) => {
  const { arrays } = await backendFor(context);
  const redis = inspect(socket);
  const cases = [
    [counting('float64', [0, 3]), 100],
    [counting('complex128', [3, 5, 7]), 13],
    [counting('float64', [401, 397]), 2 ** 18 - 64],
    [counting('complex128', [70_001, 2]), 100_003],
    [counting('complex128', [2, 70_001]), 2 ** 19 + 2],
  ];
  for (const [index, [array, chunkBytes]] of cases.entries()) {
    const bytes = bytesOf(array.data);
    const stored = { dtype: array.dtype, shape: array.shape, key: `array:${index}` };
    for (let chunk = 0; chunk * chunkBytes < bytes.length; chunk++) {
      const piece = bytes.subarray(chunk * chunkBytes, (chunk + 1) * chunkBytes);
      await redis.hset(`own:v1:${stored.key}`, chunk, piece);
    }
    for (const format of ['json', 'csv', 'mtx', 'npy']) {
      const streamed = await buffer(arrayFile(arrays, stored, format));
      assert.ok(streamed.equals(Buffer.concat([...writeArray(array, format)])), `${array.shape} as ${format}`);
    }
    const job = { id: 'job', result: { report: {}, arrays: { x: stored } } };
    const { result } = JSON.parse(await buffer(jobJson(arrays, job, 'base64')));
    assert.ok(result.arrays.x.base64 === bytes.toString('base64'), `${array.shape} in base64`);
  }
});

test('columns are gathered in a bounded number of readings', async () => {
  const zeros = Buffer.alloc(2 ** 18);
  for (const [shape, most] of [
    [[2000, 2000], 17],
    [[400_000, 3], 3],
    [[3, 400_000], 1],
  ]) {
    let bytesRead = 0;
    const read = async function* (start, end) {
      bytesRead += end - start;
      for (let at = start; at < end; at += zeros.length) {
        yield zeros.subarray(0, end - at);
      }
    };
    await buffer(streamText({ dtype: 'float64', shape }, 'mtx', read));
    assert.ok(bytesRead <= most * 8 * shape[0] * shape[1], `${shape}: ${bytesRead} bytes`);
  }
});

test('stalled readers hold little, and are dropped in the end', async (context) => {
  context.mock.timers.enable({ apis: ['setInterval'] });
  const backend = await backendFor(context);
  const app = await buildApp(readSettings({}), backend, log, () => false);
  const url = await app.listen({ host: '127.0.0.1', port: 0 });
  context.after(() => {
    app.server.closeAllConnections();
    return app.close();
  });
  const ref = 'a'.repeat(64);
  const data = new Float64Array(4e6).fill(Math.PI);
  const terms = { owner: '-', limits: readSettings({}).limitsOf('-'), retentionSeconds: 600 };
  await backend.admissions.upload(terms, ref, { dtype: 'float64', shape: [2000, 2000], data, firstNonFinite: -1 });
  const collect = garbageCollector();
  const heldBytes = async () => {
    collect();
    await sleep(50);
    collect();
    return process.memoryUsage().arrayBuffers;
  };
  const connections = [];
  app.server.on('connection', (connection) => connections.push(connection));
  const before = await heldBytes();
  for (const format of ['json', 'csv', 'mtx', 'npy']) {
    const [response] = await once(get(`${url}/v1/arrays/${ref}?format=${format}`), 'response');
    assert.equal(response.on('error', () => {}).statusCode, 200);
  }
  const sent = () => connections.map(({ bytesWritten }) => bytesWritten).join();
  await until(async () => {
    const earlier = sent();
    await sleep(400);
    return sent() === earlier && connections.every(({ writableLength }) => writableLength > 0);
  });
  const held = (await heldBytes()) - before;
  assert.ok(held < 4 * 2.5 * MB, `${held} bytes for four readers of ${data.byteLength}`);
  context.mock.timers.tick(150_000);
  assert.ok(connections.every(({ destroyed }) => !destroyed));
  context.mock.timers.tick(150_000);
  assert.ok(connections.every(({ destroyed }) => destroyed));
});
