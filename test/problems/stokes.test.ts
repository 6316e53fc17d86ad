import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Matrix } from '../../src/dense/matrix.js';
import { assertClose } from '../support/matrices.js';
import { plan, solve } from '../support/solve.js';

const flat = ({ data }) => new Matrix(data, data.length);
const request = (fields, solver) => ({
  problem: {
    type: 'stokes',
    domain: [
      [0, 1],
      [0, 1],
    ],
    ...fields,
  },
  solver,
});
const cavity = (cells, solver, fields) => solve(request({ cells, boundary: { top: [1, 0] }, ...fields }, solver));

test('colliding flow converges at second order in the velocity, and faster than first in the pressure', async () => {
  const velocity = ['20*x*y^3', '5*x^4 - 5*y^4'];
  const flow = {
    domain: [
      [-1, 1],
      [-1, 1],
    ],
    boundary: velocity,
    exact: [...velocity, '60*x^2*y - 20*y^3 + 7'],
  };
  const [coarse, fine] = [await solve(request({ ...flow, cells: 16 })), await solve(request({ ...flow, cells: 32 }))];
  const gain = (name) => coarse.report.errors[name] / fine.report.errors[name];
  assert.ok(gain('l2') > 3.9 && gain('pressure') > 2.7, `${gain('l2')}, ${gain('pressure')}`);
});

test('a channel with an outflow, driven by a force and a pressure, gives the parabola', async () => {
  const boundary = { left: ['4*y*(1 - y)', 0], right: 'outflow' };
  const flow = {
    domain: [
      [0, 4],
      [0, 1],
    ],
    viscosity: 0.5,
    source: [1, 0],
    boundary,
    exact: ['4*y*(1 - y)', 0, '3*(4 - x)'],
  };
  const { report } = await solve(request({ ...flow, cells: [27, 9] }));
  assert.ok(report.errors.max < 1e-8 && report.errors.pressure < 1e-7, JSON.stringify(report.errors));
});

test('the iterations do not depend on the grid', async () => {
  for (const cells of [8, 21, 64]) {
    assert.ok((await cavity(cells)).report.iterations <= 12);
    assert.ok(
      (await cavity(cells, { method: 'multigrid', tolerance: 1e-6 })).report.iterations <= 11,
      "the paper's Table 3",
    );
  }
});

test('every method and option gives the answer of plain GMRES', async () => {
  const plain = await cavity(6, { preconditioner: 'none', restart: 500, tolerance: 1e-12 });
  for (const solver of [
    { preconditioner: 'block-diagonal' },
    { cycles: 3 },
    { method: 'multigrid', cycle: 'w' },
    { method: 'multigrid', cycle: 'full' },
    { method: 'multigrid', levels: 2, preSmooth: [0.8, 0.8, 0.8], postSmooth: [0.8] },
  ]) {
    const { arrays } = await cavity(6, solver);
    assertClose(flat(arrays.u), flat(plain.arrays.u), 1e-8, JSON.stringify(solver));
    assertClose(flat(arrays.p), flat(plain.arrays.p), 1e-7, JSON.stringify(solver));
  }
});

test('on stretched cells the cycles alone fail and name gmres, which succeeds', async () => {
  const stretched = {
    domain: [
      [0, 10],
      [0, 1],
    ],
  };
  await assert.rejects(cavity(32, { method: 'multigrid' }, stretched), { code: 'not-converged', message: /gmres/ });
  assert.ok((await cavity(32, {}, stretched)).report.iterations <= 25);
});

test('boundary values that cannot hold are refused, and a sampling error is corrected', async () => {
  const open = { left: 'outflow', right: 'outflow', bottom: 'outflow', top: 'outflow' };
  for (const boundary of [open, { left: [1, 0] }]) {
    assert.throws(() => plan(request({ cells: 4, boundary })), {
      code: 'invalid-request',
      pointer: '/problem/boundary',
    });
  }
  assert.throws(() => plan(request({ cells: 128 }, { levels: 2 })), { code: 'too-large', pointer: '/solver/levels' });
  const { report } = await solve(
    request({ cells: 6, boundary: { left: ['6*y*(1 - y)', 0], right: ['pi/2*sin(pi*y)', 0] } }),
  );
  assert.deepEqual(
    report.warnings.map(({ code }) => code),
    ['flux-corrected'],
  );
});
