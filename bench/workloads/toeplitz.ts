import type { Peer, Workload } from '../harness/workload.js';
import { fractionalNoiseSystem } from './inputs.js';

export const solveToeplitz: Peer = { label: '`scipy.linalg.solve_toeplitz`', python: 'toeplitz.solve_toeplitz' };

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
];
