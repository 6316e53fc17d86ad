/** Every setting, read from the environment. A bad value is an error that names its setting. */
import { constants } from 'node:buffer';
import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism, homedir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import type { ApiKey, ApiSettings } from '../api/settings.js';
import type { WorkerSettings } from '../jobs/worker/worker.js';

export interface Settings extends ApiSettings, WorkerSettings {
  host: string;
  port: number;
  allowUnauthenticated: boolean;
  redisUrl: string | undefined;
  redisPrefix: string;
  redisMaxBytes: number;
  dataDirectory: string;
  drainSeconds: number;
  logLevel: string;
  healthFile: string | undefined;
}

/** Returns the value, or throws what it must be. The error never quotes the text, which may hold a secret. */
type Parser<Value> = (text: string) => Value;

const MIB = 2 ** 20;
const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

function demand(holds: boolean, expectation: string): void {
  if (!holds) {
    throw new Error(expectation);
  }
}

function whole(least: number, most: number): Parser<number> {
  return (text: string): number => {
    demand(
      /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most,
      `a whole number from ${least} to ${most}`,
    );
    return Number(text);
  };
}

function seconds(least: number, most: number): Parser<number> {
  return (text: string): number => {
    demand(Number(text) >= least && Number(text) <= most, `a number of seconds from ${least} to ${most}`);
    return Number(text);
  };
}

function size(least: number, most: number = 2 ** 50): Parser<number> {
  return (text: string): number => {
    const [, digits, unit] = text.match(/^(\d+(?:\.\d+)?) ?([kmgt]?)(?:i?b)?$/i) ?? [];
    const bytes = Math.floor(Number(digits) * 1024 ** ' kmgt'.indexOf(unit?.toLowerCase() || ' '));
    demand(bytes >= least && bytes <= most, `a size such as 256MB, from ${least} to ${most} bytes`);
    return bytes;
  };
}

function matching(pattern: RegExp, expectation: string): Parser<string> {
  return (text: string): string => {
    demand(pattern.test(text), expectation);
    return text;
  };
}

function flag(text: string): boolean {
  demand(/^(true|false|1|0)$/.test(text), 'true or false');
  return text === 'true' || text === '1';
}

function redisUrl(text: string): string {
  const valid = text.startsWith('/') || (/^rediss?:\/\/./.test(text) && URL.canParse(text));
  demand(valid, 'redis://[[user]:password@]host[:port][/database], the same with rediss://, or the path of a socket');
  return text;
}

function apiKeys(text: string): ApiKey[] {
  const keys = text.split(',').map((entry, index) => {
    const [, name, secret] = entry.trim().match(/^([A-Za-z\d][\w.@-]{0,63}):([!-~]+)$/) ?? [];
    const form = 'a comma-separated list of name:secret, with names of letters, digits and _.@- and no spaces';
    demand(name !== undefined, `${form}. Entry ${index + 1} is not`);
    return { name, secret };
  });
  demand(new Set(keys.map(({ secret }) => secret)).size === keys.length, 'a list in which no secret comes twice');
  return keys;
}

/** In a container, Node counts the host's cores and not the quota. */
function usableCores(): number {
  const path = '/sys/fs/cgroup/cpu.max';
  const [quota, period] = (existsSync(path) ? readFileSync(path, 'utf8') : '').split(' ').map(Number);
  return Math.min(availableParallelism(), Math.ceil(quota / period) || Number.POSITIVE_INFINITY);
}

export function readSettings(environment: NodeJS.ProcessEnv): Settings {
  const read = <Value>(name: string, parse: Parser<Value>, fallback: Value): Value => {
    const text = environment[name]?.trim();
    try {
      return text ? parse(text) : fallback;
    } catch (error) {
      throw new Error(`${name} must be ${(error as Error).message}.`);
    }
  };
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  const cores = usableCores();
  const retentionSeconds = read('RETENTION_SECONDS', seconds(1, 1e9), 86_400);
  const jobMemoryBytes = read('MAX_JOB_MEMORY', size(MIB), Math.floor(0.6 * memory));
  const dataHome = environment.XDG_DATA_HOME || join(homedir(), '.local', 'share');
  return {
    host: read('HOST', matching(/^[\w.:%-]+$/, 'a host name or an IP address'), '127.0.0.1'),
    port: read('PORT', whole(0, 65_535), 3000),
    apiKeys: read('API_KEYS', apiKeys, []),
    allowUnauthenticated: read('ALLOW_UNAUTHENTICATED', flag, false),
    logLevel: read(
      'LOG_LEVEL',
      matching(new RegExp(`^(${LOG_LEVELS.join('|')})$`), `one of ${LOG_LEVELS.join(', ')}`),
      'info',
    ),
    healthFile: read<string | undefined>('HEALTH_FILE', resolve, undefined),

    redisUrl: read<string | undefined>('REDIS_URL', redisUrl, undefined),
    redisPrefix: read('REDIS_PREFIX', matching(/^[\w.-]+$/, 'letters, digits and _.-'), 'isodiag'),
    redisMaxBytes: read('REDIS_MAX_MEMORY', size(8 * MIB), Math.floor(memory / 4)),
    dataDirectory: read('DATA_DIR', resolve, join(dataHome, 'isodiag')),
    retentionSeconds,
    uploadRetentionSeconds: read('UPLOAD_RETENTION_SECONDS', seconds(1, 1e9), retentionSeconds),

    maxBodyBytes: read('MAX_BODY_SIZE', size(1024, constants.MAX_STRING_LENGTH), 256 * MIB),
    maxUploadBytes: read('MAX_UPLOAD_SIZE', size(1024, 2 ** 32 - 1), 1024 * MIB),
    maxNesting: read('MAX_NESTING', whole(8, 1000), 64),
    maxBatchSize: read('MAX_BATCH_SIZE', whole(1, 100_000), 10_000),
    maxQueuedJobs: read('MAX_QUEUED_JOBS', whole(1, 1e9), 100_000),
    rateLimit: read('RATE_LIMIT', whole(1, 1e9), 10_000),
    jobMemoryBytes,
    maxJobSeconds: read('MAX_JOB_SECONDS', seconds(0.001, 2e6), 2e6),

    workers: read('WORKERS', whole(1, 1024), Math.max(1, Math.min(cores, Math.floor(memory / (1024 * MIB))))),
    threads: read('THREADS', whole(1, 1024), cores),
    workerMemoryBytes: read('WORKER_MEMORY', size(MIB), Math.max(jobMemoryBytes, Math.floor(0.6 * memory))),
    cacheBytes: read('CACHE_MEMORY', size(0), Math.floor(memory / 16)),
    maxAttempts: read('MAX_ATTEMPTS', whole(1, 100), 3),
    lockSeconds: read('LOCK_SECONDS', seconds(0.5, 3600), 10),
    drainSeconds: read('DRAIN_SECONDS', seconds(0, 86_400), 20),
  };
}
