/** `isodiag serve`, `isodiag api` and `isodiag worker`: one process that plays one or both roles. */
import { lookup } from 'node:dns/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { checkRedis, openBackend } from '../../jobs/backend.js';
import { startEmbeddedRedis } from '../../jobs/embedded-redis.js';
import { manageGarbage } from '../../jobs/garbage.js';
import type { Neighbour } from '../../jobs/handover.js';
import type { RedisAddress } from '../../jobs/store/connection.js';
import { startWorker } from '../../jobs/worker/worker.js';
import { ensureDependencies } from '../../src/native/setup/ensure.js';
import { keepHealthFile } from '../health-file.js';
import { createLog } from '../log.js';
import { readSettings, type Settings } from '../settings.js';

type Role = 'api' | 'worker';

/** The API or the worker, as it runs. */
interface Part {
  isHealthy(): boolean;
  /** What is still under way when `deadline` resolves is cut short. */
  stop(deadline: Promise<unknown>): Promise<void>;
}

/** Ctrl-C is a person waiting, so running jobs get only a moment before they are given back. */
const INTERRUPT_SECONDS = 0.5;
/** Answers that are being sent get this long even past the deadline. */
const LAST_ANSWERS_MILLISECONDS = 1000;

/** Refuses to let strangers in by accident. */
export async function checkExposure({ host, apiKeys, allowUnauthenticated }: Settings): Promise<void> {
  const addresses = await lookup(host, { all: true }).catch(() => {
    throw new Error(`HOST is ${host}, which is not an address of this machine.`);
  });
  const loopback = addresses.every(({ address }) => /^(::ffff:)?127\.|^::1$/.test(address));
  if (!loopback && apiKeys.length === 0 && !allowUnauthenticated) {
    throw new Error(
      `HOST is ${host}, which others can reach, and there are no API_KEYS. Set API_KEYS=name:secret, or let anyone ` +
        'in with ALLOW_UNAUTHENTICATED=true.',
    );
  }
}

async function startApi(
  settings: Settings,
  redis: RedisAddress,
  log: Logger,
  isDraining: () => boolean,
  neighbour?: Neighbour,
): Promise<Part> {
  const { host, port } = settings;
  const { buildApp } = await import('../../api/app.js');
  const { startCourier } = await import('../../api/webhooks/courier.js');
  const backend = await openBackend(redis, 'api', log);
  const app = await buildApp(settings, backend, log, isDraining, neighbour);
  await app.ready();
  await app
    .listen({ host, port, listenTextResolver: (url) => `Isodiag is listening at ${url}` })
    .catch((error: Error) => {
      throw new Error(`HOST and PORT (${host}, ${port}) cannot be used: ${error.message}`);
    });
  const stopCourier = startCourier(settings, backend, log);
  const stop = async (deadline: Promise<unknown>): Promise<void> => {
    // A connection whose long poll has just been answered would otherwise stay open until it timed out.
    const hangUp = setInterval(() => app.server.closeIdleConnections(), 50);
    const courierStopped = Promise.race([stopCourier(), sleep(LAST_ANSWERS_MILLISECONDS)]);
    await Promise.race([
      Promise.all([app.close(), courierStopped]),
      deadline.then(() => sleep(LAST_ANSWERS_MILLISECONDS)),
    ]);
    clearInterval(hangUp);
    backend.close();
  };
  return { isHealthy: backend.isAnswering, stop };
}

/** `requested` resolves at the first signal, and `deadline` when its time is up or another signal insists. */
function awaitSignal(drainSeconds: number): { requested: Promise<string>; deadline: Promise<unknown> } {
  const nextSignal = (): Promise<string> =>
    new Promise((resolve) => {
      for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) {
        process.on(signal, resolve);
      }
    });
  const requested = nextSignal();
  // One signal can arrive twice, from the terminal and again from npm.
  const insisted = requested.then(() => sleep(500)).then(nextSignal);
  const timeUp = requested.then((signal) => sleep(1000 * (signal === 'SIGTERM' ? drainSeconds : INTERRUPT_SECONDS)));
  return { requested, deadline: Promise.race([insisted, timeUp]) };
}

/** Runs until a signal comes. Only with both roles may it run a Redis of its own. */
export async function runService(roles: readonly Role[]): Promise<void> {
  const settings = readSettings(process.env);
  if (settings.redisUrl === undefined && roles.length === 1) {
    throw new Error(`REDIS_URL must name the Redis that \`isodiag ${roles[0]}\` shares with the other processes.`);
  }
  if (roles.includes('api')) {
    await checkExposure(settings);
  }
  await ensureDependencies({ redis: settings.redisUrl === undefined, numerics: roles.includes('worker') });

  const log = createLog(settings.logLevel);
  const { requested, deadline } = awaitSignal(settings.drainSeconds);
  manageGarbage();
  let draining = false;
  let url = settings.redisUrl;
  let stopRedis: (() => Promise<void>) | undefined;
  // The worker stops first, so that callers who are waiting get the answers of the jobs that it drains.
  const parts: Part[] = [];
  try {
    if (url === undefined) {
      ({ socket: url, stop: stopRedis } = await startEmbeddedRedis(
        settings.dataDirectory,
        settings.redisMaxBytes,
        log,
      ));
      log.info({ dataDirectory: settings.dataDirectory, socket: url }, 'The embedded Redis is running');
    }
    const redis = { url, prefix: settings.redisPrefix };
    await checkRedis(redis, log);
    const worker = roles.includes('worker') ? await startWorker(settings, redis, log) : undefined;
    if (worker) {
      parts.push(worker);
    }
    if (roles.includes('api')) {
      parts.push(await startApi(settings, redis, log, () => draining, worker));
    }
    const isHealthy = (): boolean => parts.every((part) => part.isHealthy());
    const stopHealthFile =
      settings.healthFile === undefined ? undefined : keepHealthFile(settings.healthFile, isHealthy);
    log.info({ signal: await requested }, 'Stopping');
    draining = true;
    stopHealthFile?.();
  } finally {
    for (const { stop } of parts) {
      await stop(draining ? deadline : Promise.resolve());
    }
    await stopRedis?.();
  }
}
