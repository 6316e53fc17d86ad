import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { Ajv } from 'ajv';
import { parse } from 'yaml';
import { describeApi } from '../../api/describe.js';
import { portableDocument } from '../../api/schemas/portable.js';
import { listen, WEBHOOK_SECRET } from '../support/listener.js';
import { filesUnder, ROOT } from '../support/paths.js';
import { assertProblem, start, until } from '../support/service.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const documents = await describeApi();
const { openapi: published, 'openapi.precise': precise } = documents;
const listener = await listen();
const settings = { WORKERS: '2', WEBHOOK_ORIGINS: listener.origin, WEBHOOK_SECRET };
const service = await start('serve', settings, { probe: false });

function* objectsIn(value) {
  if (typeof value === 'object' && value !== null) {
    yield value;
    for (const member of Object.values(value)) {
      yield* objectsIn(member);
    }
  }
}

/** The document as JSON Schema, with the objects of answers closed so that an undocumented field shows. */
function asJsonSchema({ components }) {
  const strict = structuredClone({ components });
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
  return strict;
}

const ajv = new Ajv({ strict: false, validateFormats: false, inlineRefs: false });
for (const [name, document] of Object.entries(documents)) {
  ajv.addSchema(asJsonSchema(document), name);
}

function assertIs(name, value) {
  for (const document of Object.keys(documents)) {
    const validate = ajv.getSchema(`${document}#/components/schemas/${name}`);
    assert.ok(validate(value), `not a ${name} of ${document}: ${JSON.stringify(validate.errors?.slice(-3))}`);
  }
  return value;
}

test('each document is what the routes generate, and what the service serves', async () => {
  for (const [name, document] of Object.entries(documents)) {
    assert.ok(
      isDeepStrictEqual(parse(read(`${name}.yaml`)), document),
      `${name}.yaml is stale: run \`npm run openapi\``,
    );
    assert.deepEqual((await service.get(`/${name}.json`)).body, document);
  }
});

test("the client's types are what the precise document generates", () => {
  const { status } = spawnSync('npm', ['run', '-s', '-w', 'codegen', 'types', '--', '--check'], { cwd: ROOT });
  assert.equal(status, 0, 'client/schema.ts is stale: run `npm run openapi`');
});

test('both documents keep the name of every schema and operation that was released', () => {
  const released = JSON.parse(read('test/fixtures/released-names.json'));
  for (const { components, paths } of [published, precise]) {
    const operations = Object.values(paths).flatMap(Object.values);
    const names = new Set([...Object.keys(components.schemas), ...operations.map(({ operationId }) => operationId)]);
    assert.deepEqual(
      [...released.schemas, ...released.operations].filter((name) => !names.has(name)),
      [],
    );
  }
});

function assertSuitsGenerators(document) {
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
}

test('both documents are complete, and have nothing that misleads every generator', () => {
  assertSuitsGenerators(published);
  assertSuitsGenerators(precise);
});

test('the published document has nothing that breaks a generator with its default options', () => {
  const { schemas } = published.components;
  for (const schema of objectsIn([published.paths, schemas])) {
    assert.ok(schema.discriminator || !(schema.oneOf || schema.anyOf || schema.uniqueItems), JSON.stringify(schema));
    for (const [tag, reference] of Object.entries(schema.discriminator?.mapping ?? {})) {
      const member = schemas[reference.split('/').at(-1)];
      assert.equal(member.properties[schema.discriminator.propertyName].pattern, `^${tag}$`);
    }
    for (const [name, field] of Object.entries(schema.properties ?? {})) {
      assert.ok(field.type !== 'array' || Boolean(field.nullable) !== Boolean(schema.required?.includes(name)), name);
      assert.ok(name !== 'option' || field.enum === undefined);
    }
  }
});

test('an untyped value has an example of each of its forms, which the precise schema takes', () => {
  const unions = Object.entries(precise.components.schemas).filter(([, union]) => union.oneOf && !union.discriminator);
  assert.ok(unions.length > 0);
  for (const [name, { oneOf }] of unions) {
    const { description, example, ...rest } = published.components.schemas[name];
    assert.deepEqual(rest, {});
    const examples = [...description.matchAll(/^- .*`(.+)`$/gm)].map(([, text]) => JSON.parse(text));
    assert.ok(examples.length >= oneOf.length, name);
    for (const value of [example, ...examples]) {
      assertIs(name, value);
    }
  }
});

test('a union or a list is rewritten wherever a later schema puts it', () => {
  const union = { anyOf: [{ type: 'boolean' }, { type: 'integer', minimum: 5 }] };
  const list = { type: 'array', uniqueItems: true, items: union };
  const inner = { type: 'object', properties: { list, result: { type: 'string', enum: ['a', 'b'] } } };
  const Later = { type: 'object', additionalProperties: inner };
  const { schemas } = portableDocument({ info: {}, components: { schemas: { Later } } }).components;
  const { list: rewritten, result } = schemas.Later.additionalProperties.properties;
  const description = 'One of:\n\n- true or false, such as `true`\n- an integer (at least 5), such as `6`';
  assert.deepEqual(rewritten, { type: 'array', nullable: true, items: { description, example: true } });
  assert.deepEqual(result.allOf, [{ $ref: '#/components/schemas/ResultChoice' }]);
  assert.deepEqual(schemas.ResultChoice.enum, ['a', 'b']);
});

test('every example runs over HTTP, and it and its answer are as the document says', async () => {
  const { problems } = assertIs('Catalogue', (await service.get('/v1/problems')).body);
  const manual = ['README.md', ...filesUnder('docs', '.md')].filter((path) => existsSync(join(ROOT, path))).map(read);
  const requests = [
    ...problems.map(({ example }) => JSON.stringify(example)),
    ...filesUnder('examples', '.json').map(read),
    // The JSON blocks of the manual are run in process, by test/request. These are its curl commands.
    ...manual.flatMap((page) => [...page.matchAll(/ -d '(\{\s*"problem"[^']*)'/g)].map(([, request]) => request)),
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

test('the posts of webhooks are as the callbacks say', async () => {
  const request = system({ column: [2, 1] }, [3, 3]);
  for (const [path, body] of [
    ['/v1/solve', request],
    ['/v1/jobs', request],
    ['/v1/batches', { requests: [request] }],
  ]) {
    await service.post(path, { ...body, webhook: { url: listener.origin + path } });
    const post = await until(() => listener.posts.find((candidate) => candidate.path === path));
    const [callback] = Object.values(published.paths[path].post.callbacks);
    const { parameters, requestBody } = callback['{$request.body#/webhook/url}'].post;
    assertIs(requestBody.content['application/json'].schema.$ref.split('/').at(-1), JSON.parse(post.body));
    assert.deepEqual(
      parameters.map((header) => header.name),
      Object.keys(post.headers).filter((header) => header.startsWith('webhook-')),
    );
  }
  assert.equal(published.paths['/v1/estimate'].post.callbacks, undefined);
});

test('a tag may be written twice, as the Rust client writes it', async () => {
  const matrix = '{"structure":"toeplitz","structure":"toeplitz","column":[2,0]}';
  const request = `{"problem":{"type":"linear-system","type":"linear-system","matrix":${matrix},"rhs":[2,4]}}`;
  const { data } = (await service.post('/v1/solve', request)).body.result.arrays.x;
  assert.deepEqual(data.map(Math.round), [1, 2]);
  assert.equal((await service.post('/v1/batches', `{"requests":[${request}]}`)).status, 202);
});

test('the service still refuses what only the precise document forbids', async () => {
  const { problems } = (await service.get('/v1/problems')).body;
  const { problem } = problems.find(({ type }) => type === 'nonlocal-fem').example;
  for (const [pointer, fields] of [
    ['/problem/freeSides', { freeSides: ['left', 'left'] }],
    ['/problem/cells', { cells: 'many' }],
    ['/problem/source', { source: true }],
  ]) {
    const request = { problem: { ...problem, ...fields } };
    assert.ok(ajv.validate('openapi#/components/schemas/SolveRequest', request));
    assert.equal((await service.post('/v1/estimate', request)).body.pointer, pointer);
  }
});

test("a `/file` route gives each format as plain bytes, and NumPy's by default", async () => {
  const { id } = (await service.post('/v1/solve', system({ column: [2, 1] }, [3, 3]))).body;
  const { ref } = (await service.post('/v1/arrays', '1 2')).body;
  for (const path of [`/v1/jobs/${id}/arrays/x`, `/v1/arrays/${ref}`]) {
    for (const format of [undefined, 'npy', 'csv', 'mtx', 'json']) {
      const { headers, bytes } = await service.get(`${path}/file${format ? `?format=${format}` : ''}`);
      assert.equal(headers.get('content-type'), 'application/octet-stream');
      assert.deepEqual(bytes, (await service.get(`${path}?format=${format ?? 'npy'}`)).bytes);
    }
    assertProblem(await service.get(`${path}/file?format=xls`), 400, 'invalid-request');
    assertProblem(await service.get(`${path}0/file`), 404, 'not-found');
  }
  const failed = (await service.post('/v1/solve', system({ column: [1, 1] }, [1, 2]))).body.jobId;
  assertProblem(await service.get(`/v1/jobs/${failed}/arrays/x/file`), 409, 'no-result');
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
