import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { Ajv } from 'ajv';
import { parse } from 'yaml';
import { describeApi } from '../../api/describe.js';
import { filesUnder, ROOT } from '../support/paths.js';
import { start } from '../support/service.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const document = await describeApi();
const service = await start('serve', { WORKERS: '2' }, { probe: false });

/** Stands for the reader's own mesh, which the manual calls REF. */
const TETRAHEDRON = 'v 0 0 0.1\nv 0.1 0 0.1\nv 0 0.1 0.1\nv 0 0 0.2\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n';

function* objectsIn(value) {
  if (typeof value === 'object' && value !== null) {
    yield value;
    for (const member of Object.values(value)) {
      yield* objectsIn(member);
    }
  }
}

/** The document as JSON Schema, with the objects of answers closed so that an undocumented field shows. */
const strict = structuredClone({ components: document.components });
for (const schema of objectsIn(strict)) {
  for (const [exclusive, bound] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ]) {
    if (schema[exclusive] === true) {
      schema[exclusive] = schema[bound];
    }
  }
  if (schema.additionalProperties === true && Object.keys(schema.properties).length > 0) {
    schema.additionalProperties = false;
  }
}
const ajv = new Ajv({ strict: false, validateFormats: false, inlineRefs: false }).addSchema(strict, 'api');

function assertIs(name, value) {
  const validate = ajv.getSchema(`api#/components/schemas/${name}`);
  assert.ok(validate(value), `not a ${name}: ${JSON.stringify(validate.errors?.slice(-3))}`);
  return value;
}

test('openapi.yaml is what the routes generate, and what the service serves', async () => {
  assert.ok(isDeepStrictEqual(parse(read('openapi.yaml')), document), 'openapi.yaml is stale: run `npm run openapi`');
  assert.deepEqual((await service.get('/openapi.json')).body, document);
});

test("the client's types are what openapi.yaml generates", () => {
  const { status } = spawnSync('npm', ['run', '-s', '-w', 'codegen', 'types', '--', '--check'], { cwd: ROOT });
  assert.equal(status, 0, 'client/schema.ts is stale: run `npm run openapi`');
});

test('the document suits client generators', () => {
  const operations = Object.values(document.paths).flatMap(Object.values);
  assert.equal(new Set(operations.map(({ operationId }) => operationId)).size, operations.length);
  assert.ok(operations.every(({ operationId, summary, description }) => operationId && summary && description));
  for (const { operationId, responses } of operations) {
    const bodies = Object.values(responses).flatMap(({ content }) => Object.values(content ?? {}));
    assert.ok(
      bodies.every(({ schema, examples }) => examples || schema.format === 'binary'),
      `${operationId} has an answer without an example`,
    );
  }
  for (const schema of objectsIn(document.components.schemas)) {
    assert.ok(schema.type !== 'number' || schema.format === 'double');
    assert.ok(!('default' in schema || 'const' in schema || 'x-isodiag-kind' in schema), JSON.stringify(schema));
    if (schema.discriminator) {
      assert.deepEqual(
        Object.values(schema.discriminator.mapping),
        schema.oneOf.map(({ $ref }) => $ref),
      );
    }
  }
  for (const { $ref } of objectsIn(document)) {
    const [, , section, name] = $ref?.split('/') ?? [];
    assert.ok($ref === undefined || name in document.components[section], $ref);
  }
});

test('every example runs over HTTP, and it and its answer are as the document says', async () => {
  const { problems } = assertIs('Catalogue', (await service.get('/v1/problems')).body);
  const manual = ['README.md', ...filesUnder('docs', '.md')].filter((path) => existsSync(join(ROOT, path))).map(read);
  const { ref } = (await service.post('/v1/arrays', TETRAHEDRON)).body;
  const requests = [
    ...problems.map(({ example }) => JSON.stringify(example)),
    ...filesUnder('examples', '.json').map(read),
    // The JSON blocks of the manual are run in process, by test/request. These are its curl commands.
    ...manual.flatMap((page) =>
      [...page.matchAll(/ -d '(\{\s*"problem"[^']*)'/g)].map(([, request]) => request.replace('REF', ref)),
    ),
  ];
  for (const text of new Set(requests.map((request) => JSON.stringify(JSON.parse(request))))) {
    assertIs('SolveRequest', JSON.parse(text));
    const { status, body } = await service.post('/v1/solve', text);
    assert.equal(status, 200, JSON.stringify(body));
    assertIs('Job', body);
  }
});

const system = (matrix, rhs, solver) => ({
  problem: { type: 'linear-system', matrix: { structure: 'toeplitz', ...matrix }, rhs },
  solver,
});

test('the other answers are as the document says', async () => {
  const request = system({ column: [2, 1] }, [3, 3]);
  assertIs('Estimate', (await service.post('/v1/estimate', request)).body);
  assertIs('Batch', (await service.post('/v1/batches', { requests: [request] })).body);
  const { ref } = assertIs('Upload', (await service.post('/v1/arrays', '1 2')).body);
  assertIs('UploadContent', (await service.get(`/v1/arrays/${ref}?format=json`)).body);
  for (const { name, ...event } of await service.events(await service.queue(request))) {
    assertIs(name === 'status' ? 'Job' : 'Progress', event);
  }
  assertIs('ProblemDetails', (await service.post('/v1/solve', {})).body);
  const singular = await service.post('/v1/solve', system({ column: [1, 1] }, [1, 2]));
  assert.equal(assertIs('ProblemDetails', singular.body).code, 'singular-matrix');
  assertIs('JobList', (await service.get('/v1/jobs?limit=3')).body);
  assertIs('Health', (await service.get('/readyz')).body);
});

test('a second solve with the same matrix reuses its factorization', async () => {
  const column = Array.from({ length: 200 }, (_, k) => 0.5 ** k);
  const solve = async (scale) => {
    const request = system(
      { column },
      column.map((entry) => scale * entry),
      { method: 'levinson' },
    );
    const { arrays, report } = (await service.post('/v1/solve', request)).body.result;
    assert.ok(arrays.x.data.every((entry, k) => Math.abs(entry - (k === 0 ? scale : 0)) < 1e-12));
    return report.cached;
  };
  assert.deepEqual([await solve(1), await solve(3)], [false, true]);
});
