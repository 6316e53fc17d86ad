import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Matrix } from '../../src/dense/matrix.js';
import { gamma } from '../../src/equations/special.js';
import { Fluxes } from '../../src/problems/fractional-diffusion/fluxes.js';
import { assertFigures, assertOrder, assertSameField, eachOf } from '../support/convergence.js';
import { bump, bumpDerivative } from '../support/fractional.js';
import { solve } from '../support/solve.js';

/** Published figures are from Wang, "Fast numerical methods and mathematical analysis of fractional PDEs". */

const run = (problem, solver = {}) =>
  solve({ problem: { type: 'fractional-diffusion', form: 'conservative', domain: [0, 1], ...problem }, solver });
const maxError = async (problem) => (await run(problem)).report.errors.max;

/** u = x²(1 − x)² with l = r = Γ(1.2)(1 + x)/2. */
const SMOOTH = {
  order: 1.8,
  diffusivity: 'gamma(1.2)*(1 + x)/2',
  exact: bump('x'),
  source: `-gamma(1.2)/2*((1 + x)*(${bumpDerivative('x', 1.8)} + ${bumpDerivative('(1-x)', 1.8)})
    + ${bumpDerivative('x', 0.8)} - ${bumpDerivative('(1-x)', 0.8)})`,
};
const LAYER = { order: 1.1, diffusivity: { left: 1, right: 0 }, boundary: 'x', exact: 'x^0.1' };

test("finite volumes have the talk's errors, and its five CGS iterations with the Toeplitz preconditioner", async () => {
  const solver = { method: 'cgs', preconditioner: 'toeplitz', tolerance: 1e-8 };
  const reports = await eachOf(
    [33, 65, 257, 4097],
    async (cells) => (await run({ ...SMOOTH, cells, sourceQuadrature: 'nodal' }, solver)).report,
  );
  assertFigures(
    reports.slice(0, 3).map(({ errors }) => errors.max),
    [2.018e-4, 5.157e-5, 3.214e-6],
    3e-3,
  );
  assert.ok(reports.every(({ iterations }) => iterations <= 5));
});

test('finite volumes with Crank–Nicolson are of second order, with boundary values that move', async () => {
  const exact = `exp(-t)*(${bump('x')} + 1)`;
  const moving = {
    ...SMOOTH,
    exact,
    initial: exact,
    boundary: 'exp(-t)',
    source: `exp(-t)*(${SMOOTH.source}) - ${exact}`,
  };
  const problem = (cells) => ({ ...moving, cells, time: { end: 1, steps: cells, scheme: 'crank-nicolson' } });
  assertOrder(await eachOf([32, 64, 128], (cells) => maxError(problem(cells))), 2, 0.15);
});

test("composite meshes have the talk's errors on a boundary layer, at either end, in few iterations", async () => {
  const mirrored = { ...LAYER, domain: [-1, 0], diffusivity: { left: 0, right: 1 }, boundary: '-x', exact: '(-x)^0.1' };
  for (const [problem, end] of [
    [LAYER, 'left'],
    [mirrored, 'right'],
  ]) {
    const meshes = [
      [128, 0],
      [128, 7],
      [256, 16],
      [1024, 32],
    ];
    const reports = await eachOf(
      meshes,
      async ([cells, m]) => (await run({ ...problem, cells, refine: { [end]: m } })).report,
    );
    assertFigures(
      reports.map(({ errors }) => errors.max),
      [0.43546, 0.26805, 0.13403, 0.038488],
      1e-4,
    );
    assert.ok(reports.every(({ iterations }) => iterations <= 12));
  }
});

test('on a geometric mesh the error is that power of the smallest cell which the solution has', async () => {
  const errors = await eachOf([60, 80, 100], (left) => maxError({ ...LAYER, cells: 1, refine: { left } }));
  assertOrder(errors, 0.1, 0.01, 2 ** 20);
});

test('the Toeplitz part and the low-rank strips give the fluxes of the plain formula', () => {
  const beta = 0.35;
  const fluxes = new Fluxes(beta, 0.5, 200, { left: 13, right: 12 });
  const { widths } = fluxes;
  const [slopes, left, right] = [1, 2, 3].map((seed) => Matrix.random(widths.length, 1, false, seed).data);
  const expected = widths.map((own, i) => {
    let sum = (left[i] + right[i]) * (own / 2) ** beta * slopes[i];
    for (const [step, weight] of [
      [-1, left[i]],
      [1, right[i]],
    ]) {
      for (let j = i + step, distance = own / 2; j >= 0 && j < widths.length; distance += widths[j], j += step) {
        sum += weight * ((distance + widths[j]) ** beta - distance ** beta) * slopes[j];
      }
    }
    return sum / gamma(beta + 1);
  });
  const actual = new Float64Array(widths.length);
  fluxes.setDiffusivity({ left, right });
  fluxes.apply(slopes, actual);
  assertSameField(actual, expected, 1e-13);
});

test("the indirect spectral method has the talk's errors, from either side", async () => {
  for (const [side, s] of [
    ['left', '((1 + x)/2)'],
    ['right', '((1 - x)/2)'],
  ]) {
    const problem = {
      discretization: 'indirect-spectral',
      domain: [-1, 1],
      cells: 4000,
      order: 1.5,
      diffusivity: { left: 0, right: 0, [side]: 1 },
      boundary: `2*${s}`,
      source: `-gamma(7)/(2^1.5*gamma(5.5))*${s}^4.5`,
      exact: `${s}^0.5 + ${s}^6`,
    };
    const errors = await eachOf([4, 8, 12], async (degree) => (await run({ ...problem, degree })).report.errors.l2);
    assertFigures(errors, [2.319e-2, 3.943e-7, 9.811e-10], 5e-3);
  }
});

test('spectral Galerkin converges fast to a polynomial, and both spectral methods agree with finite volumes', async () => {
  const smooth = { ...SMOOTH, discretization: 'spectral-galerkin', cells: 50 };
  assert.ok((await maxError({ ...smooth, degree: 64 })) < 1e-9);
  const problem = { domain: [0, 3], order: 1.7, source: 'exp(-x)', boundary: '1 + x' };
  for (const [discretization, right, tolerance] of [
    ['spectral-galerkin', 'x', 1e-3],
    ['indirect-spectral', 0, 1e-5],
  ]) {
    const diffusivity = { left: '2 + sin(x)', right };
    const spectral = await run({ ...problem, diffusivity, discretization, degree: 256, cells: 4 });
    const volumes = await run({ ...problem, diffusivity, cells: 8192, refine: { left: 20, right: 20 } });
    const atQuarters = [1, 2, 3].map((k) => volumes.arrays.u.data[20 + 2048 * k]);
    assertFigures(spectral.arrays.u.data.subarray(1, 4), atQuarters, tolerance);
  }
});
