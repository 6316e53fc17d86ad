import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseArray } from '../../src/formats/parse.js';
import { decodeArray } from '../../src/formats/wire-arrays.js';

const singles = (...values) => Buffer.from(Float32Array.from(values).buffer).toString('base64');

test('single precision is widened exactly', () => {
  const values = [0.1, -0, 1e-45, 3e38, 5, 6];
  const data = Float64Array.from(values, Math.fround);
  const base64 = singles(...values);
  assert.deepEqual(decodeArray({ dtype: 'float32', shape: [3, 2], base64 }, '/x'), {
    dtype: 'float64',
    shape: [3, 2],
    data,
  });
  assert.deepEqual(decodeArray({ dtype: 'complex64', base64 }, '/x'), { dtype: 'complex128', shape: [3], data });
});

test('single precision is refused where it is miscounted, not finite or not bytes', () => {
  const refused = [
    [{ dtype: 'float32', shape: [2], base64: singles(1, 2, 3) }, /12 bytes, but float32 of shape \[2\] needs 8/],
    [{ dtype: 'complex64', base64: singles(1, 2, 3) }, /complex64 needs a positive multiple of 8/],
    [{ dtype: 'complex64', base64: singles(1, 2, 3, 1e39) }, /entry 1 .* infinite/],
    [{ dtype: 'float32', data: [1] }, /only with base64. With data it is float64/],
    [{ dtype: 'complex64', ref: 'a' }, /only with base64. With ref it is complex128/],
    [{ dtype: 'float16', base64: singles(1) }, /float32/],
  ];
  for (const [wire, message] of refused) {
    assert.throws(() => decodeArray(wire, '/x'), { code: 'invalid-request', message });
  }
});

test('the limit on an upload counts its widened size', () => {
  const file = Buffer.from(JSON.stringify({ dtype: 'float32', base64: singles(1, 2, 3, 4) }));
  assert.deepEqual(parseArray(file, 32).shape, [4]);
  assert.throws(() => parseArray(file, 31), { code: 'too-large' });
});

test('only a masked array may have gaps, in every inline form', () => {
  const forms = [[[1], [null]], { data: [1, null] }, { dtype: 'float32', base64: singles(1, Number.NaN) }];
  for (const wire of forms) {
    assert.deepEqual(decodeArray(wire, '/x', true).data, Float64Array.of(1, Number.NaN));
    assert.throws(() => decodeArray(wire, '/x'), { code: 'invalid-request', message: /finite/ });
  }
  assert.deepEqual(
    decodeArray({ data: [null], imag: [null] }, '/x', true).data,
    Float64Array.of(Number.NaN, Number.NaN),
  );
  assert.throws(() => decodeArray([1, 'NaN'], '/x', true), { pointer: '/x/1' });
});

test("an upload's whole answer stands for its array", () => {
  const upload = { ref: 'abc', dtype: 'float64', shape: [2] };
  assert.deepEqual(decodeArray({ ...upload, read: { format: 'npy' } }, ''), upload);
  assert.throws(() => decodeArray({ data: [1], read: { format: 'npy' } }, ''), /read cannot be given together/);
});
