import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { svd } from '../../src/dense/spectral.js';
import { norm } from '../../src/dense/vector.js';
import { setThreads } from '../../src/native/runtime.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { randomToeplitz, wireArray, wireToeplitz } from '../support/toeplitz.js';

setThreads(1);

const METHODS = ['fast-lq', 'fast-cef', 'dense-lq'];

async function assertNullSpace(matrix, dense, side, solver) {
  const { arrays, report } = await solve({ problem: { type: 'null-space', matrix, side }, solver });
  const a = side === 'left' ? dense.transposed() : dense;
  const { values } = svd(a.clone());
  const rank = values.filter((value) => value > 1e-9 * values[0]).length;
  assert.deepEqual([report.rank, report.nullity, arrays.basis.shape], [rank, a.cols - rank, [a.cols, a.cols - rank]]);
  const z = toMatrix(arrays.basis);
  assert.ok(norm(multiply(a, z)) <= 1e-10 * norm(a));
  assertClose(multiply(z, z, 'C'), Matrix.identity(z.cols), 1e-13, 'ZᴴZ');
  return report;
}

function periodic(matrix, period) {
  for (let index = period; index < matrix.count; index++) {
    matrix.blockAt(index).copyFrom(matrix.blockAt(index - period));
  }
  return matrix;
}

for (const method of METHODS) {
  test(`${method} finds the rank that an SVD finds, for random and periodic blocks of every shape`, async () => {
    for (let seed = 0; seed < 60; seed++) {
      const matrix = randomToeplitz(
        1 + ((seed * 7) % 13),
        1 + ((seed * 5) % 11),
        1 + (seed % 3),
        1 + (seed % 4),
        seed % 5 < 2,
        seed,
      );
      periodic(matrix, seed % 2 ? 1 + (seed % 7) : matrix.count);
      await assertNullSpace(wireToeplitz(matrix), matrix.toDense(), seed % 7 < 3 ? 'left' : 'right', { method });
    }
  });

  test(`${method} takes Hankel, reordered, zero and huge matrices`, async () => {
    const signal = Array.from({ length: 30 }, (_, k) => Math.cos(0.9 * k) + 0.9 ** k);
    const hankel = new Matrix(
      Float64Array.from({ length: 24 * 7 }, (_, at) => signal[(at % 24) + Math.floor(at / 24)]),
      24,
      7,
    );
    const blocks = randomToeplitz(4, 5, 2, 3, true, 1);
    const reordered = blocks.toDense();
    for (let at = 0; at < 8 * 15; at++) {
      const [i, j] = [at % 8, Math.floor(at / 8)];
      reordered.set(i, j, blocks.block((i % 4) - (j % 5)).get(Math.floor(i / 4), Math.floor(j / 5)));
    }
    for (const side of ['left', 'right']) {
      for (const factor of [1, 1e200]) {
        const scaled = signal.map((value) => factor * value);
        await assertNullSpace(
          { structure: 'hankel', column: scaled.slice(0, 24), lastRow: scaled.slice(23) },
          hankel,
          side,
          { method },
        );
      }
      await assertNullSpace(wireToeplitz(blocks, 'toeplitz-block'), reordered, side, { method });
      await assertNullSpace({ structure: 'toeplitz', column: [0, 0], row: [0, 0, 0] }, Matrix.zeros(2, 3), side, {
        method,
      });
    }
  });
}

test('a singular value too small for the Gram matrix fails a fast method, and sends auto to dense-lq', async () => {
  const column = Array.from({ length: 210 }, (_, k) => Math.cos(k) + (k === 0 ? 1e-7 : 0));
  const problem = { type: 'null-space', matrix: { structure: 'toeplitz', column } };
  await assert.rejects(solve({ problem, solver: { method: 'fast-cef' } }), {
    code: 'not-converged',
    message: /dense-lq/,
  });
  const { report } = await solve({ problem });
  assert.deepEqual([report.method, report.rank], ['dense-lq', 210]);
  assert.match(report.reason, /fast-cef.*fast-lq/);
});

test('the periodic Laplacian has the constants as its null space', async () => {
  const problem = { type: 'null-space', matrix: { structure: 'circulant', column: [2, -1, 0, -1] } };
  const { arrays } = await solve({ problem });
  assertClose(new Matrix(arrays.basis.data.map(Math.abs), 4), new Matrix(new Float64Array(4).fill(0.5), 4), 1e-14);
  await assert.rejects(solve({ problem, solver: { method: 'fast-lq' } }), { pointer: '/solver/method' });
});

/** [s²I + K, −e₁] for a chain of unit masses and springs, and its null vector by the chain's recurrence. */
function massSpring(p) {
  const rows = (entry) => Array.from({ length: p }, (_, i) => Array.from({ length: p + 1 }, (_, j) => entry(i, j)));
  const stiffness = (i, j) =>
    j === p ? -Number(i === 0) : i === j ? 2 - Number(i === p - 1) : -Number(Math.abs(i - j) === 1);
  const unit = Array.from({ length: 2 * p + 1 }, (_, t) => Number(t === 0));
  const x = [unit, unit];
  for (let j = 0; j < p; j++) {
    x.unshift(x[0].map((value, t) => 2 * value + (x[0][t - 2] ?? 0) - x[1][t]));
  }
  const vector = unit.flatMap((_, t) => [...x.slice(1, p + 1), x[0]].map((component) => component[t]));
  return { coefficients: [rows(stiffness), rows(() => 0), rows((i, j) => Number(i === j))], vector };
}

const polynomial = (coefficients, method, side) =>
  solve({ problem: { type: 'polynomial-null-space', coefficients, side }, solver: { method } });

test("Zúñiga and Henrion's chain of p masses has one vector of degree 2p", async () => {
  for (const [method, p] of [
    ...METHODS.flatMap((name) => [
      [name, 5],
      [name, 10],
    ]),
    ['fast-cef', 15],
    ['auto', 18],
    ['auto', 22],
  ]) {
    const { coefficients, vector } = massSpring(p);
    const { arrays, report } = await polynomial(coefficients, method);
    assert.deepEqual([report.degrees, report.warnings], [[2 * p], []]);
    assertClose(
      new Matrix(arrays.basis.data, vector.length),
      new Matrix(Float64Array.from(vector), vector.length),
      1e-10,
    );
  }
});

test('a chain too long to resolve fails', async () => {
  await assert.rejects(polynomial(massSpring(30).coefficients, 'fast-cef'), { code: 'not-converged' });
});

test('the methods agree on the Popov basis of a random polynomial matrix, whose degrees are generic', async () => {
  for (const [terms, k, l, isComplex, degrees] of [
    [3, 3, 5, false, [3, 3]],
    [2, 5, 8, true, [1, 2, 2]],
    [1, 2, 4, false, [0, 0]],
    [4, 1, 3, true, [1, 2]],
  ]) {
    const coefficients = wireArray(Matrix.random(terms * k, l, isComplex, l), [terms, k, l]);
    const results = await Promise.all(METHODS.map((method) => polynomial(coefficients, method)));
    for (const { arrays, report } of results) {
      assert.deepEqual(report.degrees, degrees);
      assertClose(toMatrix(arrays.basis), toMatrix(results[0].arrays.basis), 1e-9);
    }
  }
});

test('a zero polynomial matrix has the identity as its basis, and a regular one has none', async () => {
  for (const method of METHODS) {
    assert.deepEqual([...(await polynomial([[[0, 0]], [[0, 0]]], method)).arrays.basis.data], [1, 0, 0, 1]);
    assert.deepEqual((await polynomial([[[1, 2]], [[3, 0]]], method, 'left')).arrays.basis.shape, [1, 1, 0]);
  }
});
