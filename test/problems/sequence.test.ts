import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { findProblemType } from '../../src/problems/registry.js';
import { assertClose } from '../support/matrices.js';
import { plan, solve } from '../support/solve.js';
import { denseSolve, randomToeplitz, wireArray, wireToeplitz } from '../support/toeplitz.js';

function shifted(shift, n = 30) {
  const matrix = randomToeplitz(n, n, 2, 2, true, 1);
  matrix.block(0).addToDiagonal(shift);
  return matrix;
}

const b = Matrix.random(60, 1, false, 2);
const sequence = (systems, solver, settings) => solve({ problem: { type: 'sequence', systems }, solver }, settings);

test('a fine sweep starts warm, and every system is right', async () => {
  const matrices = Array.from({ length: 10 }, (_, at) => shifted(12 + 0.01 * at));
  const systems = matrices.map((matrix, at) => ({
    matrix: wireToeplitz(matrix),
    ...(at === 0 && { rhs: wireArray(b) }),
  }));
  // Refreshing its subspace costs gcro-dr some products on every new matrix, warm or cold.
  for (const [method, share] of [
    ['gmres', 0.6],
    ['gcro-dr', 0.9],
  ]) {
    const steps = [];
    const progress = ({ step }) => step && steps.push(step);
    const warm = await sequence(systems, { method, preconditioner: 'none' }, { progress });
    const cold = await sequence(systems, { method, preconditioner: 'none', history: 0 });
    for (const [at, matrix] of matrices.entries()) {
      assertClose(toMatrix(warm.arrays[`x${at}`]), denseSolve(matrix.toDense(), b), 1e-8);
    }
    assert.ok(
      warm.report.products < share * cold.report.products,
      `${warm.report.products} against ${cold.report.products}`,
    );
    assert.equal(
      warm.report.products,
      warm.report.systems.reduce((sum, { products }) => sum + products, 0),
    );
    assert.deepEqual(steps, [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
  }
});

test('gcro-dr carries its subspace to the next right-hand side', async () => {
  const sides = Array.from({ length: 6 }, (_, seed) => ({ rhs: wireArray(Matrix.random(60, 1, false, seed)) }));
  sides[0].matrix = wireToeplitz(shifted(10));
  const { report } = await sequence(sides, { method: 'gcro-dr', preconditioner: 'none', recycle: 40 });
  assert.ok(report.systems[5].products < 0.6 * report.systems[0].products);
});

test('the size and the field may change along a sequence', async () => {
  const small = { matrix: { structure: 'toeplitz', column: [2, 1] }, rhs: [3, 3] };
  const large = { matrix: wireToeplitz(shifted(12)), rhs: wireArray(b) };
  const real = { matrix: { structure: 'toeplitz', column: [2], blocks: 60 } };
  const { arrays } = await sequence([small, large, real, small], { method: 'gcro-dr' });
  assert.equal(arrays.x2.dtype, 'float64');
  assertClose(
    toMatrix(arrays.x2),
    new Matrix(
      b.data.map((value) => value / 2),
      60,
    ),
    1e-10,
  );
  assertClose(toMatrix(arrays.x3), new Matrix(Float64Array.of(1, 1), 2), 1e-10);
  const unfitting = { problem: { type: 'sequence', systems: [small, real] } };
  assert.throws(() => plan(unfitting), { code: 'invalid-request', pointer: '/problem/systems/1/rhs' });
});

test('a failure points at its system', async () => {
  const systems = [
    { matrix: { structure: 'toeplitz', column: [2, 1] }, rhs: [1, 2] },
    { matrix: { structure: 'toeplitz', column: [1, 1] } },
  ];
  await assert.rejects(sequence(systems), { code: 'singular-matrix', pointer: '/problem/systems/1' });
});

test('it takes every method of linear-system, and a deflated one learns from the systems before', async () => {
  const names = (type) => findProblemType(type).methods.map(({ name }) => name);
  assert.deepEqual(names('sequence'), names('linear-system'));
  const matrix = { structure: 'toeplitz', column: [2.5, -1], blocks: 40 };
  const [first, second] = [1, 2].map((seed) => [...Matrix.random(40, 1, false, seed).data]);
  const systems = [{ matrix, rhs: first }, { rhs: second }, { rhs: first.map((value, at) => value - second[at]) }];
  for (const method of ['deflated-cg', 'deflated-minres']) {
    const solver = { method, preconditioner: 'tau', deflation: { refresh: 2 } };
    const { arrays, report } = await solve({ problem: { type: 'sequence', systems }, solver });
    assert.deepEqual([report.deflationRank, report.systems.map(({ iterations }) => iterations)], [2, [1, 1, 0]]);
    assert.ok(arrays.x2.data.every((value, at) => Math.abs(value - arrays.x0.data[at] + arrays.x1.data[at]) < 1e-12));
  }
});
