import { formatBytes, formatSeconds } from '../harness/format.js';
import { measureOurs } from '../harness/ours.js';
import { scaling } from '../harness/scaling.js';
import type { BenchRequest, Finding, Peer, Workload } from '../harness/workload.js';

const CUBE = [-1, 1];
const PLUME_BYTES = 1e9;

/** The coefficients of the plume in Wang's talk, from a Gaussian cloud. */
function plume(cells: number, steps: number, seed: number): BenchRequest {
  return {
    problem: {
      type: 'fractional-diffusion',
      domain: [CUBE, CUBE, CUBE],
      cells,
      order: 1.8,
      diffusivity: 0.005 * (1 + 0.01 * seed),
      initial: 'exp(-20*(x**2 + y**2 + z**2))',
      time: { end: 1, steps },
    },
  };
}

function heterogeneous(seed: number): BenchRequest {
  return {
    problem: {
      type: 'fractional-diffusion',
      domain: [
        [0, 1],
        [0, 1],
      ],
      cells: 512,
      order: 1.8,
      diffusivity: [
        { left: '1 + x*y', right: '2 - x' },
        { left: 'exp(x + y)', right: '1 + y' },
      ],
      initial: `exp(-${40 + seed}*((x - 0.4)**2 + (y - 0.5)**2))`,
      time: { end: 0.01, steps: 8 },
    },
  };
}

/** A tracer that is held back, drifts and decays, on graded steps. */
function tracer(velocity: number[], cells: number, steps: number, seed: number): BenchRequest {
  const squares = ['(x - 0.3)**2', '(y - 0.4)**2'].slice(0, velocity.length);
  return {
    problem: {
      type: 'fractional-diffusion',
      domain: velocity.map(() => [0, 1]),
      cells,
      order: 1.7,
      diffusivity: { left: 0.02, right: 0.01 },
      velocity,
      absorption: 0.1,
      discretization: 'weighted-grunwald',
      initial: `exp(-${100 + seed}*(${squares.join(' + ')}))`,
      time: { end: 1, steps, order: 0.6 },
    },
  };
}

const SUBDIFFUSION_PEER: Peer = {
  label: "SciPy's `gmres`, the same exponentials and preconditioners",
  python: 'subdiffusion.by_gmres',
};

function scipy(method: string): Peer {
  return { label: `SciPy's \`${method}\`, FFTs along lines on all cores, tau`, python: `fractional.by_${method}` };
}

export const fractional: Workload[] = [
  {
    name: 'Fractional diffusion, 3D plume, 64³ cells, 32 steps',
    request: (seed: number) => plume(64, 32, seed),
    peer: scipy('cg'),
    target: 5,
  },
  {
    name: 'Fractional diffusion, variable diffusivities, 512² cells, 8 steps',
    request: heterogeneous,
    peer: scipy('gmres'),
    target: 2,
  },
  {
    name: 'Subdiffusion with advection, 4,096 cells, 1,000 graded steps',
    request: (seed: number) => tracer([0.5], 4096, 1000, seed),
    peer: SUBDIFFUSION_PEER,
    target: 2,
  },
  {
    name: 'Subdiffusion with advection, 256² cells, 200 graded steps',
    request: (seed: number) => tracer([0.5, 0.25], 256, 200, seed),
    peer: SUBDIFFUSION_PEER,
    target: 2,
  },
  {
    name: "Fractional diffusion, 3D plume, 128³ cells, 64 steps (14 min 22 s in Wang's talk)",
    measure: async (): Promise<Finding> => {
      const { seconds, peakBytes } = await measureOurs((seed: number) => plume(128, 64, seed), 1);
      const result = `${formatSeconds(seconds)}, ${formatBytes(peakBytes)}`;
      return { result, target: formatBytes(PLUME_BYTES), met: peakBytes <= PLUME_BYTES };
    },
  },
  scaling({
    name: 'Spectral elements, `h-lu`, graded mesh of 1,000, 3,162 and 10,000 cubic cells',
    sizes: [1000, 3162, 10_000],
    request: (cells: number) => ({
      problem: {
        type: 'fractional-spectral-element',
        domain: [0, 10],
        order: 1.6,
        diffusivity: { left: 0.75, right: 0.25 },
        source: 1,
        cells,
      },
      solver: { method: 'h-lu' },
    }),
    // A step multiplies n by 3.2, n log² n by about 4.5, and n² by 10.
    growth: [0, 5],
    rounds: 1,
  }),
];
