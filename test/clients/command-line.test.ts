import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { readRequest } from '../../bin/solve/request.js';
import { formatRequest } from '../../client/format.js';
import { VERSION } from '../../src/core/version.js';
import { parseArray } from '../../src/formats/parse.js';
import { writeArray } from '../../src/formats/write.js';
import { problemTypes } from '../../src/problems/registry.js';
import { COMMAND, environment, isAlive, probe, scratchPath, start, starts, until } from '../support/service.js';

const service = await start('serve', { API_KEYS: 'me:key', HEALTH_FILE: scratchPath() });
const authorized = { authorization: 'Bearer key' };
const remote = ['--url', service.url];
const folder = scratchPath();
mkdirSync(folder);

function launch(args, input = '', settings = {}) {
  const env = environment({ ISODIAG_API_KEY: 'key', NODE_OPTIONS: service.env.NODE_OPTIONS, ...settings });
  const child = spawn(process.execPath, [COMMAND, ...args], { env });
  child.stdin.end(typeof input === 'string' ? input : JSON.stringify(input));
  const ended = Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]);
  return { child, ended: ended.then(([[status, signal], stdout, stderr]) => ({ status, signal, stdout, stderr })) };
}

const run = (...parameters) => launch(...parameters).ended;

function save(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const system = (column, rhs) => ({
  problem: { type: 'linear-system', matrix: { structure: 'toeplitz', column }, rhs },
});

function assertOnes(data) {
  assert.ok(data.length === 3 && data.every((entry) => Math.abs(entry - 1) < 1e-13), String(data));
}

test('arrays come from files beside the request and go to files, with a service and without', async () => {
  const column = { dtype: 'float64', shape: [3], data: Float64Array.of(4, 1, 0.5) };
  save('column.npy', Buffer.concat([...writeArray(column, 'npy')]));
  save('rhs.csv', 'load\r\n5.5\r\n6\r\n5.5\r\n');
  const path = save('files.json', JSON.stringify(system({ file: 'column.npy' }, { file: 'rhs.csv', shape: [3, 1] })));
  const [here, there] = await Promise.all([
    run(['solve', path, '--out', join(folder, 'all')]),
    run(['solve', path, '--out', join(folder, 'one.csv'), ...remote]),
  ]);
  for (const [{ status, stdout, stderr }, name] of [
    [here, 'all/x.npy'],
    [there, 'one.csv'],
  ]) {
    assert.deepEqual([status, stderr], [0, '']);
    assert.deepEqual(JSON.parse(stdout).arrays.x, { dtype: 'float64', shape: [3, 1], file: join(folder, name) });
    assertOnes(parseArray(readFileSync(join(folder, name))).data);
  }
});

test('an answer that cannot be written is printed', async () => {
  const args = ['solve', '--out', join(folder, 'no.npy'), '--array', 'z', ...remote];
  const { status, stdout, stderr } = await run(args, system([4, 1, 0.5], [5.5, 6, 5.5]));
  assert.equal(status, 2);
  assert.match(stderr, /no array z. It has x/);
  assertOnes(JSON.parse(stdout).arrays.x.data);
});

test('a request is read as editors save it', async () => {
  const request = { ...system([2], [1]), label: 'größe ∑' };
  const json = JSON.stringify(request, undefined, 2).replaceAll('\n', '\r\n');
  const files = [json, `\ufeff${json}`].flatMap((content) => [
    Buffer.from(content),
    Buffer.from(content, 'utf16le'),
    Buffer.from(content, 'utf16le').swap16(),
  ]);
  for (const bytes of files) {
    assert.deepEqual((await readRequest(save('saved.json', bytes))).wire, request);
  }
  await assert.rejects(readRequest(save('bad.json', '{\n"a": 1,\n}')), /bad.json holds no request.*line 3/);
  await assert.rejects(readRequest(save('empty.json', '')), /it is empty/);
  await assert.rejects(readRequest(save('lost.json', '{"a": {"file": "no.npy"}}')), /a.file names .*no.npy.*no such/);
});

test('the exit code says whose fault a failure is', async () => {
  const ragged = system([2, 1], { file: save('ragged.csv', '1,2\n3\n') });
  const cases = [
    [['solve'], system([1, 1], [1, 2]), 1, /singular-matrix/],
    [['solve', ...remote], system([1, 1], [1, 2]), 1, /singular-matrix.*job_/],
    [['solve'], probe({ seconds: 20 }, { timeoutSeconds: 0.1 }), 1, /timeout/],
    [['solve', '-'], system([2, 1], [1]), 2, /invalid-request: problem.rhs/],
    [['solve'], ragged, 2, /problem.rhs.file names .*ragged.csv.*line 2/i],
    [['solve', ...remote], ragged, 2, /problem.rhs.file names .*ragged.csv.*line 2/i],
    [['solve', '--bogus'], '', 2, /--bogus/],
    [['slove'], '', 2, /Did you mean solve/],
    [['example', 'produkt'], '', 2, /Did you mean product/],
    [['solve'], probe({ fault: 'crash' }), 3, /solver-crashed/],
    [['solve', ...remote], probe(), 3, /ISODIAG_API_KEY/, { ISODIAG_API_KEY: 'wrong' }],
  ];
  for (const [args, input, expected, message, settings] of cases) {
    const { status, stdout, stderr } = await run(args, input, settings);
    assert.deepEqual([status, stdout], [expected, ''], stderr);
    assert.match(stderr, message);
  }
});

test('Ctrl-C stops the solver, with a service and without', async () => {
  for (const args of [[], remote]) {
    const trace = scratchPath();
    const { child, ended } = launch(['solve', ...args], probe({ seconds: 60, trace }));
    const { pid } = await until(() => starts(trace)[0]);
    child.kill('SIGINT');
    assert.equal((await ended).signal, 'SIGINT');
    await until(() => !isAlive(pid), 5);
  }
  assert.equal((await service.call('GET', '/v1/jobs?limit=1', undefined, authorized)).body.jobs[0].status, 'cancelled');
});

test('examples, help and the version', async () => {
  for (const { example } of problemTypes) {
    assert.deepEqual(JSON.parse(formatRequest(example)), example);
  }
  const example = await run(['example', 'product']);
  assert.equal(JSON.parse(example.stdout).problem.type, 'product');
  assert.match((await run(['solve', '--help'])).stdout, /^Usage: isodiag solve.*--url/s);
  assert.equal((await run(['--version'])).stdout, `${VERSION}\n`);
});

test('the health file is fresh while the service runs, and gone when it stops', async () => {
  assert.ok(Date.now() - statSync(service.env.HEALTH_FILE).mtimeMs < 5000);
  await service.stop();
  assert.ok(!existsSync(service.env.HEALTH_FILE));
});
