/** The whole service as a caller meets it: `isodiag serve` on a port and in a folder of its own. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { NdArray } from '../../src/core/ndarray.js';
import { fromWire, toWire, type WireArray } from './wire.js';
import type { BenchRequest, Finding, Workload } from './workload.js';

export interface Service {
  /** The socket of its Redis. */
  socket: string;
  /** Sends a GET, or with a body a POST, and returns the JSON of an answer that is no error. */
  call<Reply>(path: string, body?: unknown): Promise<Reply>;
  /** The resident bytes of the main process, of the solver processes together, and of Redis. */
  memory(): { main: number; solvers: number; redis: number };
}

interface Solved {
  result: { arrays: { x: WireArray }; report: { seconds: number } };
}

const COMMAND: string = fileURLToPath(new URL('../../bin/isodiag.js', import.meta.url));

function call<Reply>(url: string, agent: Agent, body?: unknown): Promise<Reply> {
  const text = body === undefined || typeof body === 'string' ? body : JSON.stringify(toWire(body));
  return new Promise((resolve, reject) => {
    const outgoing = request(url, { agent, method: text === undefined ? 'GET' : 'POST' }, (response) => {
      const chunks: Buffer[] = [];
      response.on('data', (chunk) => chunks.push(chunk));
      response.on('end', () => {
        const reply = JSON.parse(Buffer.concat(chunks).toString());
        return Number(response.statusCode) < 400 ? resolve(reply) : reject(new Error(reply.detail));
      });
    });
    outgoing.on('error', reject).end(text === undefined ? undefined : Buffer.from(text));
  });
}

function memoryOf(pid: number): ReturnType<Service['memory']> {
  const table = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,rss=,args='], { encoding: 'utf8' });
  const rows = table.split('\n').map((line) => line.trim().split(/\s+/));
  const childrenOf = (parents: string[][]): string[][] => rows.filter((row) => parents.some(([id]) => id === row[1]));
  const bytes = (chosen: string[][]): number => chosen.reduce((total, row) => total + 1024 * Number(row[2]), 0);
  const main = rows.filter(([id]) => id === String(pid));
  const solvers = childrenOf(main).filter((row) => row.join(' ').includes('solver-main'));
  return { main: bytes(main), solvers: bytes(solvers), redis: bytes(childrenOf(childrenOf(main))) };
}

/** Runs `use` against a service with these settings, and the defaults otherwise, logging included. */
export async function withService<Out>(
  settings: NodeJS.ProcessEnv,
  use: (service: Service) => Promise<Out>,
  role: 'serve' | 'api' = 'serve',
): Promise<Out> {
  const folder = mkdtempSync(join(tmpdir(), 'isodiag-bench-'));
  const logFile = join(folder, 'log');
  const env = { ...process.env, HOST: '', PORT: '0', API_KEYS: '', REDIS_URL: '', LOG_LEVEL: '', DATA_DIR: folder };
  const child = spawn(process.execPath, [COMMAND, role], {
    env: { ...env, ...settings },
    stdio: ['ignore', openSync(logFile, 'w'), 'inherit'],
  });
  const exited = once(child, 'exit');
  const agent = new Agent({ keepAlive: true });
  const logged = (pattern: RegExp): string | undefined => readFileSync(logFile, 'utf8').match(pattern)?.[1];
  try {
    let url: string | undefined;
    while (url === undefined) {
      if (child.exitCode !== null) {
        throw new Error('The service did not start');
      }
      await sleep(50);
      url = logged(/listening at ([^"]+)"/);
    }
    return await use({
      socket: settings.REDIS_URL ?? String(logged(/"socket":"([^"]+)"/)),
      call: <Reply>(path: string, body?: unknown): Promise<Reply> => call(url + path, agent, body),
      memory: (): ReturnType<Service['memory']> => memoryOf(Number(child.pid)),
    });
  } finally {
    agent.destroy();
    child.kill('SIGINT');
    await exited;
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Runs `use` against an API in a process of its own, whose jobs reach the service's worker by the queue. */
export function withApiApart<Out>({ socket }: Service, use: (api: Service) => Promise<Out>): Promise<Out> {
  return withService({ REDIS_URL: socket }, use, 'api');
}

export function served(
  name: string,
  measure: (service: Service) => Promise<Finding>,
  settings: NodeJS.ProcessEnv = {},
): Workload {
  return { name, measure: (): Promise<Finding> => withService(settings, measure) };
}

export function secondsSince(start: number): number {
  return (performance.now() - start) / 1000;
}

/** From the caller's arrays to the caller's array: base64 and JSON are timed too, both ways. */
export async function roundTrip(
  service: Service,
  request: BenchRequest,
): Promise<{ seconds: number; solving: number; x: NdArray }> {
  const start = performance.now();
  const { result } = await service.call<Solved>('/v1/solve', { ...request, output: { encoding: 'base64' } });
  const x = fromWire(result.arrays.x);
  return { seconds: secondsSince(start), solving: result.report.seconds, x };
}
