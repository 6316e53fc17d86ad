/** The steps of the equation types' own methods and preconditioners. A faulty one would only take more of them. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setThreads } from '../../src/native/runtime.js';
import { eachOf } from '../support/convergence.js';
import { noise } from '../support/kernels.js';
import { assertSteps } from '../support/krylov.js';
import { solve } from '../support/solve.js';

setThreads(1);

const UNIT = [0, 1];
const OBLONG = [[0, 2], UNIT];
const SKEW = { left: 3, right: 1 };
const ONE_STEP = { end: 0.01, steps: 1 };

const ofType = (type, defaults) => (fields) => ({ type, ...defaults, ...fields });
const fractional = ofType('fractional-diffusion', { domain: UNIT, cells: 128, order: 1.4, source: '1 + x' });
const nonlocal = ofType('nonlocal-diffusion', { domain: UNIT, cells: 64, source: '1 + x' });
const body = ofType('nonlocal-fem', {
  domain: OBLONG,
  cells: [24, 14],
  kernel: { type: 'constant' },
  source: '1 + x*y',
});
const control = ofType('optimal-control', {
  domain: OBLONG,
  cells: [8, 6],
  time: { end: 0.5, steps: 5 },
  regularization: 1e-3,
  target: '1 + t*x^2 + y',
});
const membrane = ofType('nonlocal-elasticity', {
  domain: UNIT,
  kernel: { exponent: 0.3 },
  order: 1.4,
  source: 'cos(x)',
});
const option = ofType('option-pricing', {
  strike: 1,
  spots: [1],
  rate: 0.05,
  volatility: 0.2,
  cells: 128,
  time: { end: 1, steps: 8 },
});
const profile = ofType('fractional-spectral-element', {
  domain: UNIT,
  cells: 48,
  degree: 2,
  order: 1.4,
  diffusivity: SKEW,
  reaction: '1 + x',
  source: 1,
});
const cavity = ofType('stokes', { domain: [UNIT, UNIT], boundary: { top: [1, 0] } });
const channel = ofType('stokes', { domain: OBLONG, boundary: { left: ['y*(1 - y)', 0], right: 'outflow' } });
const layer = ofType('equivalent-layer', { spacing: [100, 80], depth: 150 });
const roughGrid = (rows, cols) =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: cols }, (_, j) => noise(1, i, j).re));

const pairs = (methods, preconditioner) => methods.map((method) => ({ method, preconditioner }));
const nameOf = ({ type }, solver) => `${type} by ${Object.values(solver).join(', ')}`;
const reportOf = async (problem, solver, tolerance = 1e-8) =>
  (await solve({ problem, solver: { ...solver, tolerance } })).report;

/** Problems on which theory gives the steps, and why. */
const BY_THEORY = [
  {
    why: 'the inverse is exact where the diffusivities are constant or share one factor',
    solvers: pairs(['gmres', 'bicgstab', 'cgs'], 'toeplitz'),
    problems: [
      fractional({ diffusivity: SKEW, time: ONE_STEP }),
      fractional({ diffusivity: { left: '3*(1 + 9*x)', right: '1 + 9*x' } }),
      fractional({ diffusivity: SKEW, form: 'conservative' }),
    ],
    most: 1,
  },
  {
    why: 'a horizon of one cell gives the three-point Laplacian',
    solvers: pairs(['cg', 'gmres', 'cgs'], 'tau'),
    problems: [nonlocal({ horizon: 1 / 64 }), nonlocal({ horizon: 1 / 64, time: ONE_STEP })],
    most: 1,
  },
  {
    why: 'a horizon of two cells adds a matrix of rank two',
    solvers: pairs(['cg', 'gmres', 'cgs'], 'tau'),
    problems: [nonlocal({ horizon: 2 / 64 }), nonlocal({ horizon: 2 / 64, time: ONE_STEP })],
    most: 3,
  },
  {
    why: 'a horizon of 1/1000 of a cell gives the five-point Laplacian to three digits, on free sides too',
    solvers: pairs(['cg'], 'tau'),
    problems: [[], ['left'], ['right', 'top'], ['bottom'], ['left', 'right', 'bottom'], ['bottom', 'top']].map(
      (freeSides) => body({ horizon: 1e-3 / 14, freeSides }),
    ),
    most: 3,
  },
  {
    why: 'the modes separate under distributed control and a linear reaction',
    solvers: pairs(['schur-cg'], 'fast-diagonalization'),
    problems: [control({}), control({ mass: 'consistent', quadrature: 'trapezoid' }), control({ reaction: '-3*u' })],
    most: 1,
  },
  {
    why: 'without jumps the matrix is tridiagonal',
    solvers: pairs(['cg', 'gmres'], 'tridiagonal'),
    problems: [option({}), option({ discretization: 'finite-element' })],
    most: 1,
  },
  {
    why: 'without jumps the circulant differs in its two corners',
    solvers: pairs(['cg', 'gmres'], 'strang'),
    problems: [option({}), option({ discretization: 'finite-element' })],
    most: 3,
  },
  {
    why: 'six unknowns have six singular values',
    solvers: ['none', 'tau', 'strang', 't-chan'].map((preconditioner) => ({ method: 'cgnr', preconditioner })),
    problems: [membrane({ cells: 7, diffusivity: SKEW })],
    most: 6,
  },
  {
    why: 'at rank 28 the factors are exact',
    solvers: [{ method: 'bicgstab', preconditioner: 'h-lu', rank: 28, truncation: 1e-13 }],
    problems: [profile({})],
    most: 1,
  },
];

for (const { why, solvers, problems, most } of BY_THEORY) {
  test(`${problems[0].type} has a step count of at most ${most}, since ${why}`, async () => {
    for (const problem of problems) {
      for (const solver of solvers) {
        const report = await reportOf(problem, solver);
        assertSteps(report, most, `${nameOf(problem, solver)} on ${JSON.stringify(problem)}`);
        assert.equal(report.newtonSteps ?? 1, 1);
      }
    }
  });
}

const BOX = { domain: [UNIT, UNIT, [0, 2]], cells: [8, 8, 5], order: [1.4, 1.7, 1.4] };

/** These refine until they meet the tolerance, and do not count those steps. */
const DIRECT = [
  [fractional({ ...BOX, time: ONE_STEP }), { method: 'diagonalization' }],
  [fractional({ cells: 40, diffusivity: { left: '1 + x', right: 2 }, time: ONE_STEP }), { method: 'dense' }],
  [nonlocal({ cells: 16, horizon: 0.25, discretization: 'collocation', time: ONE_STEP }), { method: 'dense' }],
  [membrane({ cells: 40, diffusivity: SKEW }), { method: 'dense' }],
  [body({ horizon: 0.15, freeSides: ['top'], kernel: { type: 'peridynamic' } }), { method: 'feti', subdomains: 1 }],
  [control({ quadrature: 'trapezoid' }), { method: 'fast-diagonalization' }],
  [profile({}), { method: 'h-lu' }],
];

for (const [problem, solver] of DIRECT) {
  test(`${nameOf(problem, solver)} is exact at once, at a tolerance that asks for no refinement`, async () => {
    // None has a condition number above 1e4, and h-lu truncates at 1e-13.
    const { relativeResidual } = await reportOf(problem, solver, 0.1);
    assert.ok(relativeResidual <= 1e-10, `${relativeResidual}`);
  });
}

/** The position of each inner node in the vector that a multigrid coarsens. */
const COARSENED_ORDERS = [
  { method: 'multigrid', discretization: 'quadrature', position: (node) => node },
  { method: 'multigrid', discretization: 'shifted-collocation', position: (node) => node },
  ...['collocation', 'shifted-collocation'].map((discretization) => ({
    method: 'cross-multigrid',
    discretization,
    // The cells' ends, and then their midpoints.
    position: (node, count) => (node % 2 === 1 ? (node - 1) / 2 : (count - 1 + node) / 2),
  })),
];

for (const { method, discretization, position } of COARSENED_ORDERS) {
  test(`${method} on ${discretization} removes an error of the coarse space in one cycle, as a Galerkin matrix must`, async () => {
    const problem = nonlocal({ cells: 32, horizon: 0.2, kernel: { exponent: 0.5 }, discretization });
    const exact = (await solve({ problem, solver: { method: 'dense' } })).arrays.u.data;
    const count = exact.length - 2;
    const coarse = (k) => (k < 0 || 2 * k + 1 >= count ? 0 : 0.01 * noise(1, k).re);
    const interpolated = (at) => (coarse(Math.floor((at - 1) / 2)) + coarse(Math.floor(at / 2))) / 2;
    const initialGuess = [...exact];
    for (let node = 0; node < count; node++) {
      initialGuess[node + 1] += interpolated(position(node, count));
    }
    assert.equal((await reportOf(problem, { method, levels: 2, preSmooth: [], initialGuess })).iterations, 1);
  });
}

const wideHorizon = (discretization) => (cells) => nonlocal({ cells, horizon: 0.25, discretization });
const beam = (type) => (n) =>
  body({ cells: [2 * n, n], horizon: 2 / n, kernel: { type }, freeSides: ['right', 'top'] });
const plate = (cells) => body({ domain: [UNIT, UNIT], cells, horizon: 0.25, freeSides: ['left', 'right', 'top'] });
const heatedWalls = (cells) => control({ domain: [UNIT, UNIT, UNIT], cells, control: 'boundary' });
const refined = (cells) =>
  fractional({ cells, form: 'conservative', diffusivity: SKEW, refine: { left: 10, right: 6 } });
const FETI = { method: 'feti', preconditioner: 'dirichlet', subdomains: [4, 2] };

/**
 * Theory gives no figure for these. The bound is the larger of the two measured counts and a tenth of it, rounded up,
 * which leaves room for rounding and none for growth with the mesh.
 */
const BOUNDED = [
  [refined, [128, 1024], { method: 'gmres', preconditioner: 'toeplitz' }, 9],
  [wideHorizon('collocation'), [64, 1024], { method: 'cross-multigrid' }, 10],
  [wideHorizon('shifted-collocation'), [64, 1024], { method: 'cross-multigrid' }, 10],
  [wideHorizon('shifted-collocation'), [64, 1024], { method: 'multigrid' }, 10],
  [wideHorizon('collocation'), [64, 1024], { method: 'gmres', preconditioner: 'tau' }, 9],
  [beam('constant'), [16, 32], FETI, 22],
  [beam('peridynamic'), [16, 32], FETI, 32],
  [beam('peridynamic'), [16, 32], { method: 'cg', preconditioner: 'tau' }, 28],
  [plate, [16, 32], { method: 'cg', preconditioner: 'jacobi' }, 25],
  [heatedWalls, [6, 12], { method: 'schur-cg' }, 52],
  [(cells) => control({ cells, reaction: '-u^3' }), [6, 12], { method: 'schur-cg' }, 7],
  [(cells) => control({ cells }), [6, 12], { method: 'minres', preconditioner: 'block-diagonal' }, 31],
  [(cells) => control({ cells }), [6, 12], { method: 'deflated-minres', preconditioner: 'block-diagonal' }, 33],
  [(cells) => cavity({ cells }), [16, 32], { method: 'multigrid' }, 9],
  [(cells) => cavity({ cells }), [16, 32], { method: 'gmres', preconditioner: 'multigrid', cycles: 3 }, 4],
  [(n) => channel({ cells: [2 * n, n] }), [8, 16], { method: 'gmres', preconditioner: 'multigrid' }, 10],
  [(n) => channel({ cells: [2 * n, n] }), [8, 16], { method: 'gmres', preconditioner: 'block-diagonal' }, 52],
  [(n) => layer({ data: roughGrid(n, n + 9) }), [24, 64], { method: 'cgls', preconditioner: 'cosine' }, 32],
];

for (const [problemOf, sizes, solver, most] of BOUNDED) {
  test(`${nameOf(problemOf(sizes[0]), solver)} takes at most ${most} steps on a coarse mesh and a fine one`, async () => {
    const counts = await eachOf(sizes, async (size) => (await reportOf(problemOf(size), solver)).iterations);
    assert.ok(Math.max(...counts) <= most, `${counts} steps, on ${JSON.stringify(problemOf(sizes[0]))}`);
  });
}
