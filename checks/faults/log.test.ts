import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, existsSync, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { COMMAND, caller, environment, scratchPath, startRedis, until } from '../../test/support/service.js';

const LOG = new URL('../../bin/log.js', import.meta.url).href;
const redis = await startRedis(scratchPath());

function namedPipe() {
  const path = scratchPath();
  execFileSync('mkfifo', [path]);
  const readEnd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  return { readEnd, writeEnd: openSync(path, 'w') };
}

/** A service whose reader stops once it has seen the address. Its solvers share the descriptor, as after `2>&1`. */
async function unread(context, kind) {
  const pipe = kind === 'pipe' ? namedPipe() : undefined;
  const child = spawn('sh', ['-c', 'exec "$@" 2>&1', 'sh', process.execPath, COMMAND, 'serve'], {
    env: environment({ REDIS_URL: redis.socket }),
    stdio: ['ignore', pipe?.writeEnd ?? 'pipe', 'ignore'],
  });
  context.after(() => child.kill('SIGKILL'));
  const reader = pipe ? new Socket({ fd: pipe.readEnd, writable: false }) : child.stdout;
  if (pipe) {
    closeSync(pipe.writeEnd);
  }
  let output = '';
  reader.setEncoding('utf8').on('data', (piece) => {
    output += piece;
  });
  const url = await until(() => /listening at (http:[^"]+)/.exec(output)?.[1], 60);
  reader.pause();
  const service = caller(url);
  const flood = async (count) => {
    for (let sent = 0; sent < count; sent += 10) {
      await Promise.all(Array.from({ length: 10 }, () => service.get(`/v1/${'x'.repeat(9000)}`)));
    }
  };
  const records = () => output.split(/(?<=\n)/).map((line) => JSON.parse(line));
  return { ...service, child, reader, flood, records, output: () => output };
}

test('a log that nobody reads is dropped and counted, and the service goes on', {
  timeout: 90_000,
}, async (context) => {
  const { child, reader, flood, metric, records, output } = await unread(context, 'socket');
  await flood(2800);
  const dropped = await metric('isodiag_log_lines_dropped_total');
  assert.ok(dropped > 0);
  reader.resume();
  await until(() => output().includes('"dropped"'));
  child.kill('SIGINT');
  await once(child, 'close');
  const answered = records().filter(({ status }) => status === 404);
  assert.deepEqual(
    records().flatMap((record) => record.dropped ?? []),
    [dropped],
  );
  assert.equal(answered.length + dropped, 2800);
});

test('SIGTERM ends a service whose pipe is full, and leaves whole lines', { timeout: 90_000 }, async (context) => {
  const { child, reader, flood, records, output } = await unread(context, 'pipe');
  await flood(100);
  child.kill('SIGTERM');
  assert.deepEqual(await once(child, 'exit'), [0, null]);
  await once(reader.resume(), 'end');
  assert.ok(output().endsWith('\n'));
  const { length } = records().filter(({ status }) => status === 404);
  assert.ok(length > 0 && length < 100, `${length} lines`);
});

function logger(stdout, afterwards) {
  const script = `const log = (await import('${LOG}')).createLog('info');
    for (let index = 0; index < 10000; index++) log.info({ index }, 'A line');
    ${afterwards}`;
  return spawn(process.execPath, ['--input-type=module', '-e', script], { stdio: ['ignore', stdout, 'pipe'] });
}

test('a slow reader gets every line of a process that exits', async () => {
  const child = logger('pipe', 'process.exit()');
  let output = '';
  for await (const piece of child.stdout) {
    output += piece;
    await sleep(30);
  }
  const indices = output.split(/(?<=\n)/).map((line) => JSON.parse(line).index);
  assert.deepEqual(indices, [...Array(10_000).keys()]);
});

test('a closed pipe and a full disk are survived', async () => {
  const { readEnd, writeEnd } = namedPipe();
  closeSync(readEnd);
  for (const stdout of [writeEnd, ...(existsSync('/dev/full') ? [openSync('/dev/full', 'w')] : [])]) {
    const child = logger(stdout, "setTimeout(() => console.error('alive'), 150)");
    assert.deepEqual(await Promise.all([text(child.stderr), once(child, 'exit')]), ['alive\n', [0, null]]);
  }
});
