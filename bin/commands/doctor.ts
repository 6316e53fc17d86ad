/** `isodiag doctor`: checks what the service needs, and changes nothing. */
import { execFileSync } from 'node:child_process';
import { accessSync, constants, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { readMemory } from '../../jobs/store/capacity.js';
import { connect, keyPrefix, nextOutcome } from '../../jobs/store/connection.js';
import { examineRedis } from '../../jobs/store/fitness.js';
import { JobStore } from '../../jobs/store/jobs.js';
import { SolverProcess } from '../../jobs/worker/solver-process.js';
import { locateLibraries, locateRedisServer } from '../../src/native/setup/locate.js';
import { readSettings, type Settings } from '../settings.js';
import { mebibytes } from '../terminal/text.js';
import { checkExposure } from './serve.js';

function checkNode(): string {
  const [major, minor] = process.versions.node.split('.').map(Number);
  if (major < 20 || (major === 20 && minor < 19)) {
    throw new Error(`${process.version} is older than 20.19`);
  }
  return process.version;
}

async function checkSettings(): Promise<string> {
  const settings = readSettings(process.env);
  await checkExposure(settings);
  const { workers, threads, jobMemoryBytes, apiKeys } = settings;
  return `${workers} solves at once on ${threads} cores, ${mebibytes(jobMemoryBytes)} a job, ${apiKeys.length} API keys`;
}

async function checkNumerics(): Promise<string> {
  const paths = locateLibraries();
  const solver = new SolverProcess({ cacheBytes: 0, jobMemoryBytes: 0 }, 1);
  const { blas, kernel, fftw } = await solver.ready.finally(() => solver.kill());
  return `${blas}, kernel ${kernel} (${paths.openblas}); ${fftw} (${paths.fftw}). Both solve known problems`;
}

function checkEmbeddedRedis({ dataDirectory }: Settings): string {
  const server = locateRedisServer();
  const version = execFileSync(server, ['--version'], { encoding: 'utf8' }).match(/v=(\S+)/)?.[1];
  let existing = dataDirectory;
  while (!existsSync(existing)) {
    existing = dirname(existing);
  }
  try {
    accessSync(existing, constants.W_OK | constants.X_OK);
  } catch {
    throw new Error(`DATA_DIR (${dataDirectory}) cannot be written`);
  }
  return `embedded, version ${version} (${server}), with its files in ${dataDirectory}`;
}

async function checkOutsideRedis(url: string, prefix: string): Promise<string> {
  const redis = connect(url, 'prompt');
  try {
    const error = await nextOutcome(redis);
    if (error) {
      throw new Error(`REDIS_URL cannot be used: ${error.message}`);
    }
    const keys = keyPrefix({ url, prefix });
    const info = await redis.info().catch(() => '');
    const slots = await new JobStore(redis, keys).workerSlots().catch((error: Error) => error);
    const { used, limit } = await readMemory(redis);
    const { fault, eviction, lacks } = await examineRedis(redis, keys);
    const failure = fault ?? (limit > 0 ? eviction : undefined);
    if (failure) {
      throw new Error(failure);
    }
    if (slots instanceof Error) {
      throw slots;
    }
    const version = info.match(/redis_version:(\S+)/)?.[1];
    const state = version ? `version ${version}, ${mebibytes(used)} used, ` : '';
    const volatile = /aof_enabled:0/.test(info)
      ? 'It keeps no append-only file, so its restart can lose jobs'
      : undefined;
    return [`${state}workers for ${slots} solves at once`, volatile, eviction, ...lacks].filter(Boolean).join('. ');
  } finally {
    redis.disconnect();
  }
}

async function checkRedis(): Promise<string> {
  const settings = readSettings(process.env);
  return settings.redisUrl ? checkOutsideRedis(settings.redisUrl, settings.redisPrefix) : checkEmbeddedRedis(settings);
}

export async function doctor(): Promise<void> {
  const checks = { Node: checkNode, Settings: checkSettings, Numerics: checkNumerics, Redis: checkRedis };
  let failures = 0;
  for (const [name, check] of Object.entries(checks)) {
    try {
      console.log(`ok    ${name}: ${await check()}`);
    } catch (error) {
      console.log(`FAIL  ${name}: ${(error as Error).message}`);
      failures++;
    }
  }
  if (failures > 0) {
    throw new Error(`${failures} of ${Object.keys(checks).length} checks failed.`);
  }
}
