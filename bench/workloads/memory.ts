/** Each problem type's memory estimate against its measured peak, at a usual size and at ten times that. */
import { realArray } from '../../src/core/ndarray.js';
import { problemTypes, typeName } from '../../src/problems/registry.js';
import { formatBytes, formatRatio } from '../harness/format.js';
import { type MemoryUse, measureMemory } from '../harness/memory.js';
import type { BenchRequest, Finding, Workload } from '../harness/workload.js';
import { covariance } from './block-inputs.js';
import { fractionalNoise, fractionalNoiseSystem, randomArray } from './inputs.js';
import { noiseStack } from './stacks.js';

const MOST_RATIO = 3;
const UNIT = [0, 1];

/** The length of each of `axes` axes, for `times` as many unknowns as `usual` gives. */
function side(usual: number, times: number, axes: number): number {
  return 2 * Math.round((usual * times ** (1 / axes)) / 2);
}

function noiseMatrix(n: number, seed = 0): Record<string, unknown> {
  return { structure: 'toeplitz', column: fractionalNoise(n, seed) };
}

function randomMatrix(rows: number, cols: number): Record<string, unknown> {
  return { structure: 'toeplitz', column: randomArray([rows], 1), row: randomArray([cols], 1) };
}

function posts(count: number): Record<string, unknown> {
  const cell = { shape: 'cylinder', radius: 0.1, height: 0.5, cells: [8, 1, 9] };
  return { cell, lattice: [{ count, step: [0.3, 0, 0] }], ground: true };
}

/** Each type's `problem`, at `times` its usual unknowns or data, with its `solver` if it needs one. */
const SIZED: Record<string, (times: number) => BenchRequest> = {
  'linear-system': (times) => fractionalNoiseSystem(100_000 * times, 0),
  'least-squares': (times) => ({
    problem: { matrix: randomMatrix(50_000 * times, 500), rhs: randomArray([50_000 * times], 2) },
  }),
  factorization: (times) => ({ problem: { matrix: covariance(40 * times, 10, 0).problem.matrix, factor: true } }),
  'null-space': (times) => ({ problem: { matrix: randomMatrix(400 * times, 400 * times + 5) } }),
  'polynomial-null-space': (times) => ({
    problem: { coefficients: randomArray([4, 5 * side(8, times, 2), 6 * side(8, times, 2)], 1) },
  }),
  product: (times) => ({ problem: { matrix: noiseMatrix(200_000 * times), x: randomArray([200_000 * times], 1) } }),
  sequence: (times) => ({
    problem: {
      systems: Array.from({ length: 8 }, (_, seed) => ({
        matrix: noiseMatrix(20_000 * times, seed),
        rhs: randomArray([20_000 * times], seed),
      })),
    },
  }),
  'toeplitz-stack': (times) => noiseStack(50_000 * times, 16, 0),
  'acoustic-scattering': (times) => ({
    problem: {
      ...posts(8 * times),
      frequencies: [300, 310, 320, 330, 340, 350],
      planeWaves: [[0, 1, 0]],
      receivers: [[0, 2, 0.5]],
    },
  }),
  'acoustic-modes': (times) => ({
    problem: { ...posts(2 * times), contour: { center: [300, -10], radius: 20 } },
    solver: { probes: 8, points: 8, moments: 2 },
  }),
  'fractional-diffusion': (times) => ({
    problem: {
      domain: [UNIT, UNIT, UNIT],
      cells: side(48, times, 3),
      order: 1.8,
      diffusivity: 0.005,
      initial: 'exp(-80*((x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2))',
      time: { end: 1, steps: 8 },
    },
  }),
  'fractional-laplacian': (times) => ({
    problem: {
      domain: [UNIT, UNIT, UNIT],
      cells: side(48, times, 3),
      order: 1.5,
      region: 'x^2 + y^2 + z^2 < 1',
      source: 1,
    },
  }),
  'fractional-spectral-element': (times) => ({
    problem: { domain: [0, 10], order: 1.6, diffusivity: { left: 0.75, right: 0.25 }, source: 1, cells: 300 * times },
  }),
  'nonlocal-elasticity': (times) => ({
    problem: { domain: [-1, 1], cells: 10_000 * times, kernel: { exponent: 0.3 }, order: 1.7, source: 'cos(x)' },
  }),
  'nonlocal-diffusion': (times) => ({
    problem: { domain: [0, 2], cells: 32_000 * times, horizon: 0.2, initial: 'sin(x)', time: { end: 0.05, steps: 8 } },
  }),
  'nonlocal-fem': (times) => ({
    problem: {
      domain: [UNIT, UNIT],
      cells: side(128, times, 2),
      horizon: 4 / side(128, times, 2),
      kernel: { type: 'peridynamic' },
      source: [0, -1],
    },
  }),
  stokes: (times) => ({ problem: { domain: [UNIT, UNIT], cells: side(48, times, 2), boundary: { top: [1, 0] } } }),
  'equivalent-layer': (times) => ({
    problem: {
      data: randomArray([side(300, times, 2), side(300, times, 2)], 1),
      spacing: 100,
      depth: 100,
      heights: [50],
    },
  }),
  'option-pricing': (times) => ({
    problem: {
      strike: 1,
      spots: [0.8, 1, 1.25],
      volatility: 0.2,
      jumps: { intensity: 0.1, deviation: 0.5 },
      cells: 8192 * times,
      time: { end: 1, steps: 40 },
    },
  }),
  'option-calibration': (times) => {
    const strikes = Float64Array.from({ length: 20 * times }, (_, at) => 80 + (2 * at) / times);
    const prices = strikes.map((strike) => (100 - strike + Math.hypot(100 - strike, 16)) / 2);
    const quotes = {
      strikes: realArray(strikes),
      maturities: realArray(strikes.map(() => 1)),
      prices: realArray(prices),
    };
    const volatility = { strikes: [80, 100, 120], maturities: [1], values: [[0.2, 0.2, 0.2]] };
    return { problem: { spot: 100, ...quotes, volatility, cells: 512 * times } };
  },
  'optimal-control': (times) => ({
    problem: {
      domain: [UNIT, UNIT, UNIT],
      cells: side(24, times, 3),
      time: { end: 1, steps: 16 },
      regularization: 1e-4,
      target: 't*x*(1 - y)*z',
    },
  }),
};

/** Fields that change what a type takes, laid over its request. */
const VARIANTS: [type: string, feature: string, fields: (times: number) => Record<string, unknown>][] = [
  [
    'fractional-diffusion',
    'with memory in time',
    (times) => ({
      domain: [UNIT, UNIT],
      cells: side(160, times, 2),
      order: 1.7,
      diffusivity: 0.05,
      velocity: ['0.5 - y', 'x - 0.5'],
      absorption: 'x',
      source: undefined,
      initial: 'x*y',
      time: { end: 1, steps: 40, order: 0.5 },
    }),
  ],
  [
    'fractional-laplacian',
    'in time, with a changing absorption',
    (times) => ({
      domain: [UNIT, UNIT],
      cells: side(200, times, 2),
      region: 'x + y < 1.5',
      absorption: 'x*t',
      time: { end: 1, steps: 8 },
    }),
  ],
  ['nonlocal-diffusion', 'with a region', () => ({ region: 'abs(x - 1) > 0.25', boundary: 't*x' })],
  [
    'nonlocal-fem',
    'with a region and a profile',
    () => ({ region: 'x + y < 1.5', kernel: { type: 'peridynamic', profile: 'exp(-r)' } }),
  ],
  ['nonlocal-fem', 'with a load of many jumps', () => ({ source: [0, 'sin(300*x*y) > 0'] })],
];

async function check(type: string, fields?: (times: number) => Record<string, unknown>): Promise<Finding> {
  if (!(type in SIZED)) {
    throw new Error(`${type} needs a request in bench/workloads/memory.ts`);
  }
  const uses: MemoryUse[] = [];
  for (const times of [1, 10]) {
    const request = SIZED[type](times);
    uses.push(await measureMemory({ ...request, problem: { ...request.problem, ...fields?.(times), type } }));
  }
  return judge(uses);
}

function judge(uses: MemoryUse[]): Finding {
  const describe = ({ estimate, bytes }: MemoryUse): string =>
    `${formatBytes(estimate)} for ${formatBytes(bytes)}, ${formatRatio(estimate / bytes)}`;
  return {
    result: uses.map(describe).join('; '),
    target: `1× to ${MOST_RATIO}×`,
    met: uses.every(({ estimate, bytes }) => estimate >= bytes && estimate <= MOST_RATIO * bytes),
  };
}

/** Only the numbers show that `fast-cef` will not do, so the fallback must claim its memory. */
async function fallback(): Promise<Finding> {
  const coefficients = randomArray([4, 160, 192], 1);
  const { data } = coefficients;
  // The first row is nearly the second: too near for the Gram matrix, and yet far from the tolerance.
  for (let at = 0; at < data.length; at++) {
    if (at % (160 * 192) < 192) {
      data[at] = data[at + 192] + 1e-5 * data[at];
    }
  }
  const use = await measureMemory({
    problem: { type: 'polynomial-null-space', coefficients },
    solver: { tolerance: 1e-12 },
  });
  const finding = judge([{ ...use, estimate: use.claimed }]);
  return {
    ...finding,
    result: `admitted with ${formatBytes(use.estimate)}; ${use.report.method} claimed ${finding.result}`,
  };
}

export const memory: Workload[] = [
  ...problemTypes.map(typeName).map((type) => ({
    name: `Memory estimate and peak of \`${type}\`, at a usual size and ten times that`,
    measure: (): Promise<Finding> => check(type),
  })),
  ...VARIANTS.map(([type, feature, fields]) => ({
    name: `Memory estimate and peak of \`${type}\` ${feature}`,
    measure: (): Promise<Finding> => check(type, fields),
  })),
  { name: 'Memory estimate and peak of `polynomial-null-space`, where `auto` falls back', measure: fallback },
];
