import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { superfastInverse } from '../../src/methods/direct/superfast/predictors.js';
import { setThreads } from '../../src/native/runtime.js';
import { applied } from '../../src/operators/operator.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { structures } from '../support/structures.js';
import { denseSolve, randomFactorable, randomToeplitz, wireArray } from '../support/toeplitz.js';

setThreads(1);

const system = (matrix, b, method = 'superfast') =>
  solve({ problem: { type: 'linear-system', matrix, rhs: wireArray(b) }, solver: { method } });
const times = async (matrix, x) =>
  toMatrix((await solve({ problem: { type: 'product', matrix, x: wireArray(x) } })).arrays.y);

test('without refinement, the recursion inverts a matrix of any length, field and block size', () => {
  const sizes = [
    [1, [1, 2, 3, 65, 66, 129, 130, 200, 257, 411]],
    [2, [1, 2, 33, 34, 100]],
    [3, [67]],
  ];
  for (const [p, lengths] of sizes) {
    for (const n of lengths) {
      for (const isComplex of [false, true]) {
        const general = randomToeplitz(n, n, p, p, isComplex, n);
        general.block(0).addToDiagonal(3 * Math.sqrt(n * p));
        for (const matrix of [general, ...['C', 'T'].map((star) => randomFactorable(n, p, isComplex, star, n))]) {
          const b = Matrix.random(n * p, 2, isComplex, 1);
          const { inverse } = superfastInverse(matrix, { norm: 1 });
          assertClose(applied(inverse, b), denseSolve(matrix.toDense(), b), 1e-12);
        }
      }
    }
  }
});

test('superfast solves Toeplitz, component-ordered and Hankel systems that have no heavy diagonal', async () => {
  for (const name of ['toeplitz', 'hermitian', 'toeplitz-block', 'hankel']) {
    for (const [isComplex, n, p] of [
      [false, 150, 1],
      [true, 131, 1],
      [false, 70, 2],
      [true, 40, 3],
    ]) {
      const { spec, dense } = structures(isComplex, n)[name](n, n, p, p, 0);
      const matrix = name === 'hermitian' ? { ...spec, symmetry: 'hermitian' } : spec;
      const b = Matrix.random(n * p, 2, isComplex, 2);
      const { arrays, report } = await system(matrix, b);
      assertClose(toMatrix(arrays.x), denseSolve(dense, b), 1e-10);
      assert.ok(report.method === 'superfast' && report.warnings.every(({ code }) => code === 'corner-mismatch'));
    }
  }
});

test('where leading minors vanish, a shifted inverse preconditions GMRES', async () => {
  const n = 400;
  const values = Array.from(Matrix.random(2 * n, 1, false, 5).data);
  const hollow = { column: [0, ...values.slice(1, n)], row: [0, ...values.slice(n + 1)] };
  // Every section of odd order is singular in these two.
  const odd = values.slice(0, n).map((value, k) => (k % 2) * value);
  for (const fields of [hollow, { column: odd }, { column: odd, row: odd.map((value) => -value) }]) {
    const matrix = { structure: 'toeplitz', ...fields };
    const x = Matrix.random(n, 1, false, 3);
    const { arrays, report } = await system(matrix, await times(matrix, x));
    assertClose(toMatrix(arrays.x), x, 1e-9);
    assert.ok(report.iterations > 0 && report.warnings.length === 0);
  }
});

test('superfast gives no vector for a singular matrix', async () => {
  const matrix = { structure: 'toeplitz', column: Array.from({ length: 200 }, (_, k) => Math.cos(k)) };
  await assert.rejects(system(matrix, Matrix.random(200, 1, false, 1)), { code: 'breakdown' });
});

test('past 200,000 unknowns, auto solves directly what no circulant preconditions', async () => {
  const n = 200_001;
  // The sample autocovariance of white noise, whose spectrum is too rough for a circulant to follow.
  const lines = Array.from(Matrix.random(n, 1, false, 4).data);
  const column = (
    await times(
      { structure: 'toeplitz', column: lines, row: [lines[0]], blocks: n },
      new Matrix(Float64Array.from(lines.toReversed())),
    )
  ).data.reverse();
  column[0] *= 1 + 1e-6;
  const matrix = { structure: 'toeplitz', column: wireArray(new Matrix(column), [n]) };
  const x = Matrix.random(n, 1, false, 3);
  const { arrays, report } = await system(matrix, await times(matrix, x), 'auto');
  assert.deepEqual([report.method, report.warnings], ['superfast', []]);
  assertClose(toMatrix(arrays.x), x, 1e-7);
});
