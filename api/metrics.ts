import { Counter, collectDefaultMetrics, Registry } from 'prom-client';
import type { Backend } from '../jobs/backend.js';
import { BUCKETS } from '../jobs/store/lua/common.js';
import { logLosses } from './log-losses.js';

type Counters = Record<string, string>;

function family(name: string, type: string, help: string, samples: string[]): string {
  const lines = [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`, ...samples.map((sample) => name + sample)];
  return `${lines.join('\n')}\n`;
}

function gauge(name: string, help: string, value: number | string = 0): string {
  return family(name, 'gauge', help, [` ${value}`]);
}

/** The problem types that have counters of a kind. */
function typesWith(counters: Counters, kind: string): string[] {
  const fields = Object.keys(counters).map((field) => field.split(' '));
  return [...new Set(fields.filter(([first]) => first === kind).map(([, type]) => type))].sort();
}

function histogram(counters: Counters, kind: string, help: string): string {
  const samples = typesWith(counters, kind).flatMap((type) => {
    let count = 0;
    const buckets = [...BUCKETS, '+Inf'].map((bound) => {
      count += Number(counters[`${kind} ${type} ${bound}`] ?? 0);
      return `_bucket{type="${type}",le="${bound}"} ${count}`;
    });
    const seconds = Number(counters[`${kind} ${type} sum`]) / 1000;
    return [...buckets, `_sum{type="${type}"} ${seconds}`, `_count{type="${type}"} ${count}`];
  });
  return family(`isodiag_job_${kind}_seconds`, 'histogram', help, samples);
}

/**
 * Workers serve no HTTP, so the scripts that change a job also count it, in Redis. prom-client cannot be given counts
 * from outside, and has only the metrics of this process.
 */
export class Metrics {
  private readonly backend: Backend;
  private readonly registry = new Registry();
  private readonly answers = new Counter({
    name: 'isodiag_http_responses_total',
    help: 'Answers of this process, by HTTP status.',
    labelNames: ['status'],
    registers: [this.registry],
  });

  constructor(backend: Backend) {
    this.backend = backend;
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 });
  }

  countAnswer(status: number): void {
    this.answers.inc({ status });
  }

  async text(): Promise<string> {
    const shared = await this.sharedFamilies().catch(() => undefined);
    const up = gauge('isodiag_redis_up', 'Whether Redis answers this process.', Number(shared !== undefined));
    const dropped = family(
      'isodiag_log_lines_dropped_total',
      'counter',
      'Lines that the log of this process had no room for.',
      [` ${logLosses.lines}`],
    );
    return [up, dropped, ...(shared ?? []), await this.registry.metrics()].join('');
  }

  private async sharedFamilies(): Promise<string[]> {
    const { jobs, admissions } = this.backend;
    const [counters, slots, memory] = await Promise.all([
      jobs.counters(),
      jobs.workerSlots(),
      admissions.capacity.memory(),
    ]);
    const outcomes = ['succeeded', 'failed', 'cancelled'].flatMap((outcome) =>
      typesWith(counters, outcome).map(
        (type) => `{type="${type}",outcome="${outcome}"} ${counters[`${outcome} ${type}`]}`,
      ),
    );
    return [
      gauge('isodiag_queue_depth', 'Jobs that are waiting.', counters.queued),
      gauge('isodiag_jobs_running', 'Jobs that are running.', counters.running),
      gauge('isodiag_worker_slots', 'How many jobs the live workers can solve at once.', slots),
      gauge('isodiag_redis_used_bytes', 'The memory that Redis uses.', memory.used),
      gauge('isodiag_redis_limit_bytes', 'The memory that Redis may use, or 0 for no limit.', memory.limit),
      family('isodiag_jobs_total', 'counter', 'Jobs that have ended.', outcomes),
      histogram(counters, 'waiting', 'From being accepted to starting.'),
      histogram(counters, 'solving', 'From starting to ending.'),
    ];
  }
}
