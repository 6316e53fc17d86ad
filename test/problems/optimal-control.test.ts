import assert from 'node:assert/strict';
import { test } from 'node:test';
import { uniformStream } from '../../src/core/random.js';
import { Matrix } from '../../src/dense/matrix.js';
import { podModes } from '../../src/dense/pod.js';
import { norm } from '../../src/dense/vector.js';
import { applied } from '../../src/operators/operator.js';
import { readEquation } from '../../src/problems/optimal-control/equation.js';
import { Optimality } from '../../src/problems/optimal-control/optimality.js';
import type { Problem } from '../../src/problems/optimal-control/schema.js';
import { Scheme } from '../../src/problems/optimal-control/scheme.js';
import { Schur } from '../../src/problems/optimal-control/schur.js';
import { subspaceOf } from '../../src/problems/optimal-control/subspace.js';
import { denseControl } from '../support/control.js';
import { solve } from '../support/solve.js';

const fields = {
  target: ([x], t) => 1 + t * x * x,
  source: ([x], t) => Math.sin(3 * x) - t,
  initial: ([x]) => Math.cos(x),
  boundary: ([x], t) => 1 + t * x,
  reaction: (u) => 2 * u - u ** 3,
};
const room = (cells, extra = {}): Problem => ({
  type: 'optimal-control',
  domain: [
    [0, 2],
    [0, 1],
    [-1, 0.5],
  ].slice(0, cells.length),
  cells,
  time: { end: 0.15, steps: 3 },
  regularization: 0.01,
  target: '1 + t*x^2',
  source: 'sin(3*x) - t',
  initial: 'cos(x)',
  ...('control' in extra ? {} : { boundary: '1 + t*x' }),
  ...extra,
});
const ITERATIVE = [
  { method: 'schur-cg' },
  { method: 'schur-cg', preconditioner: 'jacobi' },
  ...['minres', 'deflated-minres'].flatMap((method) => [{ method }, { method, preconditioner: 'none' }]),
];
const DISTRIBUTED = [
  { method: 'fast-diagonalization' },
  { method: 'minres', keepControl: true },
  { method: 'deflated-minres', keepControl: true, deflation: { rank: 1 } },
];
const VARIANTS = [
  {},
  { mass: 'consistent', quadrature: 'trapezoid' },
  { control: 'boundary' },
  { control: 'boundary', boundaryMeasure: 'volume', quadrature: 'trapezoid' },
];

function assertNear(found, expected, tolerance, what = '') {
  const error = Math.hypot(...Array.from(found as number[], (value, at) => value - expected[at]));
  assert.ok(error <= tolerance * Math.hypot(...expected), `${what} is off by ${error}`);
}

for (const variant of VARIANTS) {
  const onWalls = 'control' in variant;
  test(`every method finds the dense optimum: ${JSON.stringify(variant)}`, async () => {
    for (const cells of onWalls ? [[2], [7], [4, 3]] : [[2], [7], [4, 3], [3, 2, 4]]) {
      const problem = room(cells, variant);
      const dense = denseControl(problem, fields);
      const control = dense.optimum();
      const { u, cost } = dense.simulate(control);
      for (const solver of onWalls ? ITERATIVE : [...ITERATIVE, ...DISTRIBUTED]) {
        const { arrays, report } = await solve({ problem, solver });
        const what = `${JSON.stringify(solver)} on ${cells}`;
        assert.equal(report.method, solver.method);
        assertNear(arrays.u.data, u, 1e-7, what);
        assertNear(dense.pick(arrays.control.data), control, 1e-6, what);
        assertNear([report.objective], [cost], 1e-7, what);
      }
    }
  });

  test(`jacobi is the diagonal of the Schur complement: ${JSON.stringify(variant)}`, () => {
    const problem = room([5, 3, 4], 'mass' in variant ? variant : { ...variant, reaction: 'sin(u)' });
    const system = new Optimality(new Scheme(readEquation(problem)));
    system.moveTo(Matrix.random(system.order, 1, false, 1), Matrix.zeros(system.order));
    const schur = new Schur(system);
    const { size } = system.scheme;
    const product = applied(schur.preconditioner('jacobi'), applied(schur.operator, Matrix.identity(size)));
    const diagonal = Array.from({ length: size }, (_, i) => product.re(i, i));
    assertNear(diagonal, new Array(size).fill(1), 1e-12);
  });
}

test('with a reaction, the state obeys its equation and no change of the control lowers the cost', async () => {
  for (const variant of [{}, { control: 'boundary' }]) {
    const problem = room([4, 3, 3], { ...variant, reaction: '2*u - u^3' });
    const dense = denseControl(problem, fields);
    for (const [seed, solver] of ITERATIVE.entries()) {
      const { arrays, report } = await solve({ problem, solver });
      const control = dense.pick(arrays.control.data);
      const { u, cost } = dense.simulate(control);
      assertNear(arrays.u.data, u, 1e-8);
      assertNear([report.objective], [cost], 1e-8);
      const direction = control.map(uniformStream(seed + 1));
      const [up, down] = [1e-3, -1e-3].map(
        (by) => dense.simulate(control.map((c, at) => c + by * direction[at])).cost - cost,
      );
      assert.ok(up > 0 && Math.abs(up - down) < 1e-2 * up, `${solver.method}: ${up}, ${down}`);
      assert.ok((report.newtonSteps as number) <= 7);
    }
  }
});

test("Ye's Table 4.3: the residual that deflation starts from, and the iterations that it leaves", async () => {
  const target = 't*x*(x-1)*y*(y-1)*z*(z-1)';
  const problem: Problem = {
    type: 'optimal-control',
    domain: [
      [0, 1],
      [0, 1],
      [0, 1],
    ],
    cells: 16,
    time: { end: 1, steps: 16 },
    regularization: 1e-2,
    mass: 'consistent',
    quadrature: 'trapezoid',
    target,
  };
  const { u, control } = (await solve({ problem, solver: { tolerance: 1e-12 } })).arrays;
  const scheme = new Scheme(readEquation(problem));
  const { inner, all } = scheme.grid;
  const adjoint = control.data.map((c, at) => c * 1e-2 * (scheme.weights[Math.floor(at / all.size) - 1] ?? 0));
  const levels = Float64Array.from([...u.data, ...adjoint]);
  const snapshots = Matrix.zeros(inner.size, 34);
  for (let k = 0; k < 34; k++) {
    inner.gather(levels.subarray(k * all.size), snapshots.column(k).data);
  }
  const system = new Optimality(scheme);
  const b = Matrix.zeros(system.order);
  system.moveTo(b.like(), b);
  assertNear([norm(b)], [1.32e-5], 5e-3);
  for (const [rank, start, iterations] of [
    [1, 8.56e-7, 133],
    [2, 9.0e-9, 57],
    [3, 8.87e-11, 33],
    [4, 9.06e-13, 9],
  ]) {
    const residual = b.clone();
    subspaceOf(system, podModes(snapshots.clone(), rank).modes)?.project(residual);
    assertNear([norm(residual)], [start], 5e-3, `rank ${rank}`);
    const given = { base64: Buffer.from(levels.buffer).toString('base64'), dtype: 'float64', shape: [34, 17, 17, 17] };
    // A Newton step is solved to half the tolerance, and the table's is 1e-8.
    const solver = { method: 'deflated-minres', preconditioner: 'none', tolerance: 2e-8 };
    const { report } = await solve({ problem, solver: { ...solver, deflation: { rank, snapshots: given } } });
    assert.ok(Math.abs(report.iterations - iterations) <= 2, `rank ${rank} took ${report.iterations}`);
  }
});

test('samples, a guess and a zero problem give what functions give', async () => {
  const problem = room([6], { reaction: '-u^3' });
  const samples = (field) => [0, 1, 2, 3].map((j) => [0, 1, 2, 3, 4, 5, 6].map((i) => field([i / 3], 0.05 * j)));
  const events = [];
  const { u } = (await solve({ problem }, { progress: (event) => events.push(event) })).arrays;
  assert.ok(events.some(({ stage, step }) => stage === 'newton' && step === 2));
  const sampled = { ...problem, target: samples(fields.target), source: samples(fields.source) };
  const guessed = await solve({ problem: sampled, solver: { initialGuess: samples(fields.target) } });
  assertNear(guessed.arrays.u.data, u.data, 1e-8);
  const zero = await solve({ problem: room([6], { target: 0, source: 0, initial: 0, boundary: 0 }) });
  assert.deepEqual([zero.report.objective, zero.report.newtonSteps], [0, 0]);
});

test('what limits an answer is said', async () => {
  const warned = async (problem, solver = {}) =>
    (await solve({ problem, solver })).report.warnings.map(({ code }) => code);
  assert.deepEqual(await warned(room([6], { reaction: '25*u' })), ['unstable-reaction']);
  assert.deepEqual(await warned(room([512]), { tolerance: 1e-17 }), ['ill-conditioned']);
  await assert.rejects(solve({ problem: room([9]), solver: { preconditioner: 'jacobi', maxIterations: 2 } }), {
    code: 'not-converged',
    message: /after 0 steps, at a relative residual of 1\.0e\+0, because schur-cg stopped after 2 iterations/,
  });
});

test('bad input is refused, naming the field', async () => {
  for (const [pointer, extra, solver] of [
    ['/problem/cells/0', { cells: [513] }],
    ['/problem/time/steps', { time: { end: 1, steps: 1 } }],
    ['/problem/boundary', { control: 'boundary', boundary: 1 }],
    ['/problem/mass', { mass: 'consistent', reaction: 'u' }],
    ['/problem/reaction', { reaction: 'x*u' }],
    ['/problem/reaction', { reaction: 'log(u)' }],
    ['/problem/target', { target: [1, 2, 3, 4, 5] }],
    ['/solver/method', { control: 'boundary' }, { method: 'fast-diagonalization' }],
    ['/solver/preconditioner', {}, { method: 'minres', preconditioner: 'jacobi' }],
    ['/solver/keepControl', {}, { method: 'minres', preconditioner: 'block-diagonal', keepControl: true }],
    ['/solver/deflation/snapshots', {}, { method: 'deflated-minres', deflation: { snapshots: [[1, 2]] } }],
  ] as [string, object, object?][]) {
    await assert.rejects(solve({ problem: room([4], extra), solver: solver ?? {} }), {
      code: 'invalid-request',
      pointer,
    });
  }
});

test("the saturating reaction of Ye's Table 4.5 reaches a state that obeys its equation, at a least cost", async () => {
  const problem: Problem = {
    type: 'optimal-control',
    domain: [[0, 1]],
    cells: 8,
    time: { end: 1, steps: 8 },
    regularization: 1e-4,
    control: 'boundary',
    target: '62*t*x*(1-x)',
    reaction: '100*u/(1+u^2)',
  };
  const { arrays, report } = await solve({ problem });
  const u = (level, i) => arrays.u.data[9 * level + i];
  /** One level by shooting from the left wall, which no fold of the equation disturbs. Its two free values fix it. */
  const costOf = (nudge) => {
    let [before, cost] = [new Array(9).fill(0), 0];
    for (let level = 1; level <= 8; level++) {
      const row = [u(level, 0) + nudge(level, 0), u(level, 1) + nudge(level, 1)];
      for (let i = 1; i < 8; i++) {
        const reaction = (100 * row[i]) / (1 + row[i] ** 2);
        row.push(2 * row[i] - row[i - 1] + (8 * (row[i] - before[i]) - reaction) / 64);
        cost += (row[i] - (62 * level * i * (8 - i)) / 512) ** 2 / 128;
      }
      cost += (1e-4 * (row[0] ** 2 + row[8] ** 2)) / 16;
      before = row;
    }
    return cost;
  };
  const least = costOf(() => 0);
  assertNear([report.objective], [least], 1e-6);
  for (const seed of [1, 2, 3]) {
    const direction = Array.from({ length: 18 }, uniformStream(seed));
    const [up, down] = [1e-6, -1e-6].map((by) => costOf((level, i) => by * direction[2 * level + i]) - least);
    assert.ok(up > 0 && Math.abs(up - down) < 0.05 * up, `${up}, ${down}`);
  }
  // Another stationary point costs 25.
  assert.ok(least < 2 && (report.newtonSteps as number) < 40);
});

test('saveEvery adds a history with its times, and leaves the other arrays whole', async () => {
  const time = { end: 1, steps: 4 };
  const plain = (await solve({ problem: room([2], { time }) })).arrays;
  const { u, t, history } = (await solve({ problem: room([2], { time: { ...time, saveEvery: 2 } }) })).arrays;
  assert.deepEqual([u, [...t.data], history.shape], [plain.u, [0, 0.5, 1], [3, 3]]);
  assert.deepEqual(
    history.data,
    u.data.filter((_, at) => at % 6 < 3),
  );
  await assert.rejects(solve({ problem: room([2], { time: { ...time, saveEvery: 3 } }) }), {
    pointer: '/problem/time/saveEvery',
  });
});
