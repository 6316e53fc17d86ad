import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gamma } from '../../src/equations/special.js';
import { assertFigures, assertOrder, assertSameField, eachOf } from '../support/convergence.js';
import { solve } from '../support/solve.js';

const BASE = { type: 'nonlocal-elasticity', domain: [0, 1], kernel: { exponent: 0.5 }, order: 1.5, source: '1 + x' };
const run = (problem, solver = {}) => solve({ problem: { ...BASE, ...problem }, solver });

/** The first example of Jia, Chen and Wang, whose printed load lacks the factor −1/√π. */
const half = (s) =>
  `(4*${s}^3 - 6*${s}^2 + 2*${s})*log((1 + sqrt(1 - ${s}))/sqrt(${s})) + (4*${s}^2 - 10/3*${s} + 2/15)*sqrt(1 - ${s})
  + pi*(2*${s}^3 - 3*${s}^2 + 1/2)`;
const EXAMPLE = {
  diffusivity: gamma(1.5),
  source: `-(${half('x')} + ${half('(1 - x)')})/sqrt(pi)`,
  exact: 'x^2*(1 - x)^2',
};

test('the displacement converges at nearly second order on both kinds of cells', async () => {
  for (const discretization of ['staggered', 'aligned']) {
    const errors = await eachOf(
      [128, 512, 2048],
      async (cells) => (await run({ ...EXAMPLE, discretization, cells })).report.errors.l2,
    );
    assertOrder(errors, 1.85, 0.1, 4);
  }
});

test("plain CG takes the paper's iterations on both systems, and preconditioned CG a flat few", async () => {
  const counts = (preconditioner, sizes) =>
    eachOf(sizes, async (cells) => (await run({ ...EXAMPLE, cells }, { preconditioner, tolerance: 1e-7 })).report);
  const plain = await counts('none', [32, 128, 1024]);
  assertFigures(
    plain.map((report) => report.potentialIterations),
    [12, 16, 23],
    0.05,
  );
  assertFigures(
    plain.map((report) => report.iterations),
    [16, 46, 227],
    0.02,
  );
  for (const report of await counts('tau', [128, 2048, 32_768])) {
    assert.ok(report.iterations <= 8 && report.potentialIterations <= 8, JSON.stringify(report));
  }
});

test('a constant load gives the force that is known in closed form', async () => {
  for (const discretization of ['staggered', 'aligned']) {
    const { arrays } = await run({
      domain: [-1, 1],
      cells: 4000,
      kernel: { exponent: 0.4 },
      source: 1,
      discretization,
    });
    const edges = arrays.edges.data;
    assert.deepEqual([edges.length, edges[0], edges.at(-1)], [arrays.v.data.length + 1, -1, 1]);
    for (const i of [400, 2000, 3000]) {
      const x = (edges[i] + edges[i + 1]) / 2;
      assertFigures(
        [arrays.v.data[i]],
        [((gamma(0.6) * Math.cos(0.2 * Math.PI)) / Math.PI) * (1 - x * x) ** -0.3],
        5e-4,
      );
    }
  }
});

test('unequal diffusivities give the displacement that spectral elements give for that force', async () => {
  const common = { domain: [-1, 1], order: 1.8, diffusivity: { left: 3, right: 1 } };
  const { arrays } = await run({ ...common, cells: 8192, kernel: { exponent: 0.8 }, source: 1 });
  const source = 'gamma(0.2)*cos(0.4*pi)/pi*(1 - x^2)^-0.1';
  const problem = { type: 'fractional-spectral-element', ...common, source, cells: 40, points: [-0.5, 0, 0.5] };
  assertFigures(
    [2048, 4096, 6144].map((i) => arrays.u.data[i]),
    (await solve({ problem })).arrays.u.data,
    1e-3,
  );
});

test('every method with every preconditioner gives the dense answer, from a function or from samples', async () => {
  for (const [cells, left] of [
    [150, 1],
    [150, 3],
    [2, 3],
  ]) {
    const problem = { cells, diffusivity: { left, right: 1 } };
    const dense = await run(problem, { method: 'dense' });
    const source = [...dense.arrays.x.data].map((x) => 1 + x);
    for (const method of ['gmres', 'cgnr', ...(left === 1 ? ['cg'] : [])]) {
      for (const preconditioner of ['tau', 'strang', 't-chan', 'none']) {
        const { arrays, report } = await run({ ...problem, source }, { method, preconditioner, maxIterations: 5000 });
        assertSameField(arrays.u.data, dense.arrays.u.data, 1e-8);
        assertSameField(arrays.v.data, dense.arrays.v.data, 1e-7);
        assert.deepEqual([report.method, report.preconditioner], [method, preconditioner]);
      }
    }
  }
});

test('auto takes a circulant where the skew part dominates, and a zero load takes no iteration', async () => {
  const { report } = await run({ cells: 4096, order: 1.1, diffusivity: { left: 1, right: 0 } }, { tolerance: 1e-8 });
  assert.deepEqual([report.method, report.preconditioner, report.iterations <= 7], ['gmres', 'strang', true]);
  const idle = await run({ cells: 100, source: 0 });
  assert.deepEqual([idle.report.iterations, idle.report.potentialIterations, idle.report.relativeResidual], [0, 0, 0]);
  assert.ok(idle.arrays.u.data.every((value) => value === 0));
});

test('bad input is refused with the field at fault, and a failure names its system', async () => {
  const refused = [
    ['/problem/kernel/exponent', { kernel: { exponent: 1 } }],
    ['/problem/diffusivity', { diffusivity: '1 + x' }],
    ['/problem/diffusivity', { diffusivity: { left: 0, right: 0 } }],
    ['/problem/source', { source: [1, 2] }],
    ['/problem/source', { source: 'sqrt(x - 0.5)' }],
    ['/problem/boundary', { boundary: 0 }],
    ['/solver/method', { diffusivity: { left: 2, right: 1 } }, { method: 'cg' }],
  ];
  for (const [pointer, problem, solver] of refused) {
    await assert.rejects(run({ cells: 8, ...problem }, solver), { code: 'invalid-request', pointer });
  }
  await assert.rejects(run({ cells: 999 }, { maxIterations: 2 }), { code: 'not-converged', message: /first system/ });
  await assert.rejects(run({ cells: 999 }, { maxIterations: 100, preconditioner: 'none' }), /second system/);
});
