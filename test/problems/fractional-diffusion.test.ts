import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertFigures, assertOrder, assertSameField, eachOf } from '../support/convergence.js';
import { bump, bumpDerivative } from '../support/fractional.js';
import { plan, solve } from '../support/solve.js';

const UNIT = [0, 1];
const request = (problem, solver = {}) => ({
  problem: { type: 'fractional-diffusion', domain: UNIT, order: 1.5, ...problem },
  solver,
});
const run = (problem, solver = {}) => solve(request(problem, solver));
const maxError = async (problem) => (await run(problem)).report.errors.max;
const SECOND_ORDER = { discretization: 'weighted-grunwald' };

/** The problem whose solution is a product of bumps, times e^(−t) if it has `time`. */
function manufactured(order, diffusivity, time) {
  const names = [...'xyz'].slice(0, order.length);
  const shape = names.map(bump).join('*');
  const terms = names.map((name, axis) => {
    const { left, right } = diffusivity[axis];
    const derivatives = `(${left})*${bumpDerivative(name, order[axis])} + (${right})*${bumpDerivative(`(1-${name})`, order[axis])}`;
    return [`(${derivatives})`, ...names.filter((other) => other !== name).map(bump)].join('*');
  });
  const steady = { domain: names.map(() => UNIT), order, diffusivity, exact: shape, source: `-(${terms.join('+')})` };
  const source = `exp(-t)*(${steady.source} - ${shape})`;
  return time ? { ...steady, time, source, initial: shape, exact: `exp(-t)*${shape}` } : steady;
}

const VARIABLE = [
  { left: '1 + x*y', right: '2 - x' },
  { left: 'exp(x + y)', right: '1 + y' },
];

test('shifted Grünwald with backward Euler is of first order, and weighted with Crank–Nicolson of second', async () => {
  const sides = [{ left: '(1 + t)*(1 + x)', right: '2 - x' }];
  const errors = (scheme, extra) =>
    eachOf([64, 128, 256], (cells) =>
      maxError({ ...manufactured([1.5], sides, { end: 1, steps: cells / 4, scheme }), cells, ...extra }),
    );
  assertOrder(await errors('backward-euler', {}), 1);
  assertOrder(await errors('crank-nicolson', SECOND_ORDER), 2);
});

test('weighted Grünwald is of second order on rectangles and boxes, with an order for each axis', async () => {
  const flat = manufactured([1.8, 1.4], VARIABLE);
  assertOrder(await eachOf([160, 320], (n) => maxError({ ...flat, ...SECOND_ORDER, cells: [n, n / 2] })), 2, 0.15);
  const solid = manufactured([1.6, 1.9, 1.7], [...VARIABLE, { left: '1 + z', right: 1 }]);
  assertOrder(await eachOf([12, 24], (cells) => maxError({ ...solid, ...SECOND_ORDER, cells })), 2, 0.15);
});

test('boundary values that move are met to second order, on either side and along either axis', async () => {
  for (const [side, s] of [
    ['left', 'y'],
    ['right', '(1 - y)'],
  ]) {
    const exact = `exp(-t)*${s}^3*(1 + x)`;
    const problem = (n) => ({
      ...SECOND_ORDER,
      domain: [UNIT, UNIT],
      cells: [3, n],
      order: 1.8,
      diffusivity: [
        { left: 0, right: 0 },
        { left: 0, right: 0, [side]: `gamma(2.2)*${s}^2.8/6` },
      ],
      time: { end: 1, steps: n, scheme: 'crank-nicolson' },
      ...{ exact, initial: exact, boundary: exact, source: `-(1 + ${s})*${exact}` },
    });
    const reports = await eachOf([20, 40, 80], async (n) => (await run(problem(n))).report);
    assertOrder(
      reports.map(({ errors }) => errors.max),
      2,
      0.15,
    );
    assert.deepEqual(reports[0].warnings, []);
  }
});

test('a value where a derivative starts enters with its Grünwald weights, and is warned of', async () => {
  // One unknown, h = 1: with w = 1, −1.5, 0.375, l·(u₂ − 1.5u + 0.375u₀) + r·(u₀ − 1.5u + 0.375u₂) = 0.
  const problem = { domain: [0, 2], cells: 2, diffusivity: { left: 2, right: 1 }, boundary: '1 + x' };
  const { arrays, report } = await run(problem);
  assertFigures(arrays.u.data, [1, (2 * 3.375 + 2.125) / 4.5, 3], 1e-14);
  assert.deepEqual(
    report.warnings.map(({ code }) => code),
    ['singular-boundary'],
  );
});

test('every method with every preconditioner gives the dense answer', async () => {
  const common = { source: 'exp(x)', initial: 'x', boundary: 't*x', time: { end: 0.1, steps: 2 } };
  const uneven = { left: '1 + x', right: 0.5 };
  const problems = [
    { cells: 150 },
    { cells: 2 },
    { cells: 150, diffusivity: uneven },
    { cells: 150, form: 'conservative' },
    { cells: 60, form: 'conservative', diffusivity: uneven, refine: { left: 14, right: 3 } },
    { cells: 1, form: 'conservative', refine: { left: 20 } },
    { cells: 2, form: 'conservative', refine: { left: 5, right: 5 } },
    { domain: [UNIT, [0, 2]], cells: [13, 10], diffusivity: VARIABLE },
    { domain: [UNIT, UNIT, UNIT], cells: [5, 2, 8], order: [1.2, 1.5, 1.9], diffusivity: '1 + t' },
  ];
  for (const problem of problems) {
    const dense = await run({ ...common, ...problem }, { method: 'dense' });
    const symmetric = typeof problem.diffusivity !== 'object' && !problem.refine;
    for (const method of ['gmres', 'bicgstab', 'cgs', ...(symmetric ? ['cg'] : [])]) {
      // CGS squares the residual polynomial, and without a preconditioner that overflows on the skewed problems.
      const plain = method !== 'cgs' || symmetric ? ['none'] : [];
      for (const preconditioner of ['tau', 'strang', 't-chan', ...plain, ...(problem.domain ? [] : ['toeplitz'])]) {
        const { arrays, report } = await run({ ...common, ...problem }, { method, preconditioner });
        assertSameField(arrays.u.data, dense.arrays.u.data, 1e-7, JSON.stringify([problem, method, preconditioner]));
        assert.deepEqual([report.method, report.preconditioner], [method, preconditioner]);
      }
    }
  }
});

test('auto diagonalizes constant symmetric axes, also when they change in time, and gets what CG gets', async () => {
  const problem = {
    domain: [UNIT, UNIT, [0, 2]],
    cells: [12, 12, 9],
    diffusivity: ['1 + t', 0.2, 0].map((both) => ({ left: both, right: both })),
    initial: 'x*exp(y - z)',
    time: { end: 0.1, steps: 3, scheme: 'crank-nicolson' },
  };
  const [direct, iterated] = await eachOf([{}, { preconditioner: 'tau' }], (solver) => run(problem, solver));
  assert.deepEqual(
    [direct.report.method, direct.report.iterations, iterated.report.method],
    ['diagonalization', 0, 'cg'],
  );
  assertSameField(direct.arrays.u.data, iterated.arrays.u.data, 1e-9);
});

test('iterations stay flat as the mesh is refined', async () => {
  const families = [
    [{ order: 1.8 }, [256, 16_384], 'tau', 7],
    [{ order: 1.8, diffusivity: { left: '1 + x', right: '2 - x' } }, [256, 16_384], 'tau', 9],
    [{ order: 1.1, diffusivity: { left: '1 + x', right: 0 } }, [256, 16_384], 'strang', 7],
    [{ diffusivity: 'x < 0.5 ? 1 : 100' }, [256, 16_384], 'tau', 14],
    [{ order: 1.8, domain: [UNIT, UNIT], diffusivity: VARIABLE }, [64, 256], 'tau', 16],
  ];
  for (const [problem, sizes, preconditioner, most] of families) {
    for (const cells of sizes) {
      const { report } = await run({ ...problem, ...SECOND_ORDER, cells, source: 1 }, { tolerance: 1e-8 });
      assert.equal(report.preconditioner, preconditioner);
      assert.ok(report.iterations <= most, `${report.iterations} iterations on ${cells}: ${JSON.stringify(problem)}`);
    }
  }
});

test('the toeplitz preconditioner is the exact inverse for constant diffusivities, on short lines and long', async () => {
  for (const cells of [200, 3000]) {
    const problem = { cells, diffusivity: { left: 3, right: 1 }, source: 1 };
    assert.equal((await run(problem, { preconditioner: 'toeplitz', tolerance: 1e-6 })).report.iterations, 1);
  }
});

test('earlier steps shorten the later ones', async () => {
  const problem = { cells: 400, diffusivity: { left: '1 + x', right: 'exp(-x)' }, initial: 'sin(pi*x)^4' };
  const [first, all] = await eachOf([1, 60], (steps) => run({ ...problem, time: { end: steps / 500, steps } }));
  assert.ok(
    all.report.iterations < 0.7 * first.report.iterations,
    `${all.report.iterations} against ${first.report.iterations}`,
  );
});

test('the defaults keep rough data non-negative, and the history holds the states on the way', async () => {
  const problem = { domain: [UNIT, UNIT], cells: [20, 10], order: 1.1, diffusivity: VARIABLE, initial: 'x < 0.3' };
  const { arrays } = await run({ ...problem, time: { end: 0.5, steps: 4, saveEvery: 2 } });
  const halfway = await run({ ...problem, time: { end: 0.25, steps: 2 } });
  assert.deepEqual(
    [[...arrays.t.data], arrays.history.shape],
    [
      [0, 0.25, 0.5],
      [3, 21, 11],
    ],
  );
  assertSameField(arrays.history.data.subarray(231, 462), halfway.arrays.u.data, 1e-12);
  assert.deepEqual(arrays.history.data.subarray(462), arrays.u.data);
  assert.ok(arrays.history.data.every((value) => value >= -1e-10));
});

test('samples give what the functions that they sample give, and a guess changes only the work', async () => {
  const nodes = Array.from({ length: 101 }, (_, i) => i / 100);
  for (const form of ['non-conservative', 'conservative']) {
    const given = { form, cells: 100, diffusivity: { left: '1 + x', right: 1 }, source: '2 - x' };
    const { arrays } = await run(given);
    const sampled = {
      ...given,
      diffusivity: { left: nodes.map((x) => 1 + x), right: 1 },
      source: nodes.map((x) => 2 - x),
    };
    assertSameField((await run(sampled)).arrays.u.data, arrays.u.data, 1e-9);
    assert.equal((await run(given, { initialGuess: [...arrays.u.data] })).report.iterations, 0);
  }
});

test('a residual that rounding holds up is a warning, and an iteration limit a failure that names the step', async () => {
  const { report } = await run({ cells: 2 ** 15, order: 1.9, source: 1 });
  assert.deepEqual(
    report.warnings.map(({ code }) => code),
    ['ill-conditioned'],
  );
  assert.ok(report.iterations < 30);
  const problem = { cells: 100, initial: 1, time: { end: 1, steps: 3 } };
  await assert.rejects(run(problem, { maxIterations: 1 }), { code: 'not-converged', message: /step 1 of 3/ });
});

test('the units of a problem do not matter, until its matrix leaves the range of doubles', async () => {
  const problem = (unit) => ({ cells: 300, diffusivity: { left: unit, right: 2 * unit }, source: unit });
  const [plain, ...scaled] = await eachOf([1, 1e-200, 1e200], (unit) => run(problem(unit)));
  for (const { arrays } of scaled) {
    assertSameField(arrays.u.data, plain.arrays.u.data, 1e-9);
  }
  await assert.rejects(run(problem(1e307)), { code: 'breakdown', message: /Rescale/ });
});

test('auto ends with a dense solve where no preconditioner helps', async () => {
  const { report } = await run({
    cells: 2048,
    order: 1.01,
    diffusivity: { left: 'x < 0.5', right: 'x >= 0.5' },
    source: 1,
  });
  assert.equal(report.method, 'dense');
  assert.match(report.reason, /^the last resort. Tried first: gmres (stalled|stopped)/);
});

test('bad input is refused with the field at fault', async () => {
  const square = { domain: [UNIT, UNIT] };
  const spectral = { form: 'conservative', discretization: 'indirect-spectral', degree: 4 };
  const refused = [
    ['/problem/order', { order: 2.1 }],
    ['/problem/order', { ...square, order: [1.5] }],
    ['/problem/cells', { cells: 1 }],
    ['/problem/cells', { form: 'conservative', cells: 1, refine: { left: 2, right: 2 } }],
    ['/problem/form', { ...square, form: 'conservative' }],
    ['/problem/discretization', { discretization: 'finite-volume' }],
    ['/problem/refine', { refine: { left: 1 } }],
    ['/problem/refine/right', { form: 'conservative', refine: { right: 60 } }],
    ['/problem/degree', { degree: 4 }],
    ['/problem/degree', { ...spectral, degree: undefined }],
    ['/problem/time', { ...spectral, time: { end: 1, steps: 1 } }],
    ['/problem/diffusivity', spectral],
    ['/problem/initial', { initial: 1 }],
    ['/problem/time/saveEvery', { time: { end: 1, steps: 5, saveEvery: 2 } }],
    ['/problem/source', { source: [1, 2, 3] }],
    ['/problem/source', { source: 'y' }],
    ['/problem/source', { source: '1/(x - 0.5)' }],
    ['/problem/diffusivity', { diffusivity: 0 }],
    ['/problem/diffusivity', { diffusivity: 'abs(x - 0.5)' }],
    ['/problem/diffusivity', { form: 'conservative', diffusivity: 'x > 0.5' }],
    ['/problem/diffusivity/1/left', { ...square, diffusivity: [VARIABLE[0], { left: 'x - y', right: 1 }] }],
    ['/solver/method', { diffusivity: 'x' }, { method: 'cg' }],
    ['/solver/method', { form: 'conservative' }, { method: 'diagonalization' }],
    ['/solver/method', { ...spectral, diffusivity: { left: 1, right: 0 } }, { method: 'gmres' }],
    ['/solver/preconditioner', square, { preconditioner: 'toeplitz' }],
    ['/solver/initialGuess', {}, { initialGuess: [1] }],
  ];
  for (const [pointer, problem, solver] of refused) {
    await assert.rejects(
      run({ cells: 8, ...problem }, solver),
      { code: 'invalid-request', pointer },
      JSON.stringify(problem),
    );
  }
  assert.ok(plan(request({ domain: [UNIT, UNIT, UNIT], cells: 100_000 })).estimate.memoryBytes > 8e15);
});
