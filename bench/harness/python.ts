/** The Python side of the benchmark: its own virtual environment, and a process that runs one peer. */
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { cacheDirectory } from '../../src/native/setup/cache.js';
import { fromWire, toWire, type WireArray } from './wire.js';
import type { BenchRequest, Run, Runner } from './workload.js';

const PEERS: string = fileURLToPath(new URL('../../../bench/peers', import.meta.url));

/** The interpreter of an environment in the user's cache that holds `requirements.txt`, made on first use. */
export function peerInterpreter(): string {
  const environment = join(cacheDirectory(), 'bench-python');
  const python = join(environment, 'bin/python');
  const requirements = join(PEERS, 'requirements.txt');
  const installed = join(environment, 'requirements.txt');
  const wanted = readFileSync(requirements, 'utf8');
  if (!existsSync(installed) || readFileSync(installed, 'utf8') !== wanted) {
    console.error(`Installing the peers into ${environment}`);
    execFileSync('python3', ['-m', 'venv', environment], { stdio: 'inherit' });
    execFileSync(python, ['-m', 'pip', 'install', '--quiet', '-r', requirements], { stdio: 'inherit' });
    writeFileSync(installed, wanted);
  }
  return python;
}

export function peerVersions(): string {
  const script = "import numpy, scipy; print(f'NumPy {numpy.__version__}, SciPy {scipy.__version__}')";
  return execFileSync(peerInterpreter(), ['-c', script], { encoding: 'utf8' }).trim();
}

export function startPython(name: string, threads: number, environment: Record<string, string>): Runner {
  const child = spawn(peerInterpreter(), [join(PEERS, 'serve.py'), name], {
    stdio: ['pipe', 'pipe', 'inherit'],
    env: { ...process.env, ...environment, OPENBLAS_NUM_THREADS: `${threads}`, OMP_NUM_THREADS: `${threads}` },
  });
  // A peer that has died is reported below, by its missing answer.
  child.stdin.on('error', () => {});
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async run(request: BenchRequest): Promise<Run> {
      child.stdin.write(`${JSON.stringify(toWire(request))}\n`);
      const line = await lines.next();
      if (line.done) {
        throw new Error(`The peer ${name} ended without an answer`);
      }
      const answer = JSON.parse(line.value);
      const arrays = Object.entries<WireArray>(answer.arrays).map(([key, array]) => [key, fromWire(array)]);
      return { ...answer, arrays: Object.fromEntries(arrays) };
    },
    close: (): void => void child.kill(),
  };
}
