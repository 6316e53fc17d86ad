/** The factorizations by themselves. In a request, refinement would hide a small mistake in one. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Matrix } from '../../../src/dense/matrix.js';
import { multiply } from '../../../src/dense/multiply.js';
import { axpy } from '../../../src/dense/vector.js';
import { cauchyQr } from '../../../src/methods/direct/cauchy/cauchy-qr.js';
import { Gko } from '../../../src/methods/direct/cauchy/gko.js';
import { schurAugmentedSolve, schurFactor } from '../../../src/methods/direct/schur/factor.js';
import { normalFactor } from '../../../src/methods/direct/schur/seminormal.js';
import { cyclicReduction } from '../../../src/methods/direct/tridiagonal/cyclic-reduction.js';
import { blockCholesky, blockLu } from '../../../src/methods/direct/tridiagonal/elimination.js';
import { solveByFixedPoint, solveByMeini } from '../../../src/methods/direct/tridiagonal/matrix-equation.js';
import { woodbury } from '../../../src/methods/direct/tridiagonal/woodbury.js';
import { gramGenerator } from '../../../src/methods/null-space/constant.js';
import { setThreads } from '../../../src/native/runtime.js';
import { applied } from '../../../src/operators/operator.js';
import { toeplitzOperator } from '../../../src/operators/toeplitz.js';
import { assertClose } from '../../support/matrices.js';
import { denseSolve, randomFactorable, randomToeplitz, reblocked } from '../../support/toeplitz.js';

setThreads(1);

const CLASSES = [
  [false, 'C'],
  [true, 'C'],
  [true, 'T'],
];

for (const accumulation of ['sequential', 'wy1', 'wy2', 'yty1', 'yty2']) {
  test(`both Schur algorithms agree with dense arithmetic, accumulating by ${accumulation}`, () => {
    for (const [isComplex, star] of CLASSES) {
      for (const [n, p, panel] of [
        [1, 1, 1],
        [1, 4, 2],
        [70, 1, 32],
        [9, 7, 3],
        [6, 5, 32],
        [3, 40, 32],
      ]) {
        const matrix = randomFactorable(n, p, isComplex, star, n + p);
        const column = matrix.stack(0, 1, n);
        const factor = schurFactor(column, star, { accumulation, panel });
        const l = factor.toDense();
        assertClose(multiply(l, l, 'N', star), matrix.toDense(), 1e-14, 'LL*');
        const b = Matrix.random(n * p, 3, isComplex, 1);
        const x = denseSolve(matrix.toDense(), b);
        assertClose(factor.solveStarred(star, factor.solve(b.clone())), x, 1e-13);
        assert.deepEqual(schurAugmentedSolve(column, star, b, { accumulation, panel }).length, n * p);
        assertClose(b, x, 1e-13, 'the augmented solve');
      }
    }
  });
}

test('the Schur factor of a matrix of condition 1e12 is backward stable', () => {
  for (const p of [1, 8, 32]) {
    const matrix = reblocked((k) => (k === 0 ? 0.5 + 1e-12 : Math.sin((Math.PI * k) / 2) / (Math.PI * k)), 256 / p, p);
    const l = schurFactor(matrix.stack(0, 1, 256 / p), 'C').toDense();
    // A step applies p reflections, and the error is 10 to 23 times pε, by kernel. It must not grow with the condition.
    assertClose(multiply(l, l, 'N', 'C'), matrix.toDense(), 50 * p * Number.EPSILON);
  }
});

test('the semi-normal factor is that of AᴴA + λ²I, by rows and by blocks', () => {
  for (const isComplex of [false, true]) {
    for (const [m, n, p, q] of [
      [1, 1, 1, 1],
      [50, 40, 1, 1],
      [30, 7, 2, 3],
      [4, 9, 5, 2],
      [12, 5, 6, 9],
      [3, 3, 40, 35],
    ]) {
      const matrix = randomToeplitz(m, n, p, q, isComplex, m);
      const a = matrix.toDense();
      const l = normalFactor(matrix, toeplitzOperator(matrix), 0.5).toDense();
      assertClose(multiply(l, l, 'N', 'C'), multiply(a, a, 'C').addToDiagonal(0.25), 1e-13);
    }
  }
});

test('gko solves a matrix with a zero diagonal block, and again from the kept generators', () => {
  for (const [n, p] of [
    [2, 1],
    [13, 1],
    [301, 1],
    [2, 3],
    [71, 4],
  ]) {
    const matrix = randomToeplitz(n, n, p, p, n % 2 === 1, n);
    matrix.block(0).clear();
    const gko = new Gko(matrix, 1);
    for (const seed of [1, 2]) {
      const b = Matrix.random(n * p, seed, true, seed);
      assertClose(gko.solve(b.clone()), denseSolve(matrix.toDense(), b), 1e-10);
    }
  }
});

test('cauchy-qr solves without refinement at every small order', () => {
  for (const n of [1, 2, 3, 4, 5, 22, 101]) {
    const matrix = randomToeplitz(n, n, 1, 1, false, n);
    const b = Matrix.random(n, 2, false, 1);
    assertClose(applied(cauchyQr(matrix, toeplitzOperator(matrix)), b), denseSolve(matrix.toDense(), b), 1e-8);
  }
});

test('the null-space generator has the displacement of [TTᴴ, T; Tᴴ, I]', () => {
  const matrix = randomToeplitz(5, 4, 2, 3, true, 1);
  const { rows, cols } = matrix;
  const stacked = Matrix.zeros(rows + cols, cols, true);
  stacked.rowRange(0, rows).copyFrom(matrix.toDense());
  stacked.rowRange(rows).addToDiagonal(1);
  const shifted = stacked.like();
  shifted.rowRange(2, rows - 2).copyFrom(stacked.rowRange(0, rows - 2));
  shifted.rowRange(rows + 3).copyFrom(stacked.rowRange(rows, cols - 3));
  const signedGram = (plus, minus) => {
    const gram = multiply(plus, plus, 'N', 'C');
    axpy(-1, multiply(minus, minus, 'N', 'C'), gram);
    return gram;
  };
  const { positive, negative } = gramGenerator(matrix, toeplitzOperator(matrix), true);
  assertClose(signedGram(positive, negative), signedGram(stacked, shifted), 1e-13);
});

function denseChain({ a, b, c, blocks }) {
  const m = a.rows;
  const dense = a.like(m * blocks, m * blocks);
  for (let i = 0; i < blocks; i++) {
    dense.block(i * m, i * m, m, m).copyFrom(a);
    if (i > 0) {
      dense.block(i * m, (i - 1) * m, m, m).copyFrom(c);
      dense.block((i - 1) * m, i * m, m, m).copyFrom(b);
    }
  }
  return dense;
}

test('every chain solver agrees with a dense solve at each length from 1 to 20', () => {
  const corrected = (solveEquation, factorization) =>
    ['doubling', 'recursive', 'columns'].map(
      (kind) => (chain) => woodbury(chain, solveEquation(chain, { factorization }), kind),
    );
  const general = [cyclicReduction, blockLu, ...corrected(solveByMeini, 'lu')];
  const hermitianOnly = [
    blockCholesky,
    ...corrected(solveByMeini, 'cholesky'),
    ...corrected(solveByFixedPoint, 'lu'),
    ...corrected(solveByFixedPoint, 'cholesky'),
  ];
  for (let blocks = 1; blocks <= 20; blocks++) {
    const [a, b, c] = [1, 2, 3].map((seed) => Matrix.random(3, 3, true, 10 * blocks + seed));
    const hermitian = { a: multiply(a, a, 'C').addToDiagonal(6), b, c: b.adjoint(), blocks };
    for (const [chain, solvers] of [
      [{ a: a.addToDiagonal(5), b, c, blocks }, general],
      [hermitian, hermitianOnly],
    ]) {
      const f = Matrix.random(3 * blocks, 2, true, blocks);
      const expected = denseSolve(denseChain(chain), f);
      for (const [index, solver] of solvers.entries()) {
        const x = f.clone();
        solver(chain).solve(x);
        assertClose(x, expected, 1e-12, `solver ${index} on ${blocks} blocks`);
      }
    }
  }
});
