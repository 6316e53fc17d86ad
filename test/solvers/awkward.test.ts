/** Systems that are harmless but look otherwise: odd units, growing solutions, consistent singular ones, slow iterations. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setThreads } from '../../src/native/runtime.js';
import { errorOf, grid, integers, isWarned, range, short, times, toeplitz } from '../support/exact.js';
import { solve } from '../support/solve.js';

setThreads(1);

const system = (matrix, rhs, solver = {}) => solve({ problem: { type: 'linear-system', matrix, rhs }, solver });

test('an iteration reports a condition number: a bound where one is free, and otherwise an estimate', async () => {
  const n = 3000;
  // The eigenvalues are shift + 2 − 2cos(kπ/(n + 1)).
  for (const [shift, slack] of [
    [1, 1.5],
    [0, 3],
  ]) {
    const condition = (shift + 4) / (shift + 4 * Math.sin(Math.PI / (2 * n + 2)) ** 2);
    const matrix = { structure: 'toeplitz', column: [2 + shift, -1], blocks: n };
    const { report } = await system(matrix, integers(n, 1), { method: 'cg' });
    const ratio = report.conditionEstimate / condition;
    assert.ok(ratio < slack && ratio > (shift ? 0.99 : 1 / slack), `${ratio} times the true one`);
  }
});

test('the units of a channel change nothing but the units of the answer', async () => {
  const n = 40;
  const blocks = range(n, (k) => [
    [short(0.5 ** k) + (k ? 0 : 2), short(0.4 ** k / 2)],
    [short((k ? 0.3 ** k : 1) / 2), short(0.6 ** k) + (k ? 0 : 1)],
  ]);
  const units = [1, 1e-8];
  const rhs = integers(2 * n, 2);
  const inUnits = blocks.map((block) => block.map((row, a) => row.map((entry, b) => entry * units[a] * units[b])));
  for (const [type, structure, methods] of [
    ['linear-system', 'toeplitz', ['auto', 'schur', 'levinson', 'gko', 'dense', 'cg', 'gmres']],
    ['linear-system', 'circulant', ['auto']],
    ['factorization', 'toeplitz', ['auto', 'dense']],
  ]) {
    const plain = await solve({ problem: { type, matrix: { structure, column: blocks }, rhs } });
    for (const method of methods) {
      const problem = { type, matrix: { structure, column: inUnits }, rhs: rhs.map((b, i) => b * units[i % 2]) };
      const { arrays, report } = await solve({ problem, solver: { method } });
      const restored = arrays.x.data.map((value, i) => value * units[i % 2]);
      assert.ok(errorOf(restored, plain.arrays.x.data) < 1e-8 && !isWarned(report), `${type} by ${method}`);
      assert.ok(report.conditionEstimate > 1e14 && report.balancedConditionEstimate < 1e3, `${type} by ${method}`);
      if (type === 'factorization') {
        const expected = plain.report.logDeterminant + 2 * n * Math.log(1e-8);
        assert.ok(Math.abs(report.logDeterminant - expected) < 1e-9);
      }
    }
  }
});

test('substitution gives the Fibonacci numbers exactly, from either side', async () => {
  const fibonacci = [1, 1];
  while (fibonacci.length < 75) {
    fibonacci.push(fibonacci.at(-1) + fibonacci.at(-2));
  }
  const taps = range(75, (k) => [1, -1, -1][k] ?? 0);
  const first = range(75, (k) => (k === 0 ? 1 : 0));
  const lower = await system({ structure: 'toeplitz', column: taps, row: first }, first);
  const upper = await system({ structure: 'toeplitz', column: first, row: taps }, first.toReversed());
  assert.equal(lower.report.method, 'substitution');
  assert.deepEqual([...lower.arrays.x.data], fibonacci);
  assert.deepEqual([...upper.arrays.x.data].reverse(), fibonacci);
});

test('substitution by halves inverts a long fractional difference', async () => {
  // The coefficients of (1 − z)^a. Those of −a are its reciprocal.
  const series = (a) => {
    const terms = [1];
    for (let k = 1; k < 50_000; k++) {
      terms.push((terms[k - 1] * (k - 1 - a)) / k);
    }
    return terms;
  };
  const matrix = { structure: 'toeplitz', column: series(0.4), symmetry: 'lower' };
  const first = range(50_000, (k) => (k === 0 ? 1 : 0));
  const { arrays, report } = await system(matrix, first, { method: 'substitution' });
  assert.ok(errorOf(arrays.x.data, series(-0.4)) < 1e-12 && !isWarned(report));
});

test('a solution beyond double precision is not called singular, and substitution wants a triangle', async () => {
  const growing = { structure: 'toeplitz', column: [1, -3], symmetry: 'lower', blocks: 2000 };
  await assert.rejects(system(growing, integers(2000, 1)), { code: 'breakdown', message: /range of double/ });
  await assert.rejects(system({ structure: 'toeplitz', column: [2, 1] }, [1, 1], { method: 'substitution' }), {
    code: 'invalid-request',
  });
});

test('banded-lu takes any band, padded with zeros or on a grid, and pivots', async () => {
  const taps = { '-1': 3, 0: 0, 1: -2, 2: 1, 3: 1 };
  const laplace = (i, j) => [4, -1][Math.abs(i) + Math.abs(j)] ?? 0;
  for (const { n, matrix, entry } of [toeplitz(31, (k) => taps[k] ?? 0), grid(12, laplace)]) {
    const x = integers(n, 3);
    const { arrays } = await system(matrix, times(n, entry, x), { method: 'banded-lu' });
    assert.ok(errorOf(arrays.x.data, x) < 1e-9);
  }
});

test('a singular system is solved with a warning if it can be, and otherwise refused with advice that works', async () => {
  for (const n of [3, 600, 30_000]) {
    // Of rank 2: Hermitian, and then not.
    for (const phase of [0, 1]) {
      const t = (k) => Math.cos(k + phase);
      const { matrix } = toeplitz(n, t);
      const rhs = range(n, t);
      const { arrays, report } = await system(matrix, rhs);
      assert.ok(isWarned(report), `order ${n}`);
      const rows = [0, 1, 2].map((i) => arrays.x.data.reduce((sum, value, j) => sum + t(i - j) * value, 0));
      assert.ok(errorOf(rows, rhs.slice(0, 3)) < 1e-8, `order ${n}`);
      const refusal = { code: 'singular-matrix', message: /least-squares/ };
      await assert.rejects(system(matrix, integers(n, 1)), refusal, `order ${n}`);
    }
  }
  const zero = { structure: 'toeplitz', column: [0, 0] };
  assert.ok(isWarned((await system(zero, [0, 0])).report));
  await assert.rejects(system(zero, [0, 1]), { code: 'singular-matrix' });
});

test('a named iteration sees soon that there is no solution', async () => {
  for (const method of ['cg', 'minres', 'gmres']) {
    const error = await system({ structure: 'toeplitz', column: [1, 1, 1] }, [1, 2, 4], { method }).catch((e) => e);
    assert.match(error.message, /least-squares/);
    assert.ok(Number(/after (\d+) iterations/.exec(error.message)[1]) < 200, error.message);
  }
});

test('GMRES(2) is left to converge, however little each restart gains', async () => {
  const { n, matrix, entry } = toeplitz(200, (k) => ({ '-1': -0.5, 0: 2, 1: -1.5 })[k] ?? 0);
  const x = range(n, (i) => Math.min(i, n - i));
  const solver = { method: 'gmres', restart: 2, preconditioner: 'none', maxIterations: 20_000 };
  assert.ok(errorOf((await system(matrix, times(n, entry, x), solver)).arrays.x.data, x) < 1e-6);
});

test('a guess does not change a damped fit, though the matrix cannot see it', async () => {
  const matrix = { structure: 'circulant', column: range(24, (k) => (k < 4 ? 1 : 0)) };
  const problem = { type: 'least-squares', matrix, rhs: integers(24, 1), damping: 1e-6 };
  const plain = await solve({ problem, solver: { method: 'cgls' } });
  const guessed = await solve({ problem, solver: { method: 'cgls', initialGuess: integers(24, 2) } });
  assert.ok(errorOf(guessed.arrays.x.data, plain.arrays.x.data) < 1e-4);
});

test('a complex step in a symmetric matrix gives the derivatives of its determinant and of x', async () => {
  // For ρ^|k|, det = (1 − ρ²)ⁿ⁻¹, and the first entry of the inverse is 1/(1 − ρ²).
  const [rho, step] = [0.6, 1e-20];
  for (const n of [16, 700]) {
    const column = { shape: [n], data: range(n, (k) => rho ** k), imag: range(n, (k) => step * k * rho ** (k - 1)) };
    const matrix = { structure: 'toeplitz', column, symmetry: 'symmetric' };
    const rhs = range(n, (k) => (k === 0 ? 1 : 0));
    for (const method of ['auto', 'dense']) {
      const { arrays, report } = await solve({ problem: { type: 'factorization', matrix, rhs }, solver: { method } });
      const slopes = [report.determinantPhase / step, arrays.x.data[1] / step];
      const expected = [(-2 * rho * (n - 1)) / (1 - rho ** 2), (2 * rho) / (1 - rho ** 2) ** 2];
      assert.ok(
        slopes.every((slope, at) => Math.abs(slope / expected[at] - 1) < 1e-9),
        `${method} on ${n}: ${slopes}`,
      );
    }
  }
});

test('a short product of integers is exact', async () => {
  const { matrix, entry } = toeplitz(40, (k) => [90_000_049, 3, 1][k] ?? 0);
  const x = [80_000_023, ...integers(39, 1)];
  const { arrays } = await solve({ problem: { type: 'product', matrix, x } });
  assert.deepEqual([...arrays.y.data], times(40, entry, x));
});
