import type { BenchRequest, Workload } from '../harness/workload.js';

const CENTRED = [-1, 1];

/** The mean time that a Lévy flight takes to leave the unit disc or ball. */
function exitTime(dimension: number, cells: number, seed: number): BenchRequest {
  const squares = ['x**2', 'y**2', 'z**2'].slice(0, dimension);
  return {
    problem: {
      type: 'fractional-laplacian',
      domain: new Array(dimension).fill(CENTRED),
      cells,
      order: 1.5,
      region: `${squares.join(' + ')} < 1`,
      source: 1 + 0.01 * seed,
    },
  };
}

function barWithGap(seed: number): BenchRequest {
  return {
    problem: {
      type: 'nonlocal-diffusion',
      domain: [0, 4],
      cells: 2 ** 20,
      horizon: 1,
      region: 'abs(x - 1.5) > 0.25',
      source: `${1 + 0.01 * seed} + x`,
      boundary: 'x/10',
    },
  };
}

function discWithProfile(seed: number): BenchRequest {
  return {
    problem: {
      type: 'nonlocal-fem',
      domain: [CENTRED, CENTRED],
      cells: 1024,
      horizon: 1 / 64,
      kernel: { type: 'constant', profile: '1 - 64*r' },
      region: 'x**2 + y**2 < 1',
      source: 1 + 0.01 * seed,
    },
  };
}

const MASKED_CG = "SciPy's `cg`, FFT product, tau, both masked";

export const regions: Workload[] = [
  {
    name: 'Fractional Laplacian, steady disc, 1024² cells',
    request: (seed: number) => exitTime(2, 1024, seed),
    peer: { label: MASKED_CG, python: 'regions.fractional_laplacian' },
    target: 2,
  },
  {
    name: 'Fractional Laplacian, steady ball, 128³ cells',
    request: (seed: number) => exitTime(3, 128, seed),
    peer: { label: MASKED_CG, python: 'regions.fractional_laplacian' },
    target: 2,
    memoryTargetBytes: 1.5e9,
  },
  {
    name: 'Nonlocal diffusion, steady bar with a gap, 2²⁰ cells',
    request: barWithGap,
    peer: { label: MASKED_CG, python: 'regions.bar_with_gap' },
    target: 2,
  },
  {
    name: 'Nonlocal finite elements, disc, conical profile, 1024² cells, horizon 8h',
    request: discWithProfile,
    peer: { label: MASKED_CG, python: 'regions.finite_elements' },
    target: 2,
  },
];
