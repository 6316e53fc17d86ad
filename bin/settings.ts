/** Every setting, read from the environment. A bad value is an error that names its setting. */
import { constants } from 'node:buffer';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { ApiSettings, NameLimits } from '../api/settings.js';
import type { CourierSettings } from '../api/webhooks/courier.js';
import { usableCores, usableMemory } from '../jobs/machine.js';
import type { WorkerSettings } from '../jobs/worker/worker.js';
import {
  apiKeys,
  byName,
  flag,
  hosts,
  matching,
  origins,
  type Parser,
  redisUrl,
  seconds,
  signingSecrets,
  size,
  whole,
} from './setting-forms.js';

export interface Settings extends ApiSettings, CourierSettings, WorkerSettings {
  port: number;
  redisUrl: string | undefined;
  redisPrefix: string;
  redisMaxBytes: number;
  dataDirectory: string;
  drainSeconds: number;
  logLevel: string;
  healthFile: string | undefined;
}

const MIB = 2 ** 20;
const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

export function readSettings(environment: NodeJS.ProcessEnv): Settings {
  const read = <Value>(name: string, parse: Parser<Value>, fallback: Value): Value => {
    const text = environment[name]?.trim();
    try {
      return text ? parse(text) : fallback;
    } catch (error) {
      throw new Error(`${name} must be ${(error as Error).message}.`);
    }
  };
  const memory = usableMemory();
  const cores = usableCores();
  const retentionSeconds = read('RETENTION_SECONDS', seconds(1, 1e9), 86_400);
  const jobMemoryBytes = read('MAX_JOB_MEMORY', size(MIB), Math.floor(0.6 * memory));
  const dataHome = environment.XDG_DATA_HOME || join(homedir(), '.local', 'share');
  const keys = read('API_KEYS', apiKeys, []);
  const names = new Set(keys.map(({ name }) => name));
  const readByName = (setting: string, parse: Parser<number>): ((name: string) => number | undefined) => {
    const values = read(setting, byName(parse, names), new Map<string, number>());
    return (name: string): number | undefined => values.get(name) ?? values.get('');
  };
  const queued = readByName('MAX_QUEUED_JOBS', whole(1, 1e9));
  const running = readByName('MAX_RUNNING_JOBS', whole(1, 1e9));
  const stored = readByName('MAX_STORED_SIZE', size(1024));
  const rate = readByName('RATE_LIMIT', whole(1, 1e9));
  const limitsOf = (name: string): NameLimits => ({
    queuedJobs: queued(name) ?? 100_000,
    runningJobs: running(name),
    storedBytes: stored(name),
    shares: Math.max(1, names.size),
    requestsPerSecond: rate(name) ?? 10_000,
  });
  const webhookOrigins = read('WEBHOOK_ORIGINS', origins, []);
  const webhookSecrets = read('WEBHOOK_SECRET', signingSecrets, []);
  return {
    host: read('HOST', matching(/^[\w.:%-]+$/, 'a host name or an IP address'), '127.0.0.1'),
    port: read('PORT', whole(0, 65_535), 3000),
    apiKeys: keys,
    allowUnauthenticated: read('ALLOW_UNAUTHENTICATED', flag, false),
    allowedHosts: read('ALLOWED_HOSTS', hosts, []),
    webhookOrigins: webhookSecrets.length > 0 ? webhookOrigins : [],
    webhookSecrets,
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
    limitsOf,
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
