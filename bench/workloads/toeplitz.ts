import { formatBytes, formatRatio, formatSeconds } from '../harness/format.js';
import { measureOurs } from '../harness/ours.js';
import type { BenchRequest, Finding, Peer, Workload } from '../harness/workload.js';
import { fractionalNoiseSystem } from './inputs.js';

export const solveToeplitz: Peer = { label: '`scipy.linalg.solve_toeplitz`', python: 'toeplitz.solve_toeplitz' };

function likelihood(n: number, seed: number): BenchRequest {
  return { problem: { ...fractionalNoiseSystem(n, seed).problem, type: 'factorization' } };
}

async function longLikelihood(): Promise<Finding> {
  const short = await measureOurs((seed: number) => likelihood(2 ** 16, seed), 15);
  const long = await measureOurs((seed: number) => likelihood(2 ** 20, seed), 3);
  const growth = long.seconds / short.seconds;
  const allowed = 16 * (20 / 16) ** 2;
  return {
    result: `${formatSeconds(short.seconds)}, ${formatSeconds(long.seconds)}: ${formatRatio(growth)}; ${formatBytes(long.peakBytes)}`,
    target: `at most ${formatRatio(allowed)}, as n log² n; ${formatBytes(1e9)}`,
    met: growth <= allowed && long.peakBytes <= 1e9,
  };
}

export const toeplitz: Workload[] = [
  {
    name: 'Toeplitz, `auto`, n = 16,384',
    request: (seed: number) => fractionalNoiseSystem(16_384, seed),
    peer: solveToeplitz,
    target: 50,
  },
  {
    name: 'Toeplitz, `levinson`, n = 4,096',
    request: (seed: number) => fractionalNoiseSystem(4096, seed, 'levinson'),
    peer: solveToeplitz,
    target: 2,
  },
  {
    name: 'Toeplitz, `auto`, n = 2²⁰',
    request: (seed: number) => fractionalNoiseSystem(2 ** 20, seed),
    peer: { label: "SciPy's `cg` by FFT, with T. Chan's preconditioner", python: 'toeplitz.circulant_cg' },
    target: 5,
    memoryTargetBytes: 600e6,
    rounds: 3,
  },
  {
    name: 'Solve and log-determinant, n = 65,536',
    request: (seed: number) => likelihood(2 ** 16, seed),
    peer: solveToeplitz,
    target: 120,
    rounds: 3,
  },
  { name: 'Solve and log-determinant, n = 2¹⁶ and 2²⁰', measure: longLikelihood },
  {
    name: 'Toeplitz, `auto`, n = 500, 500 right-hand sides',
    request: (seed: number) => fractionalNoiseSystem(500, seed, 'auto', 500),
    peer: { label: '`numpy.linalg.solve`', python: 'toeplitz.dense_solve' },
    target: 1,
  },
];
