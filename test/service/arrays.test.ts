import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { realArray } from '../../src/core/ndarray.js';
import { uniformStream } from '../../src/core/random.js';
import { parseArray } from '../../src/formats/parse.js';
import { ARRAY_FORMATS, writeArray } from '../../src/formats/write.js';
import { assertDoubled, assertProblem, inspect, probe, start, until } from '../support/service.js';

const service = await start('serve', { UPLOAD_RETENTION_SECONDS: '2' });
const { call, get, post, job, queue } = service;

const npy = (array) => Buffer.concat([...writeArray(array, 'npy')]);
const bytes = (data) => Buffer.from(data.buffer, data.byteOffset, data.byteLength);
const random = (length) => Float64Array.from({ length }, uniformStream(length));

test('the same numbers get the same ref from any format, whatever the content type says', async () => {
  const files = [
    npy(realArray(Float64Array.of(1.5, 2, 3, 4), [2, 2])),
    'a;b\n1,5;2\n3;4\n',
    '%%MatrixMarket matrix array real general\n2 2\n1.5\n3\n2\n4\n',
    '[[1.5, 2], [3, 4]]',
  ];
  const replies = await Promise.all(
    files.map((file) => post('/v1/arrays', file, { 'content-type': 'application/json' })),
  );
  replies.push(await post('/v1/arrays', gzipSync(files[1]), { 'content-encoding': 'gzip' }));
  const expected = { ref: replies[0].body.ref, dtype: 'float64', shape: [2, 2] };
  const formats = ['npy', 'table', 'matrix-market', 'json', 'table'];
  for (const [at, { status, body }] of replies.entries()) {
    const { read, ...stored } = body;
    assert.deepEqual([status, stored, read.format], [201, expected, formats[at]]);
  }
  assert.deepEqual((await get(replies[0].headers.get('location'))).body, expected);
  assert.deepEqual((await get(`/v1/arrays/${expected.ref}?format=npy`)).bytes, files[0]);
  const { y } = (await post('/v1/solve', probe({ x: { ref: expected.ref, shape: [4] } }))).body.result.arrays;
  assert.deepEqual(y, { dtype: 'float64', shape: [4], data: [3, 4, 6, 8] });
});

test('a table is read as the query says, and the answer, which says how, stands for the array', async () => {
  const file = 'Survey\nsite;load\nnorth;1\nsouth;2,0\neast;3\nwest;4\n';
  const { body } = await post('/v1/arrays?skip=1&header=true&columns=load&decimal=comma&gaps=false&name=x', file);
  assert.deepEqual(body.read, {
    format: 'table',
    separator: 'semicolon',
    decimal: 'comma',
    header: true,
    names: ['load'],
    skippedLines: [1, 2],
    skippedCount: 2,
    warnings: [],
  });
  assertDoubled((await post('/v1/solve', probe({ x: body }))).body);
  assertProblem(await post('/v1/arrays?header=maybe', file), 400, 'invalid-request', /parameter header/);
  assertProblem(await post('/v1/arrays?columns=weight', file), 400, 'invalid-request', /no column is named/);
});

test('a mesh is uploaded as the corners of its faces', async () => {
  assert.deepEqual((await post('/v1/arrays', 'v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n')).body.shape, [1, 4, 3]);
});

test('a file that cannot be read is refused with its line, and one that declares a huge array at once', async () => {
  assertProblem(await post('/v1/arrays', '1,2,3\n4,5\n'), 400, 'invalid-request', /line 2/);
  assertProblem(await post('/v1/arrays'), 400, 'invalid-request');
  const huge = '%%MatrixMarket matrix coordinate real general\n1000000 1000000 1\n1 1 1\n';
  assertProblem(await post('/v1/arrays', huge), 413, 'too-large');
  const { ref } = (await post('/v1/arrays', npy(realArray(Float64Array.of(1, Number.NaN))))).body;
  assertProblem(await post('/v1/solve', probe({ x: { ref } })), 400, 'invalid-request', /entry 1 .* NaN/);
});

test('a result reads back bit for bit in every encoding and format', async () => {
  const awkward = Float64Array.of(-0, 5e-324, 1e-200, 0.1, -1e300, 1 / 3, 3, 25);
  const arrays = [
    { dtype: 'float64', shape: [4, 2], data: awkward },
    { dtype: 'complex128', shape: [2, 2], data: awkward },
    { dtype: 'float64', shape: [140_001], data: random(140_001) },
  ];
  for (const { dtype, shape, data } of arrays) {
    const expected = { dtype, shape, data: data.map((value) => 2 * value) };
    const { body } = await post('/v1/solve', probe({ x: { dtype, shape, base64: bytes(data).toString('base64') } }));
    assert.equal('href' in body.result.arrays.y, data.length > 100_000);
    const encoded = async (encoding) => (await get(`/v1/jobs/${body.id}?encoding=${encoding}`)).body.result.arrays.y;
    assert.equal((await encoded('base64')).base64, bytes(expected.data).toString('base64'));
    const json = await encoded('json');
    const interleaved = json.data.flatMap((real, at) => (json.imag ? [real, json.imag[at]] : [real]));
    assert.deepEqual(Float64Array.from(interleaved), expected.data);
    const { href } = await encoded('link');
    for (const format of ARRAY_FORMATS) {
      assert.deepEqual({ ...parseArray((await get(`${href}?format=${format}`)).bytes) }, expected, format);
    }
    assertProblem(await get(`/v1/jobs/${body.id}/arrays/constructor`), 404, 'not-found', /It has y/);
  }
});

test('a large body may name an upload too', async () => {
  const { ref } = (await post('/v1/arrays', '[1, 2, 3, 4]')).body;
  assertDoubled((await post('/v1/solve', JSON.stringify(probe({ x: { ref } })) + ' '.repeat(3e6))).body);
});

test('a queued job keeps its upload past the retention, which starts afresh when the job ends', async () => {
  const blocker = await queue(probe({ seconds: 600 }));
  const [held, unused] = await Promise.all(['[1, 2, 3, 4]', '[9]'].map((file) => post('/v1/arrays', file)));
  const id = await queue(probe({ x: { ref: held.body.ref }, flops: 1e12 }));
  const isGone = async ({ body }) => (await get(`/v1/arrays/${body.ref}`)).status === 404;
  await post('/v1/arrays', '[1, 2, 3, 4]');
  await until(() => isGone(unused));
  assert.equal(await inspect(service.socket).pttl(`isodiag:v1:upload:-:${held.body.ref}`), -1);
  await call('DELETE', `/v1/jobs/${blocker}`);
  assertDoubled(await job(id, 30));
  assert.equal(await isGone(held), false);
  await until(() => isGone(held));
});
