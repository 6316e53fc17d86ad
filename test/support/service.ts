/** Real processes for the tests of the service, each on a port and in a folder of its own. */
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { after } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { locateRedisServer } from '../../src/native/setup/locate.js';
import { leftOver } from './left-over.js';
import { ROOT } from './paths.js';

export const COMMAND = join(ROOT, 'dist/bin/isodiag.js');
const PROBE = new URL('./probe.js', import.meta.url).href;

const folder = mkdtempSync(join(tmpdir(), 'isodiag-'));
const cleanups = [];
let names = 0;
after(async () => {
  await Promise.all(cleanups.map((cleanup) => cleanup()));
  rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
});

/** A path that nothing has used, and that is deleted after the tests. */
export function scratchPath() {
  return join(folder, String(names++));
}

/** The developer's own settings must not reach the service under test. */
export function environment(settings) {
  const kept = Object.entries(process.env).filter(([name]) =>
    /^(PATH|HOME|XDG_CACHE_HOME|LD_|ISODIAG_|OPENBLAS_)/.test(name),
  );
  return { ...Object.fromEntries(kept), PORT: '0', WORKERS: '1', THREADS: '1', DATA_DIR: scratchPath(), ...settings };
}

/** Returns the first truthy value of `check`. */
export async function until(check, seconds = 30) {
  const deadline = Date.now() + 1000 * seconds;
  for (;;) {
    const value = await check();
    if (value) {
      return value;
    }
    assert.ok(Date.now() < deadline, `never true: ${check}`);
    await sleep(20);
  }
}

function processTable() {
  const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' }).trim().split('\n');
  const rows = lines.map((line) => line.trim().split(/\s+/));
  return rows
    .filter(([, , state]) => !state.startsWith('Z'))
    .map(([pid, parent, , ...args]) => ({ pid: Number(pid), parent: Number(parent), command: args.join(' ') }));
}

export function isAlive(pid) {
  return processTable().some((row) => row.pid === pid);
}

export function descendants(pid, table = processTable()) {
  return table.filter((row) => row.parent === pid).flatMap((row) => [row, ...descendants(row.pid, table)]);
}

function adopt(child) {
  const exited = once(child, 'close');
  const stop = async (signal = 'SIGINT') => {
    child.kill(signal);
    return (await exited)[0];
  };
  cleanups.push(stop);
  return { pid: child.pid, exited, stop };
}

/** Runs `isodiag ROLE` until it is ready. With the probe it has only a few other types, unless FEW_TYPES is ''. */
export async function start(role, settings = {}, { probe = true, command = COMMAND } = {}) {
  const env = environment({ ...(probe && { NODE_OPTIONS: `--import ${PROBE}`, FEW_TYPES: '1' }), ...settings });
  const child = spawn(process.execPath, [command, role], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const handle = adopt(child);
  const log = [];
  createInterface(child.stdout).on('line', (line) => log.push(JSON.parse(line)));
  const ready = await until(() => {
    assert.equal(child.exitCode, null, 'the service ended as it started');
    return log.find(({ msg }) => (role === 'worker' ? /proved their libraries/ : /listening/).test(msg));
  }, 60);
  const url = ready.msg.match(/http:\S+/)?.[0];
  return { ...handle, ...caller(url), url, log, env, socket: log.find((line) => line.socket)?.socket };
}

/** Runs a Redis of its own, which can be stopped and started again on the same `directory`. */
export async function startRedis(directory, ...options) {
  execFileSync('mkdir', ['-p', directory]);
  const socket = join(directory, 'redis.sock');
  const durable = ['--dir', directory, '--appendonly', 'yes', '--appendfsync', 'no', '--save', ''];
  const child = spawn(locateRedisServer(), ['--port', '0', '--unixsocket', socket, ...durable, ...options], {
    stdio: 'ignore',
  });
  const handle = adopt(child);
  await until(() => existsSync(socket));
  return { ...handle, socket };
}

export function startSentinel(configuration) {
  return adopt(spawn(locateRedisServer(), [configuration, '--sentinel'], { stdio: 'ignore', cwd: folder }));
}

/** Waits until Redis holds only the keys that a service always has, and the ledger is back at nothing. */
export async function assertNothingLeft(redis) {
  let left = [];
  await until(async () => {
    left = await leftOver(redis, 'isodiag:v1:');
    return left.length === 0;
  }).catch(() => assert.deepEqual(left, []));
}

export function inspect(url, options = {}) {
  const redis = new Redis(url, { maxRetriesPerRequest: null, retryStrategy: () => 50, ...options }).on(
    'error',
    () => {},
  );
  cleanups.push(() => redis.disconnect());
  return redis;
}

/** What `action` returns, and the commands that clients sent to Redis meanwhile, each as one string. It is shown them too. */
export async function commandsDuring(url, action) {
  const redis = inspect(url);
  const monitor = await redis.monitor();
  const commands = [];
  monitor.on('monitor', (_, words, source) => source !== 'lua' && commands.push(words.join(' ')));
  const outcome = await action(commands);
  await redis.echo('the end');
  await until(() => commands.includes('echo the end'));
  monitor.disconnect();
  return [outcome, commands];
}

export function caller(url, common = {}) {
  const call = async (method, path, content, headers = {}) => {
    const raw = content === undefined || typeof content === 'string' || content instanceof Uint8Array;
    const body = raw ? content : JSON.stringify(content);
    const response = await fetch(url + path, { method, body, headers: { ...common, ...headers } });
    const bytes = Buffer.from(await response.arrayBuffer());
    const isJson = /json/.test(response.headers.get('content-type') ?? '');
    return { status: response.status, headers: response.headers, bytes, body: isJson ? JSON.parse(bytes) : undefined };
  };
  const get = (path) => call('GET', path);
  const post = (path, content, headers) => call('POST', path, content, headers);
  const job = async (id, wait = 0) => (await get(`/v1/jobs/${id}?wait=${wait}`)).body;
  const queue = async (request) => {
    const { status, body } = await post('/v1/jobs', request);
    assert.equal(status, 202, JSON.stringify(body));
    return body.id;
  };
  const metric = async (name) => {
    const lines = (await get('/metrics')).bytes.toString().split('\n');
    return Number(lines.find((line) => line.startsWith(`${name} `))?.slice(name.length) ?? 0);
  };
  const events = async (id) => {
    const blocks = (await get(`/v1/jobs/${id}/events`)).bytes.toString().matchAll(/event: (\w+)\ndata: (.*)\n\n/g);
    return [...blocks].map(([, name, data]) => ({ name, ...JSON.parse(data) }));
  };
  return {
    call,
    get,
    post,
    job,
    queue,
    metric,
    events,
    running: (id) => until(async () => (await job(id)).status === 'running'),
  };
}

/** A request of the type in probe.ts. Its answer is `[2, 4, 6, 8]` unless it has an `x` of its own. */
export function probe(problem = {}, fields = {}) {
  return { problem: { type: 'probe', x: [1, 2, 3, 4], ...problem }, ...fields };
}

export function megabytes(count) {
  return { dtype: 'float64', base64: Buffer.alloc(count * 2 ** 20).toString('base64') };
}

/** The starts that probes have written to a trace file. */
export function starts(trace) {
  const lines = existsSync(trace) ? readFileSync(trace, 'utf8').split('\n').filter(Boolean) : [];
  return lines
    .map((line) => line.split(' '))
    .map(([pid, part, name]) => ({ pid: Number(pid), part: Number(part), name }));
}

export function assertDoubled(job) {
  assert.equal(job.status, 'succeeded', JSON.stringify(job));
  assert.deepEqual(job.result.arrays.y.data, [2, 4, 6, 8]);
}

export function assertProblem({ status, headers, body }, expectedStatus, code, detail = /./) {
  assert.deepEqual([status, body?.status, body?.code], [expectedStatus, expectedStatus, code], JSON.stringify(body));
  assert.match(headers.get('content-type'), /^application\/problem\+json/);
  assert.match(body.detail, detail);
  assert.equal(headers.has('retry-after'), status === 429 || status === 503);
}
