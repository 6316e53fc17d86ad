import { scaling } from '../harness/scaling.js';
import type { BenchRequest, Workload } from '../harness/workload.js';

const UNIT = [0, 1];

/** Chen and Deng's bar, with a horizon of a quarter of its length. Its solution is a multiple of x²(4 − x)². */
function bar(cells: number, seed: number, solver?: BenchRequest['solver']): BenchRequest {
  const size = 1 + 0.01 * seed;
  return {
    problem: {
      type: 'nonlocal-diffusion',
      domain: [0, 4],
      cells,
      horizon: 1,
      source: `${size}*(48*x - 12*x**2 - 33.2)`,
      boundary: `${size}*(x*(4 - x))**2`,
    },
    solver,
  };
}

function collocatedBar(cells: number, seed: number): BenchRequest {
  return {
    problem: { ...bar(cells, seed).problem, discretization: 'collocation' },
    solver: { method: 'cross-multigrid' },
  };
}

function dispersal(cells: number, seed: number): BenchRequest {
  return {
    problem: {
      type: 'nonlocal-diffusion',
      domain: [UNIT, UNIT],
      cells,
      kernel: { exponent: 0.5 },
      source: `(x - 0.5)*exp(${1 + 0.01 * seed}*y)`,
      boundary: 'x*y',
    },
  };
}

/** The first problem of Klar and others, with a horizon of four cells. */
function plate(cells: number, seed: number, solver?: BenchRequest['solver']): BenchRequest {
  const size = 1 + 0.01 * seed;
  return {
    problem: {
      type: 'nonlocal-fem',
      cells,
      horizon: 4 / cells,
      kernel: { type: 'constant' },
      source: `-2*${size}*(1 + y)`,
      boundary: `${size}*(x^2*y + y^2)`,
    },
    solver,
  };
}

/** Time against N log N and memory against N, from about 10⁵ unknowns to `ratio` times as many. */
function growth(
  name: string,
  sizes: number[],
  request: (size: number, seed: number) => BenchRequest,
  ratio: number,
): Workload {
  const logarithm = Math.log(1e6) / Math.log(1e6 / ratio);
  return scaling({ name, sizes, request, growth: [0, ratio * logarithm], memoryGrowth: ratio });
}

export const nonlocal: Workload[] = [
  {
    name: 'Nonlocal diffusion, steady bar, 2²⁰ cells, horizon a quarter of its length',
    request: (seed: number) => bar(2 ** 20, seed),
    peer: { label: "SciPy's `cg`, FFT product, tau", python: 'nonlocal_bar.tau_cg' },
    target: 5,
  },
  {
    name: 'Nonlocal finite elements, `auto`, 500² cells, horizon 4h',
    request: (seed: number) => plate(500, seed),
    peer: {
      label: 'our `cg` with `jacobi`',
      request: (ours: BenchRequest) => ({ ...ours, solver: { method: 'cg', preconditioner: 'jacobi' } }),
    },
    target: 15,
  },
  {
    name: 'Nonlocal finite elements, `feti`, 500² cells, horizon 4h, two threads',
    request: (seed: number) => plate(500, seed, { method: 'feti' }),
    threads: 2,
    peer: { label: 'one thread', threads: 1 },
    target: 1.5,
  },
  growth('Nonlocal bar, `auto`, 2¹⁷ and 2²⁰ unknowns', [2 ** 17, 2 ** 20], bar, 8),
  growth(
    'Nonlocal bar, `multigrid`, 2¹⁷ and 2²⁰ unknowns',
    [2 ** 17, 2 ** 20],
    (cells, seed) => bar(cells, seed, { method: 'multigrid' }),
    8,
  ),
  growth('Nonlocal bar, `cross-multigrid`, 2¹⁷ and 2²⁰ unknowns', [2 ** 16, 2 ** 19], collocatedBar, 8),
  growth('Nonlocal rectangle, radial kernel, 319² and 1023² unknowns', [160, 512], dispersal, 10.3),
  growth('Nonlocal finite elements, `auto`, 315² and 1000² cells', [315, 1000], plate, 10.1),
  growth(
    'Nonlocal finite elements, `feti`, 315² and 1000² cells',
    [315, 1000],
    (cells, seed) => plate(cells, seed, { method: 'feti' }),
    10.1,
  ),
];
