import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { Readable } from 'node:stream';
import { after, test } from 'node:test';
import { toJson } from '../../client/arrays.js';
import { Isodiag, IsodiagError } from '../../client/index.js';
import { probe, scratchPath, start, starts } from '../support/service.js';

const service = await start('serve');
const client = new Isodiag({ url: service.url });

/** A proxy to the service. `fault` may deal with an answer itself, and then returns true. */
async function faultyProxy(fault) {
  const server = createServer((request, response) => {
    const { method, headers } = request;
    const upstream = forward(service.url + request.url, { method, headers }, (answer) => {
      response.on('close', () => answer.destroy());
      if (!fault(request, response, answer)) {
        answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      }
    });
    request.pipe(upstream.on('error', () => {}));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

test('typed arrays go in and come out bit for bit: views, complex arrays, uploads and long ones', async () => {
  const long = Float64Array.from({ length: 200_001 }, (_, k) => Math.sin(k) * 10 ** ((k % 600) - 300)).subarray(1);
  const doubled = long.map((entry) => 2 * entry);
  assert.deepEqual((await client.solve(probe({ x: long }))).arrays.y.data, doubled);
  const complex = { dtype: 'complex128', shape: [1, 2], data: Float64Array.of(1, -0, 3, 4) };
  for (const x of [complex, await client.upload(complex)]) {
    const { y } = (await client.solve(probe({ x }))).arrays;
    assert.deepEqual(y, { ...complex, data: Float64Array.of(2, -0, 6, 8) });
  }
  assert.deepEqual((await client.upload(Buffer.from('1,2,3\n4,5,6'))).shape, [2, 3]);
  await assert.rejects(client.solve(probe({ x: new Int32Array(2) })), /Float32Array, not a Int32Array/);
  const singles = Float32Array.of(9, 0.1, -2.5).subarray(1);
  const widened = Float64Array.of(2 * Math.fround(0.1), -5);
  assert.deepEqual((await client.solve(probe({ x: singles }))).arrays.y, {
    dtype: 'float64',
    shape: [2],
    data: widened,
  });
  const uploaded = await client.upload({ data: singles, dtype: 'complex64' });
  assert.deepEqual((await client.solve(probe({ x: uploaded }))).arrays.y, {
    dtype: 'complex128',
    shape: [1],
    data: widened,
  });
  await assert.rejects(client.solve(probe({ x: { data: singles, dtype: 'float64' } })), /is float32 or complex64/);
});

test('a batch is sent, awaited, read in every encoding and deleted, and so are uploads and jobs', async () => {
  const complex = { dtype: 'complex128', shape: [2], data: Float64Array.of(1, -0, 3, 0.1) };
  const upload = await client.upload(Float64Array.of(7));
  const requests = [
    ...['json', 'base64', 'link'].map((encoding) => probe({ x: complex }, { output: { encoding } })),
    probe({ fault: 'singular' }, { label: 'a & b' }),
    ...Array(1000).fill(probe({ x: upload })),
    probe({ x: upload, seconds: 600 }),
  ];
  const { id, jobIds } = await client.submitBatch(requests);
  await assert.rejects(client.deleteUpload(upload.ref), { code: 'in-use', status: 409 });
  await assert.rejects(client.waitForBatch(id, { signal: AbortSignal.timeout(50) }), { name: 'TimeoutError' });
  await service.post(`/v1/jobs/${jobIds.at(-1)}/cancel`);
  assert.equal((await client.waitForBatch(id)).counts.succeeded, 1003);

  const all = (items) => Readable.from(items).toArray();
  const results = await all(client.batchResults(id));
  assert.deepEqual(
    results.map(({ jobId }) => jobId),
    jobIds,
  );
  for (const { solution } of results.slice(0, 3)) {
    assert.deepEqual(solution.arrays.y, { ...complex, data: Float64Array.of(2, -0, 6, 0.2) });
  }
  assert.deepEqual(
    results.flatMap(({ error }) => error?.code ?? []),
    ['singular-matrix', 'cancelled'],
  );
  assert.deepEqual(await all(client.batchResults(id, { status: 'failed' })), [results[3]]);
  const listed = await all(client.listJobs({ type: 'probe', label: 'a & b' }));
  assert.deepEqual(
    listed.map((job) => job.id),
    [jobIds[3]],
  );

  const { storedBytes } = await client.usage();
  for (const existed of [true, false]) {
    const deleted = [
      await client.deleteJob(jobIds[0]),
      await client.deleteBatch(id),
      await client.deleteUpload(upload.ref),
    ];
    assert.deepEqual(deleted, [existed, existed, existed]);
  }
  assert.ok((await client.usage()).storedBytes < storedBytes - 2e6);
});

test('arrays are encoded alike without Buffer, and in a field that is called data', (context) => {
  const data = Float64Array.from({ length: 5000 }, (_, k) => 1 / (k + 1));
  const base64 = Buffer.from(data.buffer).toString('base64');
  const { Buffer: original } = globalThis;
  context.after(() => Object.assign(globalThis, { Buffer: original }));
  globalThis.Buffer = undefined;
  assert.deepEqual(JSON.parse(toJson({ type: 'a', data })), { type: 'a', data: { dtype: 'float64', base64 } });
});

test('progress is reported while the job is waited for', async () => {
  const steps = [];
  const { jobId, arrays } = await client.solve(probe({ seconds: 1 }), { onProgress: ({ step }) => steps.push(step) });
  assert.ok(steps.length >= 2 && steps[0] < steps.at(-1), String(steps));
  assert.deepEqual((await client.wait(jobId)).arrays, arrays);
});

test('errors keep their code, field and job', async () => {
  await assert.rejects(client.solve(probe({ x: [1, Number.NaN] })), { status: 400, pointer: '/problem/x/1' });
  for (const seconds of [0, 0.3]) {
    await assert.rejects(client.solve(probe({ fault: 'singular', seconds })), (error) => {
      return error instanceof IsodiagError && error.code === 'singular-matrix' && error.jobId.startsWith('job_');
    });
  }
});

test('an abort cancels the job, even before its id is known', async () => {
  for (const early of [true, false]) {
    const controller = new AbortController();
    const abort = () => controller.abort(new Error('Enough'));
    const solving = client.solve(probe({ seconds: 3 }, { label: `${early}` }), {
      signal: controller.signal,
      onProgress: abort,
    });
    if (early) {
      abort();
    }
    await assert.rejects(solving, /Enough/);
    const [{ label, status }] = (await service.get('/v1/jobs?limit=1')).body.jobs;
    assert.deepEqual([label, status], [`${early}`, 'cancelled']);
  }
});

test('a job that someone else cancels is an error', async () => {
  const id = await service.queue(probe({ seconds: 30 }));
  await service.post(`/v1/jobs/${id}/cancel`);
  await assert.rejects(client.wait(id), { code: 'cancelled', jobId: id });
});

test('lost answers, a gateway error and cut streams are retried, and the job runs once', async () => {
  const seen = { solve: 0, events: 0, y: 0 };
  const url = await faultyProxy((request, response, answer) => {
    const route = request.url.match(/(\w+)(\?|$)/)[1];
    const count = ++seen[route];
    if (route === 'solve' && count < 3) {
      return count === 1 ? response.destroy() : response.writeHead(502).end('Bad gateway');
    }
    if (route !== 'solve' && count === 1) {
      response.writeHead(200, answer.headers);
      return answer.once('data', (chunk) => response.write(chunk.subarray(0, 20), () => response.destroy()));
    }
    return false;
  });
  const trace = scratchPath();
  const { arrays } = await new Isodiag({ url }).solve(probe({ seconds: 2, trace }));
  assert.deepEqual(arrays.y.data, Float64Array.of(2, 4, 6, 8));
  assert.deepEqual(seen, { solve: 3, events: 2, y: 2 });
  assert.equal(starts(trace).length, 1);
});

test('retries end, and a stranger is told from the service', async () => {
  const silent = await faultyProxy((_request, response) => response.destroy());
  await assert.rejects(new Isodiag({ url: silent, retrySeconds: 0.2 }).solve(probe()), { code: 'unreachable' });
  const stranger = await faultyProxy((_request, response) => response.end('<html>'));
  await assert.rejects(new Isodiag({ url: stranger }).solve(probe()), { code: 'unexpected-answer' });
});
