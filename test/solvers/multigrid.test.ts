import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { wireArray } from '../support/toeplitz.js';

const run = (matrix, rows, solver, isComplex = false) =>
  solve({ problem: { type: 'linear-system', matrix, rhs: wireArray(Matrix.random(rows, 2, isComplex, 1)) }, solver });
const stencil = (kernel, blocks) => ({ structure: 'multilevel-toeplitz', levels: blocks.length, kernel, blocks });
const laplacian = (n, sign = -1) =>
  stencil(
    [
      [0, sign, 0],
      [-1, 4, -1],
      [0, sign, 0],
    ],
    [n, n + 1],
  );
const withCg = { method: 'cg', preconditioner: 'multigrid' };

test('the cycles do not grow with the grid, wherever the zero of the symbol lies', async () => {
  for (const n of [31, 90]) {
    for (const sign of [-1, 1]) {
      const iterations = async (solver) =>
        (await run(laplacian(n, sign), n * (n + 1), { ...solver, tolerance: 1e-8 })).report.iterations;
      assert.ok((await iterations({ method: 'multigrid' })) <= 12);
      assert.ok((await iterations(withCg)) <= 8);
    }
  }
});

test('complex blocks, a complex right-hand side and every cycle agree with dense LU', async () => {
  const upper = { shape: [2, 2], data: [-1, 0.2, 0, -1], imag: [0.1, 0, 0.3, 0] };
  const chain = {
    structure: 'block-tridiagonal',
    diagonal: [
      [3, 0.5],
      [0.5, 3],
    ],
    upper,
    blocks: 100,
  };
  for (const [matrix, rows] of [
    [chain, 200],
    [laplacian(14), 210],
  ]) {
    const exact = toMatrix((await run(matrix, rows, { method: 'dense' }, true)).arrays.x);
    for (const solver of [withCg, ...['v', 'w', 'full'].map((cycle) => ({ method: 'multigrid', cycle }))]) {
      assertClose(toMatrix((await run(matrix, rows, solver, true)).arrays.x), exact, 1e-8, JSON.stringify(solver));
    }
  }
});

test('a projector that knows a block is two grid points beats the default', async () => {
  const pairs = {
    structure: 'block-tridiagonal',
    diagonal: [
      [2, -1],
      [-1, 2],
    ],
    upper: [
      [0, 0],
      [-1, 0],
    ],
    blocks: 256,
  };
  const projector = [
    [
      [1, 0],
      [2, 0],
    ],
    [
      [1, 1],
      [0, 2],
    ],
    [
      [0, 1],
      [0, 0],
    ],
  ];
  const iterations = async (solver) =>
    (await run(pairs, 512, { method: 'multigrid', tolerance: 1e-8, ...solver })).report.iterations;
  assert.ok((await iterations({ projector })) < (await iterations({})));
});

test('auto takes it for a large stencil with a mixed derivative', async () => {
  const { report } = await run(
    stencil(
      [
        [-0.4, -1, 0],
        [-1, 4.8, -1],
        [0, -1, -0.4],
      ],
      [110, 110],
    ),
    12_100,
  );
  assert.deepEqual([report.method, report.preconditioner], ['cg', 'multigrid']);
  assert.ok(report.iterations <= 12);
});

test('what multigrid cannot take is refused', async () => {
  const band = (column, row) => ({ structure: 'toeplitz', column, row, blocks: 600 });
  const method = 'multigrid';
  await assert.rejects(run(band([2, -1], [2, -0.5]), 600, { method }), {
    code: 'invalid-request',
    message: /Hermitian/,
  });
  await assert.rejects(run(band(Array(300).fill(1)), 600, { method }), { code: 'invalid-request', message: /banded/ });
  await assert.rejects(run(band([1, -1]), 600, { method }), { code: 'not-positive-definite' });
  await assert.rejects(run(band([2, -1]), 600, { method, projector: [1, 1] }), { pointer: '/solver/projector' });
  await assert.rejects(run(band([2, -1]), 600, { ...withCg, preSmooth: [0.6], postSmooth: [0.4] }), {
    pointer: '/solver/postSmooth',
  });
});
