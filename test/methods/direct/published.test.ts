/** The figures of the papers behind the direct solvers, and numbers that can be checked by hand. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toMatrix } from '../../../src/dense/convert.js';
import { Matrix } from '../../../src/dense/matrix.js';
import { multiply } from '../../../src/dense/multiply.js';
import { setThreads } from '../../../src/native/runtime.js';
import { applied } from '../../../src/operators/operator.js';
import { toeplitzOperator } from '../../../src/operators/toeplitz.js';
import { relativeDistance } from '../../support/matrices.js';
import { solve } from '../../support/solve.js';
import { reblocked, wireArray, wireToeplitz } from '../../support/toeplitz.js';

setThreads(1);

const ones = (length) => new Matrix(new Float64Array(length).fill(1), length);
const kms = (diagonal) => (k) => (k === 0 ? diagonal : 0.5 ** Math.abs(k));

async function forwardError(matrix, solver) {
  const x = ones(matrix.rows);
  const b = matrix.rows > 200 ? applied(toeplitzOperator(matrix), x) : multiply(matrix.toDense(), x);
  const problem = { type: 'linear-system', matrix: wireToeplitz(matrix), rhs: wireArray(b) };
  return relativeDistance(toMatrix((await solve({ problem, solver })).arrays.x), x);
}

/**
 * The error of the plain semi-normal equations that rounding alone allows: the factor of AᴴA has a backward error of a
 * few times √N·ε, which κ² magnifies. A published error below this is one machine's luck.
 */
const roundingLevel = (condition) => 4 * Math.sqrt(128) * Number.EPSILON * condition ** 2;

test('seminormal has the forward errors of Alonso, Badía and Vidal, Tables 4 and 5, or those of rounding', async () => {
  // The symbol ranges over diagonal − 1 + [1/3, 3], so the last two have the condition numbers 9 and 1.
  for (const [diagonal, plain, corrected] of [
    [1e-14, 10 * 5e-13, 10 * 8e-15],
    [1, roundingLevel(9), 10 * 6e-16],
    [1e5, roundingLevel(1), 10 * 2e-16],
  ]) {
    for (const p of [1, 2, 4, 8, 16, 32]) {
      for (const [refinements, bound] of [plain, corrected].entries()) {
        const error = await forwardError(reblocked(kms(diagonal), 128 / p, p), { method: 'seminormal', refinements });
        assert.ok(error <= bound, `${error} for ${diagonal}, blocks of ${p} and ${refinements} steps`);
      }
    }
  }
});

test('seminormal reaches a condition number of 3e7, by rows and by blocks, and refuses one of 1e9', async () => {
  for (const p of [1, 16]) {
    const gaussian = (width) => reblocked((k) => Math.exp(-((k / width) ** 2)), 256 / p, p);
    // The rounding of b alone, by a few ε, moves x by κ times as much.
    assert.ok((await forwardError(gaussian(2.68), { method: 'seminormal' })) < 4 * 3e7 * Number.EPSILON);
    await assert.rejects(forwardError(gaussian(2.95), { method: 'seminormal' }), { code: 'breakdown' });
  }
});

test('cauchy-qr has the unrefined error of Alonso, Badía and Vidal, Table 2, and one step removes it', async () => {
  const matrix = reblocked(kms(1e-14), 2000);
  assert.ok((await forwardError(matrix, { method: 'cauchy-qr', refinements: 0, tolerance: 1e-6 })) < 10 * 2.8e-10);
  assert.ok((await forwardError(matrix, { method: 'cauchy-qr', refinements: 1 })) < 2e-13);
});

const square = (m, entry) => Array.from({ length: m }, (_, i) => Array.from({ length: m }, (_, j) => entry(i, j)));

const EXAMPLE_1 = {
  diagonal: [
    [1.2, -0.3, 0.1],
    [-0.3, 2.1, 0.2],
    [0.1, 0.2, 0.65],
  ],
  upper: [
    [0.37, 0.13, 0.12],
    [-0.3, 0.34, 0.12],
    [0.11, -0.17, 0.29],
  ],
};

/** A symmetric B whose rows sum to 1/2 − α. */
function example2(m, alpha) {
  const upper = square(m, (i, j) => 2 * (i + 1) + j + 1);
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  for (const [i, row] of upper.entries()) {
    const factor = (0.5 - alpha - sum(row.slice(0, i))) / sum(row.slice(i));
    for (let j = i; j < m; j++) {
      row[j] *= factor;
      upper[j][i] = row[j];
    }
  }
  return { diagonal: square(m, (i, j) => Number(i === j)), upper };
}

const EXAMPLE_3 = {
  diagonal: square(7, (i, j) => [20, -8, 1, 0, 0, 1, -8][(i - j + 7) % 7]),
  upper: square(7, (i, j) => Number(i === j)),
};

/** Solves the chain of 4096 blocks whose solution is all ones. */
async function solveChain({ diagonal, upper }, solver, blocks = 4096) {
  const m = diagonal.length;
  const rhs = Array.from({ length: blocks * m }, (_, at) =>
    diagonal[at % m].reduce(
      (sum, a, j) => sum + a + (at >= m ? upper[j][at % m] : 0) + (at < (blocks - 1) * m ? upper[at % m][j] : 0),
      0,
    ),
  );
  const problem = { type: 'linear-system', matrix: { structure: 'block-tridiagonal', diagonal, upper, blocks }, rhs };
  const { arrays, report } = await solve({ problem, solver });
  return { ...report, error: arrays.x.data.reduce((most, value) => Math.max(most, Math.abs(value - 1)), 0) };
}

test("the matrix equation takes the steps of Minchev's examples", async () => {
  for (const [example, gamma, fixedPoint, meini] of [
    [EXAMPLE_1, 1, 404, 10],
    [example2(5, 0.4), 1, 8, 4],
    [example2(5, 0), 0.5, 9],
    [EXAMPLE_3, 1, 10, 5],
  ]) {
    for (const factorization of ['lu', 'cholesky']) {
      const { iterations } = await solveChain(example, { method: 'woodbury-fixed-point', gamma, factorization }, 64);
      assert.ok(Math.abs(iterations - fixedPoint) <= 0.01 * fixedPoint, `${iterations} steps for ${fixedPoint}`);
      const quadratic = await solveChain(example, { method: 'woodbury-meini', factorization }, 64);
      // In the critical case rounding decides when to stop. The paper has 32.
      assert.ok(
        meini ? quadratic.iterations === meini : Math.abs(quadratic.iterations - 32) < 12,
        `${quadratic.iterations}`,
      );
    }
  }
});

test("without refinement the errors are no larger than ten times those of Minchev's tables", async () => {
  const solvers = [
    { method: 'block-lu' },
    { method: 'block-cholesky' },
    { method: 'cyclic-reduction' },
    { method: 'woodbury-meini', correction: 'recursive' },
  ];
  for (const [example, published] of [
    [EXAMPLE_1, [3.4e-14, 5.1e-14, 1.6e-13, 2.6e-13]],
    [example2(5, 0), [4.9e-12, 4.1e-12, 6.4e-11, 4.4e-10]],
    [EXAMPLE_3, [7e-16, 7e-16, 2e-15, 4e-16]],
  ]) {
    for (const [at, solver] of solvers.entries()) {
      const { error } = await solveChain(example, { ...solver, refinements: 0 });
      assert.ok(error <= 10 * published[at], `${solver.method}: ${error} for ${published[at]}`);
    }
  }
});
