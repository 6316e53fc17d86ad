/** CG on the even and the odd half of a real symmetric Toeplitz system. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { scale } from '../../src/dense/vector.js';
import { circulantInverse } from '../../src/methods/preconditioners/circulant.js';
import { HalvedCirculant } from '../../src/methods/preconditioners/halved-circulant.js';
import { setThreads } from '../../src/native/runtime.js';
import { Convolution } from '../../src/operators/convolution.js';
import { multiplyByHalves } from '../../src/operators/halves/product.js';
import { SymmetricToeplitz } from '../../src/operators/halves/symmetric-toeplitz.js';
import { applied } from '../../src/operators/operator.js';
import { ToeplitzMatrix } from '../../src/operators/toeplitz-matrix.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { denseSolve, wireArray } from '../support/toeplitz.js';

setThreads(1);

const columnOf = (n, entry) => Matrix.tabulate(n, 1, entry);
const longMemory = (n) => columnOf(n, (k) => (1 + k) ** -0.6);
const denseOf = (column) => ToeplitzMatrix.symmetric(column.data).toDense();

async function solved(column, b, solver, settings) {
  const matrix = { structure: 'toeplitz', column: wireArray(column, [column.rows]) };
  const problem = { type: 'linear-system', matrix, rhs: wireArray(b) };
  const { arrays, report } = await solve({ problem, solver }, settings);
  return { x: toMatrix(arrays.x), ...report };
}

test('the splitting is the product, and holds the eigenvalues of the embedding, at any order', () => {
  // One row of the transforms and several, one split and several, and orders that are padded.
  for (const n of [4, 12, 37, 1026, 4 * 1001, 16_384, 4 * 6561, 40_001, 100_000, 2 ** 17]) {
    const matrix = ToeplitzMatrix.symmetric(Matrix.random(n, 1, false, n).data);
    const { split } = new SymmetricToeplitz(matrix);
    const embedding = Convolution.of(matrix);
    const x = Matrix.random(n, 2, false, 1);
    const y = x.like();
    multiplyByHalves(split, x, y);
    assertClose(y, applied(embedding, x), 3e-15, `the product of order ${n}`);
    if (embedding.period === 2 * split.basis.order) {
      const eigenvalues = scale(embedding.period, embedding.symbol.entries).data.sort();
      assertClose(
        columnOf(2, (k) => [split.least, split.most][k]),
        columnOf(2, (k) => eigenvalues.at(-k)),
        1e-14,
      );
    }
  }
});

test('a halved circulant is the circulant of its name, definite or not', () => {
  for (const kind of ['strang', 't-chan']) {
    for (const [shift, n] of [
      [1, 1200],
      [-3, 20_480],
    ]) {
      const matrix = ToeplitzMatrix.symmetric(longMemory(n).addToDiagonal(shift).data);
      const halved = HalvedCirculant.of(new SymmetricToeplitz(matrix), kind);
      const whole = circulantInverse(matrix, kind, 'definite');
      const x = Matrix.random(n, 1, false, 1);
      assertClose(applied(halved, x), applied(whole, x), 1e-10, kind);
      assert.deepEqual([halved.positive, whole.positive], [shift > 0, shift > 0]);
    }
  }
});

test('cg agrees with a dense solve at even, odd and rough orders, for several and complex right-hand sides', async () => {
  for (const n of [1024, 1026, 1080, 1125, 4 * 257]) {
    const column = longMemory(n);
    const b = Matrix.random(n, 3, n === 1080, n);
    const expected = denseSolve(denseOf(column), b);
    for (const preconditioner of ['strang', 't-chan']) {
      const { x, ...report } = await solved(column, b, { method: 'cg', preconditioner, tolerance: 1e-13 });
      assertClose(x, expected, 1e-11, `x of order ${n}`);
      assert.deepEqual([report.method, report.preconditioner, report.warnings], ['cg', preconditioner, []]);
    }
  }
});

test('a right-hand side with only one half, or a faint other one, is solved in full', async () => {
  const n = 1024;
  const column = longMemory(n);
  const z = Matrix.random(n, 1, false, 1).data;
  const shares = [
    [1, 0],
    [0, 1],
    [1, 1e-7],
    [1e-7, 1],
  ];
  const b = Matrix.tabulate(
    n,
    4,
    (i, j) => shares[j][0] * (z[i] + z[n - 1 - i]) + shares[j][1] * (z[i] - z[n - 1 - i]),
  );
  const { x } = await solved(column, b, { method: 'cg', tolerance: 1e-13, compress: false });
  assertClose(x, denseSolve(denseOf(column), b), 1e-11);
});

test('the halves take fewer steps than the whole, and count and report each', async () => {
  const steps = [];
  const progress = ({ iteration }) => iteration && steps.push(iteration);
  const run = (n, settings) => solved(longMemory(n), Matrix.random(n, 1, false, 1), { method: 'cg' }, settings);
  const [halves, whole] = [await run(4096, { progress }), await run(4095)];
  assert.ok(halves.iterations <= whole.iterations - 2, `${halves.iterations} against ${whole.iterations}`);
  assert.deepEqual(
    steps,
    Array.from({ length: halves.iterations }, (_, at) => at + 1),
  );
  assert.equal(halves.products, halves.iterations);
  assert.ok(Math.abs(halves.conditionEstimate / whole.conditionEstimate - 1) < 0.01);
  const capped = solved(longMemory(4096), Matrix.random(4096, 1, false, 1), { method: 'cg', maxIterations: 3 });
  await assert.rejects(capped, { code: 'not-converged', message: /\b3\b/ });
});

test('a matrix that is indefinite in one half only is refused by cg, and solved by auto', async () => {
  const n = 2560;
  // I − 2uuᵀ/uᵀu has one negative eigenvalue. It is Toeplitz for a constant u, which is even, and an alternating one.
  for (const sign of [1, -1]) {
    const column = columnOf(n, (k) => (k === 0 ? 1 : 0) - (2 * sign ** k) / n);
    const b = Matrix.random(n, 1, false, 1);
    await assert.rejects(solved(column, b, { method: 'cg' }), { code: 'not-positive-definite' });
    // It is its own inverse.
    assertClose((await solved(column, b)).x, applied(Convolution.of(ToeplitzMatrix.symmetric(column.data)), b), 1e-10);
  }
});

test('an ill-conditioned matrix is solved as far as it allows, with a warning, and a singular one is not', async () => {
  const n = 1024;
  const gaussian = (nugget) => columnOf(n, (k) => Math.exp(-((k / 20) ** 2))).addToDiagonal(nugget);
  const b = Matrix.random(n, 1, false, 1);
  const fair = await solved(gaussian(1e-4), b, { method: 'cg' });
  assertClose(fair.x, denseSolve(denseOf(gaussian(1e-4)), b), 1e-8);
  const poor = await solved(gaussian(1e-9), b, { method: 'cg' });
  assertClose(poor.x, denseSolve(denseOf(gaussian(1e-9)), b), 1e-3);
  assert.deepEqual(
    poor.warnings.map(({ code }) => code),
    ['ill-conditioned'],
  );
  const rankTwo = columnOf(n, (k) => Math.cos(k));
  await assert.rejects(solved(rankTwo, b, { method: 'cg' }), { code: /singular-matrix|not-positive-definite/ });
});

test('a long system is solved on one thread and on two', async () => {
  for (const n of [2 ** 16, 70_001]) {
    // The Kac–Murdock–Szegő matrix has a tridiagonal inverse.
    const rho = 0.999;
    const b = Matrix.random(n, 1, false, 1);
    const at = (i) => b.data[i] ?? 0;
    const inner = (i) => (i > 0 && i < n - 1 ? rho ** 2 : 0);
    const expected = columnOf(n, (i) => ((1 + inner(i)) * at(i) - rho * (at(i - 1) + at(i + 1))) / (1 - rho ** 2));
    const answers = [];
    for (const threads of [1, 2, 2]) {
      setThreads(threads);
      answers.push(
        (
          await solved(
            columnOf(n, (k) => rho ** k),
            b,
            { method: 'cg', tolerance: 1e-9 },
            { threads },
          )
        ).x,
      );
    }
    setThreads(1);
    for (const x of answers) {
      assertClose(x, expected, 1e-8);
    }
  }
});
