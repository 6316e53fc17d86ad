import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  createReadStream,
  existsSync,
  linkSync,
  mkdirSync,
  openSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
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
import { command } from './shell.js';

const service = await start('serve', { API_KEYS: 'me:key', HEALTH_FILE: scratchPath(), FEW_TYPES: '' });
const authorized = { authorization: 'Bearer key' };
const remote = ['--url', service.url];
const folder = scratchPath();
mkdirSync(folder);
process.chdir(folder);

function launch(args, input = '', settings = {}) {
  const env = environment({ ISODIAG_API_KEY: 'key', NODE_OPTIONS: service.env.NODE_OPTIONS, ...settings });
  const child = spawn(process.execPath, [COMMAND, ...args], { env });
  child.stdin.end(typeof input === 'string' ? input : JSON.stringify(input));
  const ended = Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]);
  return { child, ended: ended.then(([[status, signal], stdout, stderr]) => ({ status, signal, stdout, stderr })) };
}

const run = (args, input = '', env = {}, options = {}) =>
  command(args, { input, env: { ISODIAG_API_KEY: 'key', ...env }, ...options });
const onTerminal = (args, input = '') => run([...args, ...remote], input, {}, { terminal: true });
const atService = (args, input = '') => run(args, input, { ISODIAG_URL: service.url });
const read = (path) => readFileSync(path, 'utf8');
const jobCount = async () => JSON.parse((await atService(['list', '--limit', '1000'])).stdout).length;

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

save('c.csv', '4\n1\n0.5\n');
save('b.csv', '5.5\n6\n5.5\n');
const SYSTEM = ['--column', 'c.csv', '--rhs', 'b.csv'];
const ONES = system([4, 1, 0.5], [5.5, 6, 5.5]);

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

test('an answer that cannot be written is printed, also on a terminal', async () => {
  mkdirSync('blocked/x.npy', { recursive: true });
  const { status, stdout, stderr } = await onTerminal(['solve', '--out', 'blocked'], ONES);
  assert.equal(status, 2);
  assert.match(stderr, /blocked\/x.npy cannot be written/);
  assertOnes(JSON.parse(stdout).arrays.x.data);
});

test('options make a request, and solve stays here whatever ISODIAG_URL says', async () => {
  save('r.csv', '4\n2\n0\n');
  const args = ['--column', 'c.csv', '--row', 'r.csv', '--rhs', '-', '--method', 'gmres', '--tolerance', '1e-14'];
  const { status, stdout, stderr } = await atService(['solve', ...args], '6\n7\n5.5\n');
  const { jobId, report, arrays } = JSON.parse(stdout);
  assert.deepEqual([status, jobId, report.method], [0, undefined, 'gmres']);
  assert.match(stderr, /solving here, though ISODIAG_URL is set/);
  assertOnes(arrays.x.data);
});

test('--set reaches any field, and its files start from the current folder', async () => {
  mkdirSync('far');
  save('far/b.csv', '1');
  save('far/request.json', JSON.stringify({ ...system({ file: 'b.csv' }, { file: 'b.csv' }), list: [1, 2] }));
  const set = ['problem.rhs.file=b.csv', 'solver.a=.5', 'solver.b=x^2', 'solver.c={"d":[true]}', 'solver.e=@c.csv'];
  const edits = { tolerance: '1', set: [...set, 'solver.tolerance=1e-3', 'list[1]=7', 'list.2=8', 'label=12'] };
  const { wire } = await readRequest(['far/request.json'], edits, process);
  const ref = (path) => ({ ref: join(process.cwd(), path) });
  assert.deepEqual(wire, {
    ...system(ref('far/b.csv'), ref('b.csv')),
    solver: { tolerance: 1e-3, a: 0.5, b: 'x^2', c: { d: [true] }, e: ref('c.csv') },
    list: [1, 7, 8],
    label: '12',
  });
});

test('no input is written over, and a wrong --array is refused, before anything is solved or made', async () => {
  mkdirSync('linked');
  symlinkSync('../b.csv', 'linked/x.csv');
  symlinkSync('c.csv', 'soft.csv');
  linkSync('b.csv', 'hard.csv');
  save('ones.json', JSON.stringify(ONES));
  const overwrite = /would overwrite the input/;
  const cases = [
    ...['b.csv', './c.csv', 'new/../b.csv', 'soft.csv', 'hard.csv'].map((out) => [[...SYSTEM, '-o', out], overwrite]),
    [[...SYSTEM, '-o', 'linked', '--format', 'csv'], /linked\/x.csv would overwrite the input b.csv/],
    [['ones.json', '-o', 'ones.json'], overwrite],
    [['-o', 'ones.json'], overwrite, () => createReadStream('', { fd: openSync('ones.json', 'r') })],
    [[...SYSTEM, '-o', 'new/z.npy', '--array', 'z'], /no array z. It has x.\n/],
    [[...SYSTEM, '-o', 'new/x.csv', '--coordinates'], /--coordinates needs a field/],
  ];
  const before = await jobCount();
  for (const where of [[], remote]) {
    for (const [args, message, open] of cases) {
      const { status, stdout, stderr } = await run(['solve', ...args, ...where], '', {}, { stdin: open?.() });
      assert.deepEqual([status, stdout], [2, ''], stderr);
      assert.match(stderr, message);
    }
  }
  assert.deepEqual([await jobCount(), existsSync('new'), read('b.csv')], [before, false, '5.5\n6\n5.5\n']);
});

test('an array goes to the standard output or to a table, and a name that misleads gets a warning', async () => {
  const solve = (...args) =>
    run(
      ['solve', ...args, ...remote],
      probe({
        x: [
          [1, 2.5],
          [3, 4],
        ],
      }),
    );
  assert.equal((await solve('-o', '-')).stdout, '2.0,5.0\n6.0,8.0\n');
  assert.deepEqual([...parseArray((await solve('-o', '-', '--format', 'npy')).bytes).data], [2, 5, 6, 8]);
  assert.ok(!existsSync('-'));
  assert.deepEqual([(await solve('-o', 'y.tsv')).stderr, read('y.tsv')], ['', '2.0\t5.0\n6.0\t8.0\n']);
  assert.deepEqual([(await solve('-o', 'y.txt')).stderr, read('y.txt')], ['', '2.0 5.0\n6.0 8.0\n']);
  assert.match((await solve('-o', 'y.npy', '--format', 'csv')).stderr, /warning: y.npy will hold csv/);
  assert.equal(read('y.npy'), '2.0,5.0\n6.0,8.0\n');
});

test('a field carries its coordinates', async () => {
  const problem = {
    type: 'fractional-diffusion',
    domain: [
      [0, 1],
      [2, 5],
    ],
    cells: [2, 3],
    order: 1.5,
    initial: 'x + 10*y',
    boundary: 'x + 10*y + 100*t',
    time: { end: 1, steps: 1, saveEvery: 1 },
  };
  const { stdout } = await run(['solve', '-o', '-', '--array', 'history', '--coordinates', ...remote], { problem });
  const [header, ...lines] = stdout.trim().split('\n');
  const rows = lines.map((line) => line.split(',').map(Number));
  assert.deepEqual([header, new Set(rows.map((row) => row.slice(0, 3).join())).size], ['t,x,y,history', 24]);
  for (const [t, x, y, u] of rows.filter(([t, x]) => t === 0 || x !== 0.5)) {
    assert.ok(Math.abs(u - (x + 10 * y + 100 * t)) < 1e-12, String([t, x, y, u]));
  }
});

test('a terminal gets a bar and a summary, and a pipe the JSON', async () => {
  const x = Array.from({ length: 1000 }, (_, at) => at);
  const { stdout, stderr } = await onTerminal(['solve'], probe({ x, seconds: 0.8 }));
  assert.match(stderr, /\[#+ +\] +\d+% .* step \d+ of 12/);
  assert.match(stdout, /^Solved for 1 unknown by double.*\ny {2}float64 \[1000\] {2}from 0 to 1998\n/s);
  assert.ok(stdout.length < 400);
  for (const printed of [await onTerminal(['solve', '--json'], probe()), await run(['solve', ...remote], probe())]) {
    assert.match(printed.stdout, /^\{\n {2}"jobId": "job_\w+",\n {2}"report": \{\n/);
    assert.ok(printed.stdout.endsWith('"y": {"dtype":"float64","shape":[4],"data":[2,4,6,8]}\n  }\n}\n'));
  }
});

test('an estimate is the same here and in the service, and an upload stands for its file', async () => {
  const here = JSON.parse((await run(['estimate', ...SYSTEM])).stdout);
  assert.deepEqual(JSON.parse((await atService(['estimate', ...SYSTEM])).stdout), here);
  assert.equal(here.unknowns, 3);
  const [{ ref, shape }] = JSON.parse((await atService(['upload', 'b.csv'])).stdout);
  const [shorter] = JSON.parse((await atService(['upload', 'b.csv', '--skip', '1', '--header', 'false'])).stdout);
  assert.deepEqual(shorter.shape, [shape[0] - 1]);
  assert.deepEqual(shape, [3]);
  const solved = await run(['solve', '--column', '[4, 1, 0.5]', '--set', `problem.rhs.ref=${ref}`, ...remote]);
  assertOnes(JSON.parse(solved.stdout).arrays.x.data);
  assert.equal((await atService(['delete', ref])).status, 0);
  assert.match((await atService(['delete', ref])).stderr, /The service has no /);
});

test('a batch is submitted, listed, fetched and deleted', async () => {
  save('first.json', JSON.stringify(system({ file: 'c.csv' }, { file: 'b.csv' })));
  save('more.json', JSON.stringify([system([1, 1], [1, 2]), ONES]));
  const refused = await atService(['submit', 'first.json', '-'], [ONES, system([1], 'b.csv')]);
  assert.match(refused.stderr, /-, request 1: problem.rhs must be .* --set problem.rhs=@b.csv/);

  const { id, jobIds } = JSON.parse((await atService(['submit', 'first.json', 'more.json'])).stdout);
  const { status, stdout, stderr } = await atService(['fetch', id, '--out', 'batch', '--format', 'csv']);
  assert.deepEqual([status, stderr], [1, 'isodiag: no-result: 1 of 3 jobs gave no answer.\n']);
  assert.deepEqual(
    JSON.parse(stdout).map(({ index, jobId, label, arrays, error }) => [
      index,
      jobId,
      label,
      arrays?.x.file ?? error.code,
    ]),
    [
      [0, jobIds[0], 'first.json', 'batch/0/x.csv'],
      [1, jobIds[1], undefined, 'singular-matrix'],
      [2, jobIds[2], undefined, 'batch/2/x.csv'],
    ],
  );
  assertOnes(parseArray(readFileSync('batch/2/x.csv')).data);
  assertOnes(JSON.parse((await atService(['fetch', jobIds[0]])).stdout).arrays.x.data);
  assert.equal((await onTerminal(['status', id])).stdout, '2 succeeded, 1 failed\n');
  assert.match(
    (await onTerminal(['list', '--label', 'first.json'])).stdout,
    /^JOB.*\njob_\w+ +succeeded.*first.json\n$/,
  );
  assert.equal((await atService(['delete', id])).status, 0);
  assert.equal((await atService(['fetch', id])).status, 2);
});

test('jobs and batches are cancelled, also after an id that names nothing', async () => {
  const slow = probe({ seconds: 60 });
  const { id, jobIds } = JSON.parse((await atService(['submit'], { requests: [slow, slow] })).stdout);
  const one = await atService(['cancel', 'job_0', jobIds[1]]);
  assert.deepEqual([one.status, JSON.parse(one.stdout)[0].status], [2, 'cancelled']);
  assert.equal(JSON.parse((await atService(['cancel', id])).stdout)[0].counts.cancelled, 2);
  assert.equal(JSON.parse((await atService(['status', jobIds[0]])).stdout).status, 'cancelled');
  assert.equal((await atService(['fetch', jobIds[0]])).status, 1);
});

test('mistakes get plain words, and a suggestion only if one is near', async () => {
  const cases = [
    [['solve', '--metod', 'cg'], /solve has no option --metod. Did you mean --method\?/],
    [['solve', '--tol=1'], /Did you mean --tolerance\?/],
    [['solve', '--bogus'], /solve has no option --bogus. See isodiag solve --help/],
    [['solve', '--out'], /--out needs a value/],
    [['solve', '--quiet=yes'], /--quiet takes no value/],
    [['solve', '--set', 'cells'], /--set takes PATH=VALUE/],
    [['solve', '--set', '__proto__.a=1'], /--set takes PATH=VALUE/],
    [['solve', '--set', 'rhs=[1]'], /Did you mean problem.rhs\?/],
    [['solve', '--set', 'problem.rhs[4]=1'], /problem.rhs has a length of 3/],
    [['solve', '--set', 'problem.rhs=[1,'], /is not JSON/],
    [['solve', '--set', 'problem.rhs=b.csv'], /write \{ "file": "b.csv" \}/],
    [['solve', 'b.csv'], /b.csv holds an array, not a request/],
    [['solve', '--method', 'levenson'], /did you mean "levinson"\?/],
    [['solve', '--method', 'banana'], /not the string "banana".\n/],
    [['solve', '--set', 'banana=1'], /not a known field; the nearest is "label"/],
    [['slove'], /Did you mean solve\?/],
    [['banana'], /no command banana. The commands are solve, /],
    [['example', 'produkt'], /Did you mean product\?/],
    [['example', 'toeplitz'], /no problem type toeplitz. The types are linear-system, /],
  ];
  for (const [args, message] of cases) {
    const { status, stdout, stderr } = await run(args, ONES);
    assert.deepEqual([status, stdout], [2, ''], stderr);
    assert.match(stderr, message);
  }
});

test('a request is read as editors save it', async () => {
  const reread = (name, content) => readRequest([save(name, content)], {}, process);
  const request = { ...system([2], [1]), label: 'größe ∑' };
  const json = JSON.stringify(request, undefined, 2).replaceAll('\n', '\r\n');
  const files = [json, `\ufeff${json}`].flatMap((content) => [
    Buffer.from(content),
    Buffer.from(content, 'utf16le'),
    Buffer.from(content, 'utf16le').swap16(),
  ]);
  for (const bytes of files) {
    assert.deepEqual((await reread('saved.json', bytes)).wire, request);
  }
  await assert.rejects(reread('bad.json', '{\n"a": 1,\n}'), /bad.json holds no request.*line 3/);
  await assert.rejects(reread('empty.json', ''), /it is empty/);
  await assert.rejects(reread('lost.json', '{"a": {"file": "no.npy"}}'), /a.file names .*no.npy.*no such/);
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
    [['solve'], probe({ fault: 'crash' }), 3, /solver-crashed/],
    [['solve', ...remote], probe(), 3, /ISODIAG_API_KEY/, { ISODIAG_API_KEY: 'wrong' }],
  ];
  for (const [args, input, expected, message, settings] of cases) {
    // Only a process of its own has the probe in its catalogue.
    const needsProbe = input.problem.type === 'probe' && !args.includes('--url');
    const { status, stdout, stderr } = await (needsProbe ? launch(args, input).ended : run(args, input, settings));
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
  assert.equal((await launch(['--version']).ended).stdout, `${VERSION}\n`);
});

test('the health file is fresh while the service runs, and gone when it stops', async () => {
  assert.ok(Date.now() - statSync(service.env.HEALTH_FILE).mtimeMs < 5000);
  await service.stop();
  assert.ok(!existsSync(service.env.HEALTH_FILE));
});
