import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { norm } from '../../src/dense/vector.js';
import { cgls } from '../../src/methods/krylov/cgls.js';
import { setThreads } from '../../src/native/runtime.js';
import { denseOperator, residualOf } from '../../src/operators/operator.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { denseSolve, randomToeplitz, wireArray, wireToeplitz } from '../support/toeplitz.js';

setThreads(1);

const METHODS = ['seminormal', 'dense', 'cgls'];
const fit = (matrix, rhs, damping, solver) =>
  solve({ problem: { type: 'least-squares', matrix, rhs, damping }, solver });

function byNormalEquations(a, b, damping) {
  return a.rows >= a.cols
    ? denseSolve(multiply(a, a, 'C').addToDiagonal(damping ** 2), multiply(a, b, 'C'))
    : multiply(a, denseSolve(multiply(a, a, 'N', 'C').addToDiagonal(damping ** 2), b), 'C');
}

for (const method of METHODS) {
  test(`${method} fits tall and wide matrices of rectangular blocks, real and complex, damped or not`, async () => {
    for (const [index, shape] of [
      [40, 9, 2, 3],
      [7, 20, 3, 2],
      [9, 4, 10, 14],
      [3, 8, 13, 9],
      [1, 1, 1, 1],
    ].entries()) {
      for (const damping of [0, 0.7]) {
        const matrix = randomToeplitz(...shape, index % 2 === 1, index);
        const b = Matrix.random(matrix.rows, 3, true, 1);
        b.column(1).clear();
        const { arrays, report } = await fit(wireToeplitz(matrix), wireArray(b), damping, { method });
        assertClose(toMatrix(arrays.x), byNormalEquations(matrix.toDense().clone(true), b, damping), 1e-8);
        assert.ok(report.normalResidual <= 1e-10 && report.warnings.length === 0 && report.method === method);
      }
    }
  });

  test(`${method} takes entries and damping near the ends of the range of doubles`, async () => {
    // For one column a, x = aᵀb / (aᵀa + λ²).
    for (const [size, data, damping, expected] of [
      [1e200, 1, 1e200, 7e-200 / 26],
      [1e-200, 1, 0, 7e200 / 25],
      [1, 1e200, 1e200, 7e-200],
      [0, 1, 1, 0],
    ]) {
      const { arrays } = await fit(
        { structure: 'toeplitz', column: [3 * size, 4 * size], row: [3 * size] },
        [data, data],
        damping,
        { method },
      );
      assert.ok(Math.abs(arrays.x.data[0] - expected) <= 1e-14 * expected, `${arrays.x.data[0]} for ${expected}`);
    }
  });
}

test('a rank-deficient matrix is an error that suggests damping, and cgls gives its minimizer of least norm', async () => {
  const matrix = { structure: 'toeplitz', column: [1, 1, 1], row: [1, 1] };
  await assert.rejects(fit(matrix, [1, 2, 3]), { code: 'singular-matrix', message: /damping/ });
  await assert.rejects(fit(matrix, [1, 2, 3], 0, { method: 'seminormal' }), { code: 'breakdown' });
  for (const tolerance of [1e-10, 1e-30]) {
    assertClose(
      toMatrix((await fit(matrix, [1, 2, 3], 0, { method: 'cgls', tolerance })).arrays.x),
      new Matrix(Float64Array.of(1, 1), 2),
      1e-14,
    );
  }
});

test('cgls uses a guess on a tall matrix, keeps the least norm on a wide one, and fails when out of steps', async () => {
  const tall = { structure: 'toeplitz', column: [1, 2, 0], row: [1, 0] };
  assert.equal((await fit(tall, [8, 24, 16], 0, { method: 'cgls', initialGuess: [8, 8] })).report.iterations, 0);
  await assert.rejects(fit(tall, [1, 0, 0], 0, { method: 'cgls', maxIterations: 1 }), { code: 'not-converged' });
  const { arrays } = await fit({ structure: 'toeplitz', column: [1], row: [1, 1] }, [2], 0, {
    method: 'cgls',
    initialGuess: [2, 0],
  });
  assertClose(toMatrix(arrays.x), new Matrix(Float64Array.of(1, 1), 2), 1e-14);
});

test('cgls takes one step with the exact preconditioner, and stops early at a misfit goal', () => {
  const a = Matrix.random(30, 20, true, 1);
  const b = Matrix.random(30, 1, true, 2);
  const settings = { damping: 0.5, tolerance: 1e-10, maxIterations: 100 };
  const inverse = denseSolve(multiply(a, a, 'C').addToDiagonal(0.25), Matrix.identity(20));
  const run = (more) => {
    const x = b.like(20);
    const outcome = cgls(denseOperator(a), b, x, { ...settings, ...more });
    return { ...outcome, x, misfit: norm(residualOf(denseOperator(a), b, x)) };
  };
  const exact = run({ preconditioner: denseOperator(inverse) });
  assert.deepEqual([exact.stop, exact.iterations], ['converged', 1]);
  assertClose(exact.x, byNormalEquations(a, b, 0.5), 1e-12);
  const misfitGoal = (exact.misfit + norm(b)) / 2;
  const early = run({ misfitGoal });
  assert.ok(early.stop === 'converged' && early.misfit <= misfitGoal && early.iterations < 5);
});
