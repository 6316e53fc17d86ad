import type { BenchRequest, Workload } from '../harness/workload.js';
import { randomArray } from './inputs.js';

export const applications: Workload[] = [
  {
    name: 'Equivalent layer, 50 excess-mass updates on 1000 × 1000 nodes',
    request: (seed: number): BenchRequest => ({
      problem: { type: 'equivalent-layer', data: randomArray([1000, 1000], seed), spacing: 100, depth: 300 + seed },
      solver: { method: 'excess-mass', maxIterations: 50 },
    }),
    peer: { label: 'the same on `scipy.fft`, all cores', python: 'applications.excess_mass' },
    target: 4,
    memoryTargetBytes: 500e6,
    rounds: 3,
  },
  {
    name: 'Stokes, lid-driven cavity, 128² cells',
    request: (seed: number): BenchRequest => ({
      problem: {
        type: 'stokes',
        domain: [
          [0, 1],
          [0, 1],
        ],
        cells: 128,
        boundary: { top: [1 + seed, 0] },
      },
    }),
    peer: { label: "SciPy's `spsolve`", python: 'applications.cavity' },
    target: 10,
    rounds: 1,
  },
  {
    name: 'Merton prices, 4,096 cells, 80 steps',
    request: (seed: number): BenchRequest => ({
      problem: {
        type: 'option-pricing',
        strike: 1,
        spots: [0.8, 1, 1.25],
        volatility: 0.2 + 0.0001 * seed,
        jumps: { intensity: 0.1, deviation: 0.5 },
        domain: [-4, 4],
        cells: 4096,
        time: { end: 1, steps: 80 },
      },
    }),
    peer: { label: 'the same scheme in SciPy', python: 'applications.merton' },
    target: 2,
  },
];
