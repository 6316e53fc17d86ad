/** Periodic boundary elements with many right-hand sides. */
import { complex } from '../../src/core/complex.js';
import type { SolveContext } from '../../src/core/context.js';
import { type NdArray, realArray } from '../../src/core/ndarray.js';
import { Assembly } from '../../src/problems/shared/acoustics/assembly.js';
import { moved } from '../../src/problems/shared/acoustics/geometry.js';
import { BoundaryModel } from '../../src/problems/shared/acoustics/model.js';
import type { Body, Cylinder } from '../../src/problems/shared/acoustics/schema.js';
import { cylinderFaces } from '../../src/problems/shared/acoustics/shapes.js';
import { wholeStorage } from '../../src/problems/shared/acoustics/storage.js';
import { formatBytes, formatRatio, formatSeconds } from '../harness/format.js';
import { measureMemory } from '../harness/memory.js';
import { withService } from '../harness/service.js';
import type { BenchRequest, Finding, Workload } from '../harness/workload.js';
import { randomArray, withSolver } from './inputs.js';
import { wing } from './wing.js';

const quiet: SolveContext = {
  threads: 2,
  spareBytes: Number.POSITIVE_INFINITY,
  reserve: (): undefined => undefined,
  cache: { get: (): undefined => undefined, set: (): undefined => undefined },
  progress: (): undefined => undefined,
  warn: (): undefined => undefined,
};

/** The boundary-element matrix of a row of cells at one frequency, as a system with 30 random right-hand sides. */
function assembled(body: Body, frequency: [number, number], seed: number): BenchRequest['problem'] {
  const model = new BoundaryModel(body, quiet);
  const k = model.wavenumber(complex(frequency[0] + 0.01 * seed, frequency[1]));
  const assembly = new Assembly(model, wholeStorage({ method: 'dense' }), quiet);
  const { toeplitz } = assembly.matrix(model.pressureKernel(k, (body.coupling ?? 0.5) * model.meshSize)).matrix;
  const [n, p] = [model.places.length, model.order];
  const border = (step: number): NdArray => ({
    dtype: 'complex128',
    shape: [n, p, p],
    data: toeplitz?.stack(0, step, n).transposed().data as Float64Array,
  });
  const matrix = { structure: 'toeplitz', column: border(1), row: border(-1) };
  return { type: 'linear-system', matrix, rhs: randomArray([n * p, 30], seed, true) };
}

function post(cells: number[], height = 1): Cylinder {
  return { shape: 'cylinder', radius: 0.1, height, cells };
}

function row(cell: Body['cell'], count: number): Body {
  return { cell, lattice: [{ count, step: [0.3, 0, 0] }], ground: true };
}

/** 64 posts of 200 elements. */
function postSystem(seed: number): BenchRequest {
  return { problem: assembled(row(post([10, 1, 19]), 64), [500, 0], seed), solver: { tolerance: 1e-8 } };
}

/** The four slit cylinders of Jelich et al., at the first point of their contour, on a mesh of 3,312 elements. */
function barrierSystem(seed: number): BenchRequest {
  const cell = { ...post([24, 3, 14]), innerRadius: 0.05, slitWidth: 0.05, slitAngle: 90 };
  const problem = assembled({ ...row(cell, 4), soundSpeed: 340, coupling: 0 }, [478.56, 14.63], seed);
  const paper = { compress: false, preconditioner: 'none', groupSize: 30, tolerance: 1e-8 };
  return { problem, solver: { method: 'block-gmres', ...paper } };
}

const POSTS = 32;
const postOf300 = post([12, 1, 24], 1.2);

function scattering(frequencies: number[], directions: number): BenchRequest {
  const angles = Array.from({ length: directions }, (_, at) => (2 * Math.PI * at) / directions);
  const planeWaves = angles.map((angle) => [Math.cos(angle), Math.sin(angle), 0]);
  const receivers = Array.from({ length: 16 }, (_, at) => [0.6 * at, 2, 0.5]);
  return { problem: { type: 'acoustic-scattering', ...row(postOf300, POSTS), frequencies, planeWaves, receivers } };
}

/** The same scene as one mesh, whose matrix is assembled whole. */
function asOneCell({ problem }: BenchRequest): BenchRequest {
  const faces = cylinderFaces(postOf300);
  const shifts = Array.from({ length: POSTS }, (_, at) => 0.3 * at);
  const corners = shifts.flatMap((shift) => faces.flat().flatMap((corner) => moved(corner, [shift, 0, 0])));
  const cell = { shape: 'mesh-file', file: realArray(Float64Array.from(corners), [POSTS * faces.length, 4, 3]) };
  return {
    problem: { ...problem, cell, lattice: [{ count: 1, step: [0, 0, 0] }] },
    solver: { method: 'dense', refinements: 0 },
  };
}

async function sweepOnTwoWorkers(): Promise<Finding> {
  const sweep = (count: number): BenchRequest =>
    scattering(
      Array.from({ length: count }, (_, at) => 300 + 15 * at),
      4,
    );
  const seconds: number[] = [];
  for (const workers of ['1', '2']) {
    await withService({ WORKERS: workers, THREADS: '1' }, async (service) => {
      await service.call('/v1/solve?wait=600', sweep(2));
      const start = performance.now();
      const { status } = await service.call<{ status: string }>('/v1/solve?wait=600', sweep(16));
      if (status !== 'succeeded') {
        throw new Error(`The sweep is ${status}`);
      }
      seconds.push((performance.now() - start) / 1000);
    });
  }
  const ratio = seconds[0] / seconds[1];
  return {
    result: `${seconds.map(formatSeconds).join(' and ')}: ${formatRatio(ratio)}`,
    target: '1.7×',
    met: ratio >= 1.7,
  };
}

/** The estimate and the peak of a sweep, over the 16p² bytes of each of its distinct blocks. */
async function memoryOverBlocks(): Promise<Finding> {
  const blocks = 16 * 600 ** 2 * (2 * POSTS - 1);
  const { problem } = scattering([300, 320, 340, 360], 1);
  const { estimate, bytes } = await measureMemory({ problem: { ...problem, cell: post([24, 1, 24], 1.2) } });
  return {
    result: `${formatRatio(estimate / blocks)} and ${formatRatio(bytes / blocks)} of ${formatBytes(blocks)}`,
    target: '2.5×',
    met: bytes <= estimate && estimate <= 2.5 * blocks,
  };
}

async function smallWing(): Promise<Finding> {
  const { estimate, bytes, report } = await measureMemory(wing(50, 47));
  const work = `${report.iterations} steps at rank ${report.blockRank}`;
  return {
    result: `${formatSeconds(report.seconds)}, ${work}, in ${formatBytes(bytes)} of an estimated ${formatBytes(estimate)}`,
  };
}

export const periodic: Workload[] = [
  {
    name: '`auto`, 64 complex blocks of 200, 30 right-hand sides',
    request: postSystem,
    peer: { label: "SciPy's `gmres` by FFT, column by column", python: 'many_sides.plain' },
    target: 20,
    rounds: 1,
  },
  {
    name: '`auto`, the same blocks, against a preconditioned peer',
    request: postSystem,
    peer: { label: 'the same with a block circulant', python: 'many_sides.block_circulant' },
    target: 3,
    rounds: 1,
  },
  {
    name: '`block-gmres`, the four-cylinder barrier, 30 columns',
    request: barrierSystem,
    peer: { label: 'our `gmres`', request: withSolver({ method: 'gmres' }) },
    target: 8.5,
    rounds: 1,
  },
  {
    name: 'Scattering, 32 cells of 300 elements, 360 plane waves',
    request: (seed: number) => scattering([400 + seed], 360),
    peer: { label: 'our dense assembly and LU', request: asOneCell },
    target: 10,
    memoryTargetBytes: 2e9,
    rounds: 1,
  },
  { name: 'Memory estimate and peak of a sweep, over those of its blocks', measure: memoryOverBlocks },
  { name: 'A wing of 18,800 unknowns in low-rank blocks, 30 realizations', measure: smallWing },
  { name: 'A sweep of 16 frequencies on one single-threaded worker and on two', measure: sweepOnTwoWorkers },
];
