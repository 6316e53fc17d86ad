import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createFactorCache } from '../../src/core/cache.js';
import { toMatrix } from '../../src/dense/convert.js';
import { joinColumns, Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { axpy, columnNorms, scale } from '../../src/dense/vector.js';
import { SQUARE_METHODS } from '../../src/solvers/rows/square.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { structures } from '../support/structures.js';
import {
  denseSolve,
  randomFactorable,
  randomToeplitz,
  reblocked,
  wireArray,
  wireToeplitz,
} from '../support/toeplitz.js';

const rows = SQUARE_METHODS.filter(({ reads }) => reads.includes('preconditioner'));
const ITERATIVE = rows.map(({ name }) => name);
const KRYLOV_METHODS = rows.filter(({ needs }) => !needs).map(({ name }) => name);
const GENERAL = rows.filter(({ needs, hermitian }) => !needs && !hermitian).map(({ name }) => name);

async function run(matrix, b, solver, settings) {
  const { arrays, report } = await solve(
    { problem: { type: 'linear-system', matrix, rhs: wireArray(b) }, solver },
    settings,
  );
  return { x: toMatrix(arrays.x), ...report };
}

function worstResidual(dense, x, b) {
  const r = multiply(dense.clone(x.complex), x);
  axpy(-1, b.clone(x.complex), r);
  const sizes = columnNorms(b);
  return Math.max(...columnNorms(r).map((length, j) => length / (sizes[j] || 1)));
}

for (const name of Object.keys(structures(false, 0))) {
  test(`${name}: auto, dense and the general Krylov methods agree with a dense solve`, async () => {
    for (const [seed, [n, p]] of [
      [1, 1],
      [13, 1],
      [7, 3],
      [2, 2],
      [11, 1],
      [6, 2],
    ].entries()) {
      const { spec, dense } = structures(seed > 2, seed)[name](n, n, p, p, 10 * Math.sqrt(n * p));
      const b = Matrix.random(dense.rows, 1 + (seed % 3), seed % 2 === 1, seed);
      for (const method of ['auto', 'dense', ...GENERAL]) {
        const result = await run(spec, b, { method });
        assertClose(result.x, denseSolve(dense, b), 1e-8, `${method} on ${n} blocks of ${p}`);
        assert.ok(method === 'auto' || result.method === method);
        const truth = worstResidual(dense, result.x, b);
        assert.ok(
          Math.abs(result.relativeResidual - truth) < 1e-14,
          `${method} reports ${result.relativeResidual} for ${truth}`,
        );
      }
    }
  });
}

for (const method of ITERATIVE) {
  const matrix = randomFactorable(24, 2, true, 'C', 3);
  const [spec, dense] = [wireToeplitz(matrix), matrix.toDense()];
  const b = Matrix.random(48, 2, true, 4);
  const exact = denseSolve(dense, b);

  test(`${method} takes every preconditioner`, async () => {
    for (const preconditioner of ['none', 'strang', 't-chan', 'tau', 'block-diagonal']) {
      const result = await run(spec, b, { method, preconditioner });
      assertClose(result.x, exact, 1e-8, preconditioner);
      assert.equal(result.preconditioner, preconditioner);
    }
  });

  test(`${method} solves zero, tiny, huge and repeated columns, each to its own size`, async () => {
    const scaled = (factor) => scale(factor, b.column(0).clone());
    const columns = joinColumns([scaled(0), scaled(1e-200), b.column(1), scaled(1e200), b.column(1)]);
    for (const compress of [true, false]) {
      const { x } = await run(spec, columns, { method, compress });
      assert.ok(x.column(0).data.every((value) => value === 0));
      assertClose(scale(1e200, x.column(1)), exact.column(0), 1e-8);
      assertClose(scale(1e-200, x.column(3)), exact.column(0), 1e-8);
      assertClose(x.column(4), exact.column(1), 1e-8);
    }
  });

  test(`${method} stops at once on an exact guess, and is not misled by a wild one`, async () => {
    assert.equal((await run(spec, b, { method, initialGuess: wireArray(exact) })).iterations, 0);
    const wild = scale(1e250, Matrix.random(48, 2, true, 5));
    assertClose((await run(spec, b, { method, initialGuess: wireArray(wild) })).x, exact, 1e-8);
  });

  test(`${method} fails on a singular system`, async () => {
    const singular = { structure: 'toeplitz', column: Array(12).fill(1) };
    await assert.rejects(run(singular, Matrix.random(12, 1, false, 1), { method }), (error) =>
      ['not-converged', 'breakdown', 'not-positive-definite'].includes(error.code),
    );
  });

  test(`${method} warns when rounding alone keeps it from the tolerance`, async () => {
    const laplacian = { structure: 'toeplitz', column: [2, -1], blocks: 4000 };
    const ones = new Matrix(new Float64Array(4000).fill(0.1), 4000);
    const { x, warnings } = await run(laplacian, ones, { method, preconditioner: 'strang', tolerance: 1e-14 });
    assert.deepEqual(
      warnings.map(({ code }) => code),
      ['ill-conditioned'],
    );
    assertClose(
      x,
      new Matrix(
        ones.data.map((_, i) => 0.05 * (i + 1) * (4000 - i)),
        4000,
      ),
      1e-8,
    );
  });
}

test('an iteration that runs out of steps says how far it got', async () => {
  const spec = wireToeplitz(randomFactorable(30, 1, false, 'C', 1));
  for (const method of KRYLOV_METHODS) {
    const solver = { method, preconditioner: 'none', maxIterations: 2 };
    await assert.rejects(run(spec, Matrix.random(30, 2, false, 1), solver), {
      code: 'not-converged',
      message: /after 2 iterations, at a relative residual of/,
    });
  }
});

test('minres and auto solve an indefinite system that cg refuses, and neither takes a nonsymmetric one', async () => {
  const matrix = reblocked((k) => (k === 0 ? 0.3 : 1 / k ** 2), 60);
  const b = Matrix.random(60, 1, false, 1);
  await assert.rejects(run(wireToeplitz(matrix), b, { method: 'cg' }), { code: 'not-positive-definite' });
  assertClose((await run(wireToeplitz(matrix), b, { method: 'minres' })).x, denseSolve(matrix.toDense(), b), 1e-7);
  const skewed = wireToeplitz(randomToeplitz(60, 60, 1, 1, false, 1));
  await assert.rejects(run(skewed, b, { method: 'minres' }), { code: 'invalid-request', pointer: '/solver/method' });
});

test('minres solves a Hankel system, which is symmetric as the caller orders it', async () => {
  const { spec, dense } = structures(false, 2).hankel(41, 41, 1, 1, 20);
  const b = Matrix.random(41, 1, false, 1);
  assertClose((await run(spec, b, { method: 'minres' })).x, denseSolve(dense, b), 1e-8);
});

test('bicgstab and cgs recover from the breakdown that a skew matrix causes', async () => {
  const matrix = reblocked((k) => (Math.abs(k) === 1 ? k : 0), 6);
  const b = Matrix.random(6, 1, false, 1);
  for (const method of ['bicgstab', 'cgs']) {
    assertClose(
      (await run(wireToeplitz(matrix), b, { method, preconditioner: 'none' })).x,
      denseSolve(matrix.toDense(), b),
      1e-8,
    );
  }
});

test('the iterations of auto do not grow from n = 4099 to the prime n = 65,537', async () => {
  const iterations = [];
  for (const n of [4099, 65_537]) {
    const column = Array.from({ length: n }, (_, k) => (1 + k) ** -1.1);
    const result = await run({ structure: 'toeplitz', column }, Matrix.random(n, 1, false, 1));
    assert.equal(result.method, 'cg');
    iterations.push(result.iterations);
  }
  assert.ok(iterations[1] <= iterations[0] + 1 && iterations[1] <= 12, `${iterations}`);
});

test('sharing a Krylov space saves products: blocks, recycling, compression and the inverse formula', async () => {
  const matrix = randomToeplitz(40, 40, 2, 2, true, 9);
  matrix.block(0).addToDiagonal(12);
  const [spec, b] = [wireToeplitz(matrix), Matrix.random(80, 24, true, 2)];
  const products = async (rhs, solver) => {
    const result = await run(spec, rhs, { preconditioner: 'none', ...solver });
    assert.ok(worstResidual(matrix.toDense(), result.x, rhs) <= 1.001e-10, solver.method);
    return result.products;
  };
  const separately = await products(b, { method: 'gmres' });
  assert.ok((await products(b, { method: 'block-gmres' })) < separately / 5);
  assert.ok((await products(b, { method: 'gohberg-heinig' })) < separately / 3);
  assert.ok((await products(b, { method: 'gcro-dr', restart: 70, recycle: 50 })) < separately / 1.5);
  const ofRankThree = multiply(b.columns(0, 3), Matrix.random(3, 24, true, 3));
  assert.ok((await products(ofRankThree, { method: 'gmres' })) < separately / 6);
  assert.equal((await run(spec, ofRankThree, { method: 'block-gmres' })).rhsRank, 3);
  for (const method of ['gmres', 'global-gmres', 'block-gmres', 'gcro-dr']) {
    await products(b.columns(0, 5), { method, restart: 6, groupSize: 2 });
  }
});

test('entries near 1e±200 are solved, and an answer beyond double precision is a failure', async () => {
  const request = (size, other, method) => ({
    problem: {
      type: 'linear-system',
      matrix: { structure: 'toeplitz', column: [2 * size, size] },
      rhs: [3 * other, 3 * other],
    },
    solver: { method },
  });
  for (const method of ['auto', 'levinson', 'dense', ...ITERATIVE]) {
    for (const [size, other] of [
      [1e200, 1e200],
      [1e-200, 1e-200],
      [1e-200, 1],
      [1e200, 1],
    ]) {
      const { arrays } = await solve(request(size, other, method));
      assert.ok(
        arrays.x.data.every((value) => Math.abs((value * size) / other - 1) < 1e-10),
        method,
      );
    }
    await assert.rejects(solve(request(1e-200, 1e200, method)), { code: 'breakdown', message: /1e400/ });
    await assert.rejects(solve(request(1e200, 1e-200, method)), { code: 'breakdown', message: /1e-400/ });
  }
});

test('a second solve with the same matrix reuses what the first computed', async () => {
  const cache = createFactorCache(1e8).view('');
  const matrix = randomFactorable(20, 2, false, 'C', 1);
  const b = Matrix.random(40, 9, false, 1);
  const again = () => run(wireToeplitz(matrix), b, { method: 'gohberg-heinig' }, { cache });
  const [first, second] = [await again(), await again()];
  assert.deepEqual([first.cached, second.cached, second.products], [false, true, 0]);
  matrix.block(3).data[1] += 1e-3;
  const third = await again();
  assert.equal(third.cached, false);
  assertClose(third.x, denseSolve(matrix.toDense(), b), 1e-8);
});

test('a row whose corner differs from the column is warned of, and ignored', async () => {
  const { x, warnings } = await run({ structure: 'toeplitz', column: [2, 0], row: [7, 0] }, Matrix.identity(2));
  assert.deepEqual(
    warnings.map(({ code }) => code),
    ['corner-mismatch'],
  );
  assertClose(x, scale(0.5, Matrix.identity(2)), 1e-14);
});
