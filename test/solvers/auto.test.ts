/** What `auto` tries, and what the direct methods refuse. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { setThreads } from '../../src/native/runtime.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import {
  denseSolve,
  randomFactorable,
  randomToeplitz,
  reblocked,
  wireArray,
  wireToeplitz,
} from '../support/toeplitz.js';

setThreads(1);

async function solved(matrix, solver = {}, settings = {}, columns = 1) {
  const b = Matrix.random(matrix.rows, columns, columns > 1, 1);
  const problem = { type: 'linear-system', matrix: wireToeplitz(matrix), rhs: wireArray(b) };
  const { arrays, report } = await solve({ problem, solver }, settings);
  assertClose(toMatrix(arrays.x), denseSolve(matrix.toDense(), b), 1e-10);
  return report;
}

function withZeroDiagonal(matrix) {
  matrix.block(0).clear();
  return matrix;
}

test('auto takes the cheapest method that works, and says what failed before it', async () => {
  const indefinite = randomFactorable(60, 12, false, 'C', 1);
  indefinite.block(0).set(0, 0, -100);
  const cases = [
    [randomToeplitz(200, 200, 1, 1, false, 1), 'levinson', /^small[^.]*$/],
    [withZeroDiagonal(randomToeplitz(200, 200, 1, 1, true, 1)), 'gko', /inverse formula.*levinson broke down/],
    [randomToeplitz(3, 3, 40, 40, false, 1), 'dense', /^[^.]*$/],
    [randomFactorable(40, 20, true, 'T', 1), 'schur', /^symmetric[^.]*$/],
    [indefinite, 'levinson', /not positive definite/],
    [withZeroDiagonal(randomToeplitz(60, 60, 12, 12, false, 1)), 'dense', /levinson broke down/],
  ];
  for (const [matrix, method, reason] of cases) {
    const report = await solved(matrix);
    assert.equal(report.method, method);
    assert.match(report.reason, reason);
  }
});

test('auto iterates on a large matrix, and soon gives that up if it gets nowhere', async () => {
  const reportFor = async (matrix) => {
    const problem = {
      type: 'linear-system',
      matrix: wireToeplitz(matrix),
      rhs: wireArray(Matrix.random(3000, 1, false, 1)),
    };
    return (await solve({ problem })).report;
  };
  assert.equal((await reportFor(reblocked((k) => 0.9 ** Math.abs(k), 3000))).method, 'cg');
  const { method, reason } = await reportFor(randomToeplitz(3000, 3000, 1, 1, false, 1));
  assert.equal(method, 'levinson');
  assert.match(reason, /gmres was too slow after 12 iterations/);
});

test('a chain falls back on pivoting under auto, and fails under a named method', async () => {
  const matrix = { structure: 'block-tridiagonal', diagonal: [[0]], upper: [[1]], blocks: 4 };
  const problem = { type: 'linear-system', matrix, rhs: [2, 4, 6, 3] };
  const { arrays, report } = await solve({ problem });
  assert.deepEqual([[...arrays.x.data], report.method], [[1, 2, 3, 4], 'banded-lu']);
  assert.match(report.reason, /cyclic-reduction broke down at a diagonal block/);
  for (const method of ['block-lu', 'cyclic-reduction', 'woodbury-meini']) {
    await assert.rejects(solve({ problem, solver: { method } }), { code: 'not-converged', message: /banded-lu/ });
  }
  for (const solver of [
    { method: 'block-cholesky' },
    { method: 'woodbury-fixed-point' },
    { method: 'woodbury-meini', factorization: 'cholesky' },
  ]) {
    await assert.rejects(solve({ problem, solver }), { code: 'not-positive-definite' });
  }
});

test('a band of three diagonals is a chain, also for complex columns on a real matrix', async () => {
  const chain = reblocked((k) => [4, 1][Math.abs(k)] ?? 0, 10, 3).withLevels([
    { rows: 10, cols: 10, lowest: -1, highest: 1 },
  ]);
  const band = { structure: 'toeplitz', column: wireArray(chain.stack(0, 1, 2), [2, 3, 3]), blocks: 10 };
  const b = Matrix.random(30, 2, true, 1);
  const { arrays, report } = await solve({ problem: { type: 'linear-system', matrix: band, rhs: wireArray(b) } });
  assert.equal(report.method, 'cyclic-reduction');
  assertClose(toMatrix(arrays.x), denseSolve(chain.toDense(), b), 1e-14);
});

test('a long elimination reports its progress', async () => {
  for (const method of ['levinson', 'schur', 'schur-augmented', 'seminormal', 'gko', 'cauchy-qr']) {
    const events = [];
    await solved(randomFactorable(300, 1, false, 'C', 1), { method }, { progress: (event) => events.push(event) });
    assert.ok(
      events.length >= 5 && events.every(({ stage, step, steps }) => stage === method && step <= steps),
      method,
    );
  }
});

test('a method or an option that does not suit is refused by name', async () => {
  const general = { structure: 'toeplitz', column: [4, 1, 0.5], row: [4, 2, 0.25] };
  const chain = { structure: 'block-tridiagonal', diagonal: [[4]], upper: [[1]], lower: [[2]], blocks: 3 };
  const refusals = [
    [general, { method: 'schur' }, 'method'],
    [general, { method: 'cyclic-reduction' }, 'method'],
    [{ structure: 'circulant', column: [4, 1, 1] }, { method: 'gko' }, 'method'],
    [{ structure: 'hankel', column: [4, 1, 1] }, { method: 'schur' }, 'method'],
    [{ structure: 'toeplitz', column: { data: [4, 1, 0], imag: [0, 1, 0] } }, { method: 'cauchy-qr' }, 'method'],
    [chain, { method: 'woodbury-fixed-point' }, 'method'],
    [chain, { method: 'woodbury-meini', factorization: 'cholesky' }, 'factorization'],
  ];
  for (const [matrix, solver, field] of refusals) {
    const request = { problem: { type: 'linear-system', matrix, rhs: [1, 2, 3] }, solver };
    await assert.rejects(solve(request), { code: 'invalid-request', pointer: `/solver/${field}` });
  }
});
