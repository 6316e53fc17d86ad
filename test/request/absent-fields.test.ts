/** Generated clients write null, or [], for a field that was never set. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { problemTypes, typeName } from '../../src/problems/registry.js';
import { decodeRequest } from '../../src/request/decode.js';
import { requestSchema } from '../../src/request/schema.js';

const anyRequest = requestSchema(problemTypes);

/** The value with `vacant` in every field that its schema has and it lacks, at any depth. */
function filled(schema, value, vacant) {
  const tag = schema.discriminator?.propertyName;
  const own = tag ? schema.oneOf.find(({ properties }) => properties[tag].enum[0] === value[tag]) : schema;
  if (own.items && Array.isArray(value)) {
    return value.map((item) => filled(own.items, item, vacant));
  }
  if (own.properties === undefined) {
    return value;
  }
  const member = ([key, field]) => [key, key in value ? filled(field, value[key], vacant) : vacant];
  return Object.fromEntries(Object.entries(own.properties).map(member));
}

for (const type of problemTypes) {
  test(`${typeName(type)} reads null and [] as absent, also in the solver fields of other types`, () => {
    const request = { solver: {}, output: {}, ...type.example };
    for (const vacant of [null, []]) {
      const padded = filled(anyRequest, request, vacant);
      assert.deepEqual(padded.solver.subdomains, vacant);
      // The list of inputs follows the order of the fields.
      assert.deepEqual({ ...decodeRequest(padded), inputs: [] }, { ...decodeRequest(request), inputs: [] });
    }
  });
}

const system = (rhs, solver?) =>
  decodeRequest({ problem: { type: 'linear-system', matrix: { structure: 'toeplitz', column: [2, 1] }, rhs }, solver });

test('every form of an array takes null and [] for what it leaves out', () => {
  const base64 = Buffer.from(Float64Array.of(4, 5).buffer).toString('base64');
  for (const vacant of [null, []]) {
    const unset = { data: vacant, imag: vacant, shape: vacant, dtype: null, base64: null, ref: null };
    assert.deepEqual(system({ ...unset, data: [4, 5] }), system([4, 5]));
    assert.deepEqual(system({ ...unset, base64, dtype: 'float64' }), system([4, 5]));
    assert.deepEqual(system({ ...unset, ref: 'a' }), system({ ref: 'a' }));
  }
});

test('one empty list of sweeps keeps its meaning', () => {
  assert.deepEqual(system([4, 5], { preSmooth: [], postSmooth: [0.5] }).solver, { preSmooth: [], postSmooth: [0.5] });
  assert.deepEqual(system([4, 5], { preSmooth: null, postSmooth: [] }).solver, { postSmooth: [] });
});

test('a required or an unknown field is still refused', () => {
  for (const vacant of [null, []]) {
    assert.throws(() => system(vacant), { code: 'invalid-request', pointer: '/problem/rhs' });
    assert.throws(() => system({ data: vacant }), { code: 'invalid-request', pointer: '/problem/rhs/data' });
    assert.throws(() => system({ data: [4, 5], imags: vacant }), { pointer: '/problem/rhs/imags' });
    assert.throws(() => system([4, 5], { tolerence: vacant }), { pointer: '/solver/tolerence' });
  }
  assert.throws(() => system([4, 5], { subdomains: [2, 2] }), { pointer: '/solver/subdomains' });
});
