/** `examples.test.ts` holds the examples to their `resultBytes`. These are the options that add to a result. */
import { test } from 'node:test';
import { product } from '../../src/core/ndarray.js';
import { findProblemType } from '../../src/problems/registry.js';
import { assertResultSize } from '../support/result-size.js';
import { solve } from '../support/solve.js';

const list = (length, entry) => Array.from({ length }, (_, at) => entry(at));
const table = (rows, cols) => list(rows, (i) => list(cols, (j) => Math.sin(1 + i + 3 * j * i)));
const complex = (shape) => {
  const size = product(shape);
  return { dtype: 'complex128', shape, data: list(size, Math.cos), imag: list(size, Math.sin) };
};
const matrix = { structure: 'toeplitz', column: list(20, (at) => 0.5 ** at) };
const hermitian = {
  structure: 'toeplitz',
  column: { dtype: 'complex128', shape: [4], data: [4, 1, 0, 0], imag: [0, 1, 0.5, 0] },
};
const tall = { ...matrix, row: [1, 0.2, 0.3] };
const mask = list(20, (at) => Number(at < 3));
const time = { end: 0.1, steps: 8, saveEvery: 1 };
const square = [
  [0, 1],
  [0, 1],
];
const sweep = { cell: { shape: 'sphere', radius: 0.1, cells: 1 }, lattice: null, ground: false, frequencies: [50, 60] };
const quotes = { prices: null, cells: 256 };

/** Each is laid over the catalogue's example of its type. */
const VARIANTS = [
  ['linear-system', 'many complex columns', { matrix, rhs: complex([20, 9]) }],
  ['linear-system', 'a complex matrix', { matrix: hermitian, rhs: table(4, 3) }],
  ['linear-system', 'a mask', { matrix, mask, rhs: table(20, 4) }],
  ['linear-system', 'deflation', { matrix, rhs: table(20, 9) }, { method: 'deflated-cg' }],
  ['least-squares', 'a tall matrix', { matrix: tall, rhs: complex([20, 5]) }],
  ['least-squares', 'a wide matrix', { matrix: { ...matrix, column: [1, 3], row: matrix.column }, rhs: table(2, 5) }],
  ['factorization', 'a determinant alone', { matrix, rhs: null, factor: false }],
  ['factorization', 'a masked factor', { matrix, mask, rhs: complex([20, 2]) }],
  ['factorization', 'a complex factor', { matrix: hermitian, rhs: null }],
  ['factorization', 'reflections', { matrix: hermitian, rhs: null, factor: false, reflection: true }],
  ['null-space', 'rank 0', { matrix: { structure: 'toeplitz', column: list(9, () => 0), row: [0, 0] }, side: 'left' }],
  ['polynomial-null-space', 'a high degree', { coefficients: complex([2, 1, 2]) }],
  ['polynomial-null-space', 'rank 0', { coefficients: [list(5, () => [0, 0])], side: 'left' }],
  ['product', 'a tall matrix', { matrix: tall, x: complex([3, 4]) }],
  ['product', 'the adjoint', { matrix: tall, x: table(20, 4), adjoint: true }],
  ['sequence', 'many small systems', { systems: list(50, () => ({ matrix: hermitian, rhs: table(4, 2) })) }],
  ['toeplitz-stack', 'complex columns', { rhs: complex([3, 3, 4]) }],
  ['acoustic-scattering', 'the surface', { ...sweep, surface: true, planeWaves: table(5, 3) }],
  [
    'acoustic-scattering',
    'velocities',
    { ...sweep, pointSources: null, normalVelocity: table(1, 20), element: 'linear', surface: true },
  ],
  ['acoustic-scattering', 'many receivers', { ...sweep, receivers: list(40, (at) => [1, 1, at]) }],
  [
    'acoustic-scattering',
    'wall waves',
    { ...sweep, pointSources: null, wallWaves: { wavenumbers: table(2, 3), amplitudes: table(2, 30) } },
  ],
  ['fractional-diffusion', 'a history', { cells: [6, 9], time: { ...time, order: 0.5 } }],
  [
    'fractional-diffusion',
    'a refined end',
    { domain: [0, 1], cells: 4, form: 'conservative', refine: { left: 9 }, initial: 'x', time },
  ],
  ['fractional-spectral-element', 'points', { cells: 4, points: list(99, (at) => at / 99) }],
  ['nonlocal-elasticity', 'aligned cells', { cells: 16, discretization: 'aligned' }],
  ['nonlocal-diffusion', 'a history', { cells: 20, time }],
  ['nonlocal-diffusion', 'a rectangle', { domain: square, cells: 3, horizon: null, time }],
  ['nonlocal-fem', 'a scalar kernel', { cells: [24, 8], kernel: { type: 'constant' }, source: 1 }],
  ['nonlocal-fem', 'a region', { cells: [24, 8], region: 'x - 1' }],
  ['nonlocal-diffusion', 'a region', { cells: 20, region: 'x - 1' }],
  ['fractional-laplacian', 'a history and no region', { cells: [6, 9], region: null, time }],
  ['equivalent-layer', 'many heights', { heights: list(9, (at) => 10 * at) }],
  ['option-pricing', 'a history', { cells: 128, time }],
  ['option-calibration', 'a history', { ...quotes, time: { steps: 16, saveEvery: 2 } }],
  [
    'option-calibration',
    'a surface',
    { ...quotes, volatility: { strikes: [90, 110], maturities: [1], values: [[0.2, 0.3]] }, time: { steps: 16 } },
  ],
  ['optimal-control', 'a history', { time: { end: 1, steps: 4, saveEvery: 2 } }],
  ['optimal-control', 'a rectangle', { domain: square, cells: [4, 7] }],
] as const;

for (const [type, feature, fields, solver] of VARIANTS) {
  test(`the size of a result of ${type} is estimated, with ${feature}`, async () => {
    const request = { problem: { ...findProblemType(type).example.problem, ...fields }, solver };
    assertResultSize(request, await solve(request));
  });
}
