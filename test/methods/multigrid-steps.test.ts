/** Multigrid on matrices whose convergence factor is known, since they are a Laplacian in disguise. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { conjugate, plus, times } from '../../src/core/complex.js';
import { noise, randomSides, wireKernel } from '../support/kernels.js';
import { assertSteps, chebyshevSteps, solveSystem } from '../support/krylov.js';

const TOLERANCE = 1e-8;

const BLOCKS = [
  { p: 1, isComplex: false },
  { p: 3, isComplex: false },
  { p: 2, isComplex: true },
];

/** Entry (a, b) of GGᴴ + I/4 for a random G: positive definite, and far from diagonal. */
function coupling({ p, isComplex }, a, b) {
  const g = (i, j) => (isComplex ? noise(p, i, j) : noise(p, i, j).re);
  return Array.from({ length: p }, (_, k) => times(g(a, k), conjugate(g(b, k)))).reduce(plus, a === b ? 0.25 : 0);
}

/**
 * The Laplacian's stencil times one block. Block Jacobi cancels the block, and `sign` = 1 only moves the symbol's zero
 * from 0 to π on the last level. So the cycle has the error propagation of the plain Laplacian's.
 */
function disguisedLaplacian(form, sign) {
  const stencil = (offsets) => {
    const distance = offsets.reduce((sum, k) => sum + Math.abs(k), 0);
    return [2 * offsets.length, offsets.at(-1) === 0 ? -1 : sign][distance] ?? 0;
  };
  return wireKernel(form, (offsets, a, b) => times(stencil(offsets), coupling(form, a, b)), 1);
}

async function* reports(sizes, solver) {
  for (const [seed, block] of BLOCKS.entries()) {
    const form = { ...block, sizes, seed };
    const matrix = disguisedLaplacian(form, seed % 2 === 0 ? 1 : -1);
    const report = await solveSystem(matrix, randomSides(form, 1), { ...solver, tolerance: TOLERANCE });
    yield { report, label: JSON.stringify(form) };
  }
}

const sweeps = (weight, count) => ({ preSmooth: Array(count).fill(weight), postSmooth: Array(count).fill(weight) });

/**
 * With ν sweeps of Jacobi at its best weight 2d/(2d + 1), the oscillatory modes shrink by ((2d − 1)/(2d + 1))^ν. For
 * few sweeps that is the factor of the two-grid method too, and the W-cycle keeps it.
 */
const CYCLES = [
  { sizes: [511], options: { levels: 2, ...sweeps(2 / 3, 1) }, factor: (1 / 3) ** 2 },
  { sizes: [1023], options: { cycle: 'w', ...sweeps(2 / 3, 1) }, factor: (1 / 3) ** 2 },
  { sizes: [15, 31], options: { levels: 2, ...sweeps(4 / 5, 2) }, factor: (3 / 5) ** 4 },
  { sizes: [31, 31], options: { cycle: 'w', ...sweeps(4 / 5, 2) }, factor: (3 / 5) ** 4 },
  { sizes: [7, 15, 7], options: { cycle: 'w', ...sweeps(6 / 7, 2) }, factor: (5 / 7) ** 4 },
];

for (const { sizes, options, factor } of CYCLES) {
  const where = `on ${sizes.join(' × ')} cells, with ${options.levels ? 'two grids' : 'the W-cycle'}`;

  // The factor is asymptotic, so each bound has one step more.
  test(`multigrid converges by the smoothing factor ${where}`, async () => {
    const most = Math.ceil(Math.log(TOLERANCE) / Math.log(factor)) + 1;
    for await (const { report, label } of reports(sizes, { method: 'multigrid', ...options })) {
      assertSteps(report, most, label);
    }
  });

  test(`cg with multigrid has Chebyshev's bound for the eigenvalues from 1 − factor to 1, ${where}`, async () => {
    const most = chebyshevSteps(1 / (1 - factor), TOLERANCE) + 1;
    for await (const { report, label } of reports(sizes, { method: 'cg', preconditioner: 'multigrid', ...options })) {
      assertSteps(report, most, label);
    }
  });
}

test('with the default sweeps, blocks and complex entries take the cycles of the scalar Laplacian', async () => {
  for (const solver of [{ method: 'multigrid' }, { method: 'gmres', preconditioner: 'multigrid' }]) {
    const counts = [];
    for await (const { report } of reports([30, 33], solver)) {
      counts.push(report.iterations);
    }
    // They differ in their right-hand sides, and in the start of the power steps that set the weights.
    assert.ok(Math.max(...counts) <= counts[0] + 1, `${solver.method}: ${counts}`);
  }
});
