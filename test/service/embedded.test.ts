import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { pino } from 'pino';
import { trimFiles } from '../../jobs/embedded/append-only-files.js';
import { startEmbeddedRedis } from '../../jobs/embedded-redis.js';
import { locateRedisServer } from '../../src/native/setup/locate.js';
import { descendants, inspect, scratchPath, startRedis, until } from '../support/service.js';

const ZEROS = Buffer.alloc(100_000);
const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const command = (...words) =>
  bytes(`*${words.length}\r\n`, ...words.flatMap((word) => [`$${word.length}\r\n`, word, '\r\n']));
const transaction = (...commands) => bytes(command('MULTI'), ...commands, command('EXEC'));

function recorder() {
  const lines = [];
  return { lines, log: pino({}, { write: (line) => lines.push(JSON.parse(line)) }) };
}

/** Starts a Redis in `directory`, and stops it after `use`. Returns the log. */
async function session(directory, use: (redis, lines) => unknown = () => {}) {
  const { lines, log } = recorder();
  const { socket, stop } = await startEmbeddedRedis(directory, 2 ** 26, log);
  const redis = new Redis(socket).on('error', () => {});
  try {
    await use(redis, lines);
  } finally {
    redis.disconnect();
    await stop();
  }
  return lines;
}

/** The file that Redis appends to, whichever its version. */
function lastFile(directory) {
  return join(
    directory,
    readdirSync(directory, { recursive: true }).find((name: string) => name.endsWith('.aof')),
  );
}

/** A directory with the one file that Redis 6 keeps, and that later versions take over. */
function withSingleFile(...parts) {
  const directory = scratchPath();
  mkdirSync(directory);
  writeFileSync(join(directory, 'appendonly.aof'), bytes(...parts));
  return directory;
}

describe('the lock', { concurrency: true }, () => {
  test('of several simultaneous starts one gets DATA_DIR, and the others are told', async () => {
    const directory = scratchPath();
    const outcomes = await Promise.allSettled(
      [0, 1, 2].map(() => startEmbeddedRedis(directory, 2 ** 26, recorder().log)),
    );
    const winners = outcomes.filter((outcome) => outcome.status === 'fulfilled');
    await Promise.all(winners.map(({ value }) => value.stop()));
    assert.equal(winners.length, 1);
    for (const { reason } of outcomes.filter((outcome) => outcome.status === 'rejected')) {
      assert.ok(reason.message.startsWith(`DATA_DIR (${directory}) is in use by another service`), reason.message);
    }
    assert.deepEqual(await session(directory), []);
  });

  test('the Redis of a killed service holds it until it has ended, even with its socket gone', async (t) => {
    const directory = scratchPath();
    const entry = new URL('../../jobs/embedded-redis.js', import.meta.url);
    const script = `await (await import('${entry}')).startEmbeddedRedis('${directory}', 2 ** 26, console); console.log()`;
    const service = spawn(process.execPath, ['--input-type=module', '-e', script], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    t.after(() => service.kill('SIGKILL'));
    await once(service.stdout, 'data');
    const family = descendants(service.pid);
    const redis = family.find(({ command }) => /^\S*(redis|valkey)-server/.test(command));
    process.kill(redis.pid, 'SIGSTOP');
    for (const { pid } of [...family.filter((other) => other !== redis), service]) {
      process.kill(pid, 'SIGKILL');
    }
    rmSync(join(directory, 'redis.sock'));
    let killed = false;
    const next = session(directory, () => assert.ok(killed));
    await sleep(1500);
    killed = true;
    process.kill(redis.pid, 'SIGKILL');
    await next;
  });

  test('a Redis that holds no lock is noticed by its socket, and its file is left alone', async () => {
    const directory = scratchPath();
    await inspect((await startRedis(directory)).socket).ping();
    appendFileSync(lastFile(directory), ZEROS);
    await assert.rejects(session(directory), /DATA_DIR .* is in use by another Redis/);
    assert.equal(readFileSync(lastFile(directory)).length, ZEROS.length);
  });
});

test('zeros after any byte are trimmed to the last whole command or transaction, and data that are zeros stay', () => {
  const units = [
    command('SELECT', '0'),
    command('SET', 'array', Buffer.alloc(12)),
    transaction(command('SET', 'decoy', command('EXEC')), command('SET', 'array', Buffer.alloc(3))),
    command('SET', 'decoy', command('MULTI')),
  ];
  const all = bytes(...units);
  const ends = [0, 1, 2, 3, 4].map((count) => bytes(...units.slice(0, count)).length);
  for (let cut = 0; cut <= all.length; cut++) {
    const directory = withSingleFile(all.subarray(0, cut), Buffer.alloc(cut % 2 ? 2 : 70_000));
    trimFiles(directory, recorder().log);
    const whole = ends.findLast((end) => end <= cut);
    assert.deepEqual(readFileSync(lastFile(directory)), all.subarray(0, whole), `cut at ${cut}`);
  }
});

test('so is a write that a kill has cut at the end of a page, though that is the end of a line too', () => {
  const whole = command('SET', 'key', 'value');
  const cut = (length) => bytes(whole, transaction(command('SET', 'half', Buffer.alloc(length, 7))).subarray(0, -10));
  const directory = withSingleFile(cut(4096 + 4000 - cut(4000).length));
  assert.match(readFileSync(lastFile(directory), 'latin1'), /^.{4094}\r\n$/s);
  trimFiles(directory, recorder().log);
  assert.deepEqual(readFileSync(lastFile(directory)), whole);
});

const unfinished = transaction(command('SET', 'half', '1'), command('SET', 'array', Buffer.alloc(64, 7)));
for (const [name, tail, copied] of [
  ['zeros', ZEROS, true],
  [
    'zeros in place of the data of a command',
    bytes(command('SET', 'array', 'abcdefgh').subarray(0, -6), Buffer.alloc(6)),
    true,
  ],
  ['zeros inside a transaction', bytes(unfinished.subarray(0, -40), ZEROS), true],
  ['half a transaction', unfinished.subarray(0, -40), false],
] as const) {
  test(`a file that ends in ${name} is trimmed, and keeps what is written before and after`, async () => {
    const directory = scratchPath();
    await session(directory, (redis) => redis.set('array', ZEROS));
    const file = lastFile(directory);
    appendFileSync(file, tail);
    const original = readFileSync(file);
    const [warning, ...others] = await session(directory, (redis) =>
      redis.multi().set('later', 1).incr('later').exec(),
    );
    assert.deepEqual([warning.level, warning.file, warning.bytes, others], [40, file, tail.length, []]);
    assert.ok(copied ? readFileSync(warning.copy).equals(original) : warning.copy === undefined);
    const lines = await session(directory, async (redis) => {
      assert.ok((await redis.getBuffer('array')).equals(ZEROS));
      assert.deepEqual(await redis.mget('half', 'later'), [null, '2']);
    });
    assert.deepEqual(lines, []);
  });
}

test('a single file that begins with a snapshot is trimmed too, but never within its checksum', async () => {
  const source = scratchPath();
  let snapshot = Buffer.of(1);
  await session(source, async (redis) => {
    await redis.set('array', Buffer.alloc(200_000, bytes([0xff], command('SELECT', '0'))));
    await redis.save();
    snapshot = readFileSync(join(source, 'dump.rdb'));
  });
  const tail = bytes(command('SELECT', '0'), command('SET', 'later', '1'), unfinished.subarray(0, -40), ZEROS);
  await session(withSingleFile(snapshot, tail), async (redis) => {
    assert.deepEqual([await redis.strlen('array'), ...(await redis.mget('half', 'later'))], [200_000, null, '1']);
  });

  // A snapshot of one key, whose checksum happens to end in a zero.
  const zeroEnded = Buffer.from('524544495330303039fe0000036b65790431333931ff3f5849d93c9d2c00', 'hex');
  for (const zeros of [0, 5000]) {
    const directory = withSingleFile(zeroEnded, Buffer.alloc(zeros));
    const lines = await session(directory, async (redis) => assert.equal(await redis.exists('key'), 1));
    assert.equal(lines.find((line) => line.copy)?.bytes ?? 0, zeros);
  }
});

test('of several files an earlier one is trimmed only if nothing follows it', () => {
  const whole = command('SET', 'a', '1');
  for (const [last, kept] of [
    [ZEROS, whole],
    [bytes(whole, ZEROS), bytes(whole, ZEROS)],
  ]) {
    const directory = scratchPath();
    const path = (name) => join(directory, 'appendonlydir', `appendonly.aof.${name}`);
    mkdirSync(join(directory, 'appendonlydir'), { recursive: true });
    writeFileSync(path('9.incr.aof'), bytes(whole, ZEROS));
    writeFileSync(path('10.incr.aof'), last);
    writeFileSync(
      path('manifest'),
      [9, 10].map((n) => `file ${basename(path(`${n}.incr.aof`))} seq ${n} type i\n`).join(''),
    );
    trimFiles(directory, recorder().log);
    assert.ok(readFileSync(path('9.incr.aof')).equals(kept));
  }
});

test("damage elsewhere stops the start with Redis's words, and changes nothing", async () => {
  for (const ending of ['', ZEROS]) {
    const directory = scratchPath();
    await session(directory, (redis) => redis.set('a', 1));
    appendFileSync(lastFile(directory), bytes(Buffer.alloc(4096), command('SET', 'b', '2'), ending));
    const before = readFileSync(lastFile(directory));
    await assert.rejects(session(directory), /Redis could not start in DATA_DIR.*Bad file format.*check-aof --fix/s);
    assert.ok(readFileSync(lastFile(directory)).equals(before));
  }
});

test('what Redis says of a file that it cannot write reaches the log', async (t) => {
  const limited = scratchPath();
  writeFileSync(limited, `#!/bin/sh\ntrap '' XFSZ\nulimit -f 64\nexec '${locateRedisServer()}' "$@"\n`, {
    mode: 0o755,
  });
  const { env } = process;
  t.after(() => Object.assign(process, { env }));
  process.env = { ...env, ISODIAG_REDIS_SERVER: limited };
  await session(scratchPath(), async (redis, lines) => {
    await redis.set('array', ZEROS);
    await until(() => lines.some(({ level, msg }) => level === 40 && /^The embedded Redis says: .*AOF file/.test(msg)));
  });
});
