/** The Redis that `isodiag serve` runs for itself: on a Unix socket only, with an append-only file, never evicting. */
import { type ChildProcess, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, stat } from 'node:fs/promises';
import { createConnection } from 'node:net';
import { join } from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { locateRedisServer } from '../src/native/setup/locate.js';
import { syncFiles, trimFiles } from './embedded/append-only-files.js';
import { lockDirectory } from './embedded/lock.js';
import { watchOutput } from './embedded/output.js';
import { repeat } from './patience.js';

export interface EmbeddedRedis {
  socket: string;
  stop(): Promise<void>;
}

/**
 * Runs Redis until the shell's standard input closes. That happens however this process ends, so no Redis is left
 * behind even by SIGKILL. Descriptor 4 is the lock on DATA_DIR, which Redis inherits, and so holds until it has ended.
 */
const GUARD = `
exec 3<&0
"$@" </dev/null 3<&- & redis=$!
(read _ <&3; kill $redis) >/dev/null 2>&1 4>&- & watcher=$!
wait $redis
kill $watcher 2>/dev/null
wait`;

const LONGEST_SOCKET_PATH = 100;
/** How long the Redis of a service that was killed a moment ago may take to end. */
const HANDOVER_MILLISECONDS = 5000;
const RESTART_MILLISECONDS = 250;

export async function startEmbeddedRedis(directory: string, maxBytes: number, log: Logger): Promise<EmbeddedRedis> {
  await mkdir(directory, { recursive: true, mode: 0o700 }).catch((error: Error) => {
    throw new Error(`DATA_DIR cannot be used: ${error.message}`);
  });
  const socket = await socketPath(directory);
  const options = {
    port: 0,
    unixsocket: socket,
    unixsocketperm: 600,
    dir: directory,
    save: '',
    appendonly: 'yes',
    // With `everysec`, Redis answers before it writes whenever a sync is under way, and a kill then loses a job that
    // was accepted. With `no` it always writes first, and `syncFiles` does the syncing.
    appendfsync: 'no',
    'auto-aof-rewrite-min-size': '256mb',
    rdbcompression: 'no',
    maxmemory: Math.floor(maxBytes),
    'maxmemory-policy': 'noeviction',
    loglevel: 'warning',
  };
  const command = [
    locateRedisServer(),
    ...Object.entries(options).flatMap(([name, value]) => [`--${name}`, `${value}`]),
  ];

  const lock = await lockDirectory(directory, HANDOVER_MILLISECONDS, log);
  let guard: ChildProcess;
  let stopping = false;
  const launch = async (): Promise<void> => {
    await waitUntilFree(socket, directory);
    if (stopping) {
      return;
    }
    trimFiles(directory, log);
    // In a process group of its own it is spared the terminal's Ctrl-C, and outlasts the draining of the workers.
    guard = spawn('/bin/sh', ['-c', GUARD, 'isodiag-redis', ...command], {
      detached: true,
      stdio: ['pipe', 'pipe', 'pipe', 'ignore', lock.fd],
    });
    const closed = once(guard, 'close');
    await waitUntilServing(socket, guard, log);
    closed.then(relaunch);
  };
  const relaunch = async (): Promise<void> => {
    if (!stopping) {
      log.error('The embedded Redis has ended, and is being started again');
      await sleep(RESTART_MILLISECONDS);
      await launch().catch((error: Error) => {
        log.error(error.message);
        setTimeout(relaunch, 4 * RESTART_MILLISECONDS);
      });
    }
  };

  await launch().catch(async (error: Error) => {
    await lock.close();
    throw error;
  });
  const stopSyncing = repeat(1000, () => syncFiles(directory));
  const stop = async (): Promise<void> => {
    stopping = true;
    stopSyncing();
    if (isRunning(guard)) {
      guard.stdin?.end();
      await once(guard, 'close');
    }
    await lock.close();
  };
  return { socket, stop };
}

function isRunning(child: ChildProcess): boolean {
  return child.exitCode === null && child.signalCode === null;
}

/** The system limits the length of a socket's path, so that of a deep folder lies in a private one under /tmp. */
async function socketPath(directory: string): Promise<string> {
  const inside = join(directory, 'redis.sock');
  if (Buffer.byteLength(inside) <= LONGEST_SOCKET_PATH) {
    return inside;
  }
  const folder = `/tmp/isodiag-${createHash('sha256').update(directory).digest('hex').slice(0, 16)}`;
  await mkdir(folder, { recursive: true, mode: 0o700 });
  if ((await stat(folder)).uid !== process.getuid?.()) {
    throw new Error(`DATA_DIR is too long for a socket, and ${folder} belongs to another user. Choose a shorter one.`);
  }
  return join(folder, 'redis.sock');
}

/** Redis's answer to PING, or undefined if nothing listens. */
function ping(socket: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    const connection = createConnection(socket, () => connection.write('PING\r\n'));
    connection.on('data', (reply) => {
      resolve(reply.toString());
      connection.destroy();
    });
    connection.on('error', () => {}).on('close', () => resolve(undefined));
  });
}

/** The Redis of a release that took no lock shows only by its socket. */
async function waitUntilFree(socket: string, directory: string): Promise<void> {
  const deadline = performance.now() + HANDOVER_MILLISECONDS;
  while ((await ping(socket)) !== undefined) {
    if (performance.now() > deadline) {
      throw new Error(
        `DATA_DIR (${directory}) is in use by another Redis, at ${socket}. Stop that, or choose another.`,
      );
    }
    await sleep(50);
  }
}

async function waitUntilServing(socket: string, guard: ChildProcess, log: Logger): Promise<void> {
  const output = watchOutput(guard, log);
  let closed = false;
  guard.once('close', () => {
    closed = true;
  });
  while (!(await ping(socket))?.startsWith('+PONG')) {
    await sleep(20);
    if (closed) {
      throw new Error(`Redis could not start in DATA_DIR. It said:\n${output.said()}`);
    }
  }
  // What it printed before that answer may still wait in this turn of the event loop.
  await nextTurn();
  output.passOn();
}
