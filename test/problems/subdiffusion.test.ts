/** `fractional-diffusion` with memory in time, advection and decay, and its default near order 1. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gamma } from '../../src/equations/special.js';
import { kernelExponentials, stepLength } from '../../src/equations/time-levels.js';
import { discretizationOf } from '../../src/problems/fractional-diffusion/discretization.js';
import { findProblemType } from '../../src/problems/registry.js';
import { assertFigures, assertOrder, assertSameField, eachOf } from '../support/convergence.js';
import { bump, bumpDerivative } from '../support/fractional.js';
import { plan, solve } from '../support/solve.js';

const UNIT = [0, 1];
const SQUARE = [UNIT, UNIT];
const WEIGHTED = { discretization: 'weighted-grunwald' };
const VOLUMES = { form: 'conservative' };
const run = (problem, solver = {}) =>
  solve({ problem: { type: 'fractional-diffusion', domain: UNIT, order: 1.5, ...problem }, solver });
const maxError = async (problem) => (await run(problem)).report.errors.max;
const warningsOf = async (problem) => (await run(problem)).report.warnings.map(({ code }) => code);
/** ∂^γ u = −u at the only inner node. */
const relaxation = (time) => ({ cells: 2, diffusivity: 0, absorption: 1, initial: 1, time: { end: 1, ...time } });

test('three graded steps on four cells match an independent calculation, in each discretization', async () => {
  const problem = { cells: 4, diffusivity: { left: 2, right: 1 }, velocity: [3], absorption: 0.5, source: 1 };
  const time = { end: 1, steps: 3, order: 0.5, saveEvery: 1 };
  for (const [scheme, inner] of [
    [{}, [0.0469621, 0.0672468, 0.0569211]],
    [WEIGHTED, [0.0754081, 0.1053228, 0.1027922]],
    [VOLUMES, [0.0711101, 0.1023244, 0.0965572]],
  ]) {
    const { arrays, report } = await run({ ...problem, ...scheme, time });
    assertFigures(arrays.u.data.subarray(1, 4), inner, 2e-6);
    assertFigures(arrays.t.data, [0, 1 / 27, 8 / 27, 1], 1e-15);
    assert.equal(report.exponentials, 16);
  }
});

test('the exponentials are within 2e-7 of the kernel, for any order and grading', () => {
  for (const order of [1e-6, 0.2, 0.5, 0.9, 1 - 1e-9]) {
    for (const [steps, grading] of [
      [2, 1],
      [1000, 3],
      [1e8, 10],
    ]) {
      const levels = { end: 7, steps, order, grading };
      const terms = kernelExponentials(levels);
      for (let t = stepLength(levels, 2); t <= 7; t *= 1.9) {
        const sum = terms.reduce((total, { rate, weight }) => total + weight * Math.exp(-rate * t), 0);
        assertFigures([sum], [t ** -order / gamma(1 - order)], 2e-7);
      }
    }
  }
});

test('the steps are those of plain L1, which sums over the whole past', async () => {
  for (const [order, grading, steps] of [
    [0.3, 3, 60],
    [0.8, 1, 60],
    [0.5, 10, 30],
    [0.5, 3, 1],
  ]) {
    const { arrays } = await run(relaxation({ order, grading, steps, saveEvery: 1 }));
    const t = arrays.t.data;
    const u = [1];
    for (let n = 1; n <= steps; n++) {
      // The mean of the kernel over step m, without cancellation on a tiny step.
      const mean = (m) => {
        const [tau, far] = [t[m] - t[m - 1], t[n] - t[m - 1]];
        return (-(far ** (1 - order)) * Math.expm1((1 - order) * Math.log1p(-tau / far))) / (tau * gamma(2 - order));
      };
      const past = u.slice(1).reduce((sum, value, m) => sum + mean(m + 1) * (value - u[m]), 0);
      u.push((mean(n) * u[n - 1] - past) / (mean(n) + 1));
    }
    assertSameField(
      arrays.history.data.filter((_, at) => at % 3 === 1),
      u,
      2e-8,
    );
  }
});

test('against the Mittag-Leffler function, graded steps have the order 2 − γ and equal ones the order 1', async () => {
  for (const [order, grading, rate] of [
    [0.5, undefined, 1.5],
    [0.7, undefined, 1.3],
    [0.5, 1, 1],
  ]) {
    const truth = Array.from({ length: 60 }, (_, k) => (-1) ** k / gamma(1 + order * k)).reduce((a, b) => a + b);
    const error = async (steps) => (await run(relaxation({ order, grading, steps }))).arrays.u.data[1] - truth;
    assertOrder(await eachOf([32, 64], error), rate);
  }
});

test('advection and decay are of first order by upwinding, and otherwise of second', async () => {
  // u is linear in time, for which L1 is exact.
  const [shape, slope] = [bump('x'), '2*x*(1 - x)*(1 - 2*x)'];
  const spread = `${bumpDerivative('x', 1.8)} + ${bumpDerivative('(1-x)', 1.8)}`;
  const problem = (stretch) => ({
    ...{ order: 1.8, velocity: ['t*(8*x - 5)'], absorption: '1 + x' },
    ...{ initial: shape, exact: `(1 + t)*${shape}`, time: { end: 1, steps: 2, order: 0.4 } },
    source: `t^0.6/gamma(1.6)*${shape} + (1 + t)*(t*(8*x - 5)*${slope} + (1 + x + ${stretch})*${shape} - (${spread}))`,
  });
  for (const [scheme, stretch, rate] of [
    [{}, 0, 1],
    [WEIGHTED, 0, 2],
    [VOLUMES, '8*t', 2],
  ]) {
    assertOrder(await eachOf([128, 256], (cells) => maxError({ ...problem(stretch), ...scheme, cells })), rate, 0.15);
  }
});

test('at order 2 a field that is linear in place and time is exact, with boundary values that move', async () => {
  const linear = (shape, terms) => ({
    ...{ order: 2, absorption: 2, initial: shape, boundary: `(1 + t)*${shape}`, exact: `(1 + t)*${shape}` },
    source: `t^0.4/gamma(1.4)*${shape} + (1 + t)*(2*${shape} + ${terms})`,
    time: { end: 2, steps: 6, order: 0.6 },
  });
  for (const problem of [
    { ...linear('(1 + x)', '2*(1 + x)'), ...VOLUMES, cells: 8, refine: { left: 3, right: 2 }, velocity: ['1 + x'] },
    { ...linear('(1 + x + 3*y)', '0.5 - y - 3'), domain: SQUARE, cells: [7, 9], velocity: ['0.5 - y', -1] },
  ]) {
    const { errors, warnings } = (await run(problem)).report;
    assert.ok(errors.max < 1e-6, `${errors.max}`);
    assert.deepEqual(warnings, []);
  }
});

test('every preconditioner gives the dense answer, and auto takes few iterations', async () => {
  const common = { source: 1, initial: 'x', boundary: 't*x', time: { end: 1, steps: 3, order: 0.6 } };
  for (const [problem, automatic, most] of [
    [{ cells: 80, order: 2, diffusivity: 0.005, absorption: 0.1 }, 'tau', 1],
    [{ cells: 80, order: 2, diffusivity: 0.02, velocity: [1], ...WEIGHTED }, 'strang', 4],
    [{ cells: 80, order: 1.1, diffusivity: { left: 'x', right: '1 - x' }, absorption: 'x*t' }, 'tau', 35],
    [{ cells: 80, ...VOLUMES, refine: { left: 9 }, velocity: ['5 + x'], absorption: '9*x' }, 'strang', 14],
    [{ domain: SQUARE, cells: [12, 8], order: [2, 1.6], velocity: ['0.5 - y', 'x - 0.5'] }, 'tau', 8],
  ]) {
    const dense = await run({ ...common, ...problem }, { method: 'dense' });
    for (const preconditioner of ['auto', 'tau', 'strang', problem.domain ? 't-chan' : 'toeplitz']) {
      const { arrays, report } = await run({ ...common, ...problem }, { method: 'gmres', preconditioner });
      const name = JSON.stringify([problem, report]);
      assertSameField(arrays.u.data, dense.arrays.u.data, 1e-7, name);
      assert.ok(preconditioner !== 'auto' || (report.preconditioner === automatic && report.iterations <= most), name);
    }
  }
});

test('numbers give what expressions and samples of the same values give', async () => {
  const problem = { domain: SQUARE, cells: [6, 5], order: [1.1, 1.7], source: 1, boundary: 'x*y' };
  const samples = new Array(7).fill(new Array(6).fill(2));
  const [constant, varying] = await eachOf(
    [
      { diffusivity: { left: 1, right: 0.3 }, velocity: [2, -1], absorption: 2 },
      { diffusivity: { left: 'x >= 0', right: 0.3 }, velocity: [samples, '-(y >= 0)'], absorption: samples },
    ],
    (coefficients) => run({ ...problem, ...coefficients }),
  );
  assertSameField(constant.arrays.u.data, varying.arrays.u.data, 1e-12);
});

test('equal steps share one matrix, and graded ones start from an extrapolation', async () => {
  const problem = { cells: 100, diffusivity: { left: '1 + x', right: 0.5 }, initial: 'sin(pi*x)^4' };
  for (const grading of [1, 3]) {
    const [few, many] = await eachOf([2, 70], (steps) =>
      run({ ...problem, time: { end: 0.1, steps, order: 0.7, grading } }, { method: 'gmres' }),
    );
    assert.ok(many.report.iterations < 0.6 * few.report.iterations, `${many.report.iterations}`);
  }
});

test('a cell Péclet number is warned of past 0.2 with upwinding, and otherwise past 2', async () => {
  const problem = (peclet) => ({ cells: 4, source: 1, velocity: [`-${4 * peclet}`] });
  for (const [scheme, most] of [
    [{}, 0.2],
    [WEIGHTED, 2],
    [VOLUMES, 2],
  ]) {
    assert.deepEqual(await warningsOf({ ...problem(0.99 * most), ...scheme }), []);
    assert.deepEqual(await warningsOf({ ...problem(1.01 * most), ...scheme }), ['advection-dominated']);
  }
});

test('near order 1 the default is right for any skewness', async () => {
  for (const order of [1.01, 1.05, 1.25]) {
    for (const skew of [0, 0.02, 0.2, 0.7]) {
      // For f = 1, u is a multiple of xᵃ(1 − x)ᵇ, where a + b = α and l·sin πb = r·sin πa.
      const a = order / 2 - skew * (1 - order / 2);
      const b = order - a;
      const diffusivity = { left: Math.sin(Math.PI * a), right: Math.sin(Math.PI * b) };
      const size = -1 / (gamma(1 + order) * Math.sin(Math.PI * order));
      const exact = `${size}*x^${a}*(1 - x)^${b}`;
      const { arrays, report } = await run({ cells: 200, order, diffusivity, source: 1, exact });
      assert.ok(report.errors.l2 < 0.02 * arrays.u.data[100], `${order}, ${skew}: ${report.errors.l2}`);
    }
  }
  const chosen = (problem) => discretizationOf({ domain: SQUARE, order: [1.1, 1.8], ...problem });
  assert.equal(chosen({}), 'blended-grunwald');
  assert.equal(chosen({ order: 1.3 }), 'shifted-grunwald');
  assert.equal(chosen({ diffusivity: { left: 'x', right: 0 } }), 'shifted-grunwald');
  assert.equal(chosen(WEIGHTED), 'weighted-grunwald');
});

test('bad input is refused with the field at fault, and the other types take none of this', async () => {
  const time = { end: 1, steps: 2 };
  const spectral = { ...VOLUMES, discretization: 'spectral-galerkin', degree: 4 };
  for (const [pointer, problem, solver] of [
    ['/problem/time/order', { time: { ...time, order: 0 } }],
    ['/problem/time/order', { time: { ...time, order: 1.1 } }],
    ['/problem/time/grading', { time: { ...time, grading: 0.9 } }],
    ['/problem/time/scheme', { time: { ...time, order: 0.5, scheme: 'crank-nicolson' } }],
    ['/problem/time/end', { time: { end: 1e-300, steps: 2, order: 0.5 } }],
    ['/problem/velocity', { velocity: 1 }],
    ['/problem/velocity', { velocity: [1, 2] }],
    ['/problem/velocity/0', { velocity: ['1/(x - 0.5)'] }],
    ['/problem/absorption', { absorption: -1 }],
    ['/problem/absorption', { ...VOLUMES, absorption: 'x - 0.5' }],
    ['/problem/velocity', { ...spectral, velocity: [0] }],
    ['/problem/absorption', { ...spectral, absorption: 1 }],
    ['/problem/order', { ...spectral, order: 2 }],
    ['/problem/diffusivity', { diffusivity: 'x > 0.5', absorption: 1, velocity: [1] }],
    ['/solver/method', { velocity: [1] }, { method: 'cg' }],
    ['/solver/method', { absorption: 'x' }, { method: 'diagonalization' }],
  ]) {
    await assert.rejects(run({ cells: 8, ...problem }, solver), { code: 'invalid-request', pointer }, pointer);
  }
  for (const [type, pointer, fields] of [
    ['fractional-spectral-element', '/problem/order', { order: 2 }],
    ['nonlocal-elasticity', '/problem/order', { order: 2 }],
    ['nonlocal-diffusion', '/problem/time/order', { time: { ...time, order: 0.5 } }],
    ['nonlocal-diffusion', '/problem/time/grading', { time: { ...time, grading: 2 } }],
  ]) {
    assert.throws(() => plan({ problem: { ...findProblemType(type).example.problem, ...fields } }), { pointer });
  }
});
