/** Our side of the benchmark: a process set up as the service sets up a solver, without the queue around it. */
import { fork } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { SOLVER_FLAGS } from '../../jobs/garbage.js';
import { solverEnvironment } from '../../src/native/setup/locate.js';
import type { BenchRequest, Run, Runner } from './workload.js';

export type Reply = { run: Run } | { error: string };

export function startSolver(threads: number = availableParallelism(), countNative = false): Runner {
  const child = fork(new URL('./solver-process.js', import.meta.url), [`${threads}`], {
    serialization: 'advanced',
    execArgv: SOLVER_FLAGS,
    env: { ...process.env, ...solverEnvironment(), ISODIAG_PROFILE_NATIVE: countNative ? '1' : '0' },
  });
  return {
    run: (request: BenchRequest): Promise<Run> =>
      new Promise((resolve, reject) => {
        const onExit = (code: number | null, signal: string | null): void =>
          reject(new Error(`The solver process ended with ${signal ?? code}`));
        child.once('exit', onExit);
        child.once('message', (reply: Reply) => {
          child.off('exit', onExit);
          return 'run' in reply ? resolve(reply.run) : reject(new Error(reply.error));
        });
        child.send(request);
      }),
    close: (): void => void (child.connected && child.disconnect()),
  };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** For a `Measurement`: the last of `rounds` solves in a process of their own, with the median of their times. */
export async function measureOurs(request: (seed: number) => BenchRequest, rounds = 3, threads?: number): Promise<Run> {
  const solver = startSolver(threads);
  try {
    const runs: Run[] = [];
    for (let seed = 0; seed < rounds; seed++) {
      runs.push(await solver.run(request(seed)));
    }
    return { ...runs[rounds - 1], seconds: median(runs.map((run) => run.seconds)) };
  } finally {
    solver.close();
  }
}
