import assert from 'node:assert/strict';
import { test } from 'node:test';
import { conjugate, times } from '../../src/core/complex.js';
import { toArray, toMatrix } from '../../src/dense/convert.js';
import { Lu } from '../../src/dense/lu.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { axpy, norm, scale } from '../../src/dense/vector.js';
import { assertClose } from '../support/matrices.js';
import { plan, solve } from '../support/solve.js';
import { tabulate } from '../support/structures.js';

function denseOf({ column, row }) {
  const entry = (i, j) => {
    if (i >= j) {
      return column.get(i - j);
    }
    return row ? row.get(j - i) : conjugate(column.get(j - i));
  };
  return tabulate(column.rows, column.rows, column.complex || (row?.complex ?? false), entry);
}

/** Each system is `{ column, row?, b }`, of matrices. Returns the result, with each system's x. */
async function solveStack(systems, more = {}, solver = {}) {
  const stacked = (field) => {
    const arrays = systems.map((system) => toArray(system[field]));
    const [n, k] = arrays[0].shape;
    const base64 = Buffer.concat(arrays.map(({ data }) => Buffer.from(data.slice().buffer))).toString('base64');
    return { dtype: arrays[0].dtype, shape: [systems.length, n, ...(k > 1 ? [k] : [])], base64 };
  };
  const given = { column: stacked('column'), row: systems[0].row && stacked('row'), rhs: stacked('b') };
  const { arrays, report } = await solve({ problem: { type: 'toeplitz-stack', ...given, ...more }, solver });
  const { dtype, shape, data } = arrays.x;
  assert.deepEqual(shape, given.rhs.shape);
  const length = data.length / systems.length;
  const x = systems.map((_, at) =>
    toMatrix({ dtype, shape: shape.slice(1), data: data.subarray(at * length, (at + 1) * length) }),
  );
  return { x, status: [...arrays.status.data], report, codes: report.warnings.map(({ code }) => code) };
}

const vector = (...values) => new Matrix(Float64Array.from(values), values.length);

function randomSystem(n, k, [complexColumn, complexRow, complexSides], seed, diagonal) {
  const column = Matrix.random(n, 1, complexColumn, 3 * seed);
  const row = complexRow === undefined ? undefined : Matrix.random(n, 1, complexRow, 3 * seed + 1);
  column.set(0, 0, diagonal);
  row?.set(0, 0, diagonal);
  return { column, row, b: Matrix.random(n, k, complexSides, 3 * seed + 2) };
}

function assertSolved(system, x, tolerance, label?) {
  const dense = denseOf(system).clone(x.complex);
  assertClose(x, new Lu(dense).solve(system.b.clone(x.complex)), tolerance, label);
}

/** Whether the column, the row and the right-hand sides are complex. There may be no row. */
const FIELDS = [false, true].flatMap((column) =>
  [undefined, false, true].flatMap((row) => [false, true].map((sides) => [column, row, sides])),
);

test('every mix of real and complex agrees with a dense solve, by the quick pass alone', async () => {
  for (const fields of FIELDS) {
    for (const [n, k] of [
      [1, 1],
      [2, 3],
      [7, 1],
      [16, 2],
      [23, 1],
      [53, 2],
    ]) {
      const systems = [n, -0.7, 2].map((diagonal, seed) => randomSystem(n, k, fields, seed + n, diagonal));
      const { x, status, report, codes } = await solveStack(systems);
      const label = `${fields}, order ${n}`;
      assert.deepEqual([status, codes, report.unknowns], [[0, 0, 0], [], n], label);
      assert.match(report.reason, /Solved: 3 by levinson$/, label);
      assert.equal(x[0].complex, fields.some(Boolean));
      let worstResidual = 0;
      for (const [at, system] of systems.entries()) {
        assertSolved(system, x[at], 1e-10, label);
        const b = system.b.clone(x[at].complex);
        const residual = multiply(denseOf(system).clone(b.complex), x[at]);
        axpy(-1, b, residual);
        worstResidual = Math.max(worstResidual, norm(residual) / norm(b));
      }
      assert.ok(worstResidual <= 10 * report.relativeResidual + 1e-13, label);
    }
  }
});

test('the condition number of the quick pass is a bound', async () => {
  for (let seed = 0; seed < 120; seed++) {
    const system = randomSystem(2 + (seed % 47), 1, FIELDS[seed % FIELDS.length], seed, 0.5 + (seed % 5));
    const dense = denseOf(system);
    const inverse = new Lu(dense.clone()).inverse();
    const twoNorm = (matrix) => {
      let v = Matrix.random(matrix.cols, 1, matrix.complex, 1);
      for (let step = 0; step < 10; step++) {
        v = multiply(matrix, multiply(matrix, v), 'C');
        scale(1 / norm(v), v);
      }
      return norm(multiply(matrix, v));
    };
    const { report } = await solveStack([system]);
    assert.ok(report.method !== 'levinson' || report.conditionEstimate >= twoNorm(dense) * twoNorm(inverse), `${seed}`);
  }
});

test('a diagonal that is not real is taken as given, without a row too', async () => {
  const system = randomSystem(9, 1, [true, undefined, true], 1, { re: 3, im: 2 });
  const { x, report } = await solveStack([system]);
  assertSolved(system, x[0], 1e-12);
  assert.equal(report.method, 'levinson');
});

test('a vanishing or tiny leading minor is pivoted, and spoils no other system', async () => {
  for (const fields of [FIELDS[0], FIELDS[3], FIELDS.at(-1)]) {
    const systems = [0, 9, 1e-17, 1e-13, 1e-9, 9].map((diagonal, seed) => randomSystem(12, 2, fields, seed, diagonal));
    const { x, status, report } = await solveStack(systems);
    assert.deepEqual(status, [0, 0, 0, 0, 0, 0]);
    assert.match(report.reason, /by dense/);
    for (const [at, system] of systems.entries()) {
      assertSolved(system, x[at], 1e-11);
    }
  }
});

test('large orders and named methods go through the general solver', async () => {
  const large = [1400, 0].map((diagonal, seed) => randomSystem(1300, 1, FIELDS[0], seed, diagonal));
  for (const [at, x] of (await solveStack(large)).x.entries()) {
    assertClose(multiply(denseOf(large[at]), x), large[at].b, 1e-10);
  }
  const systems = [5, 0].map((diagonal, seed) => randomSystem(6, 2, FIELDS[3], seed, diagonal));
  for (const method of ['gko', 'dense']) {
    const { x, report } = await solveStack(systems, {}, { method });
    assert.deepEqual([report.method, report.reason], [method, undefined]);
    assertSolved(systems[1], x[1], 1e-11);
  }
  const failure = { code: 'breakdown', pointer: '/problem/column/1', message: /^System 1: levinson broke down/ };
  await assert.rejects(solveStack(systems, {}, { method: 'levinson' }), failure);
});

test('the status 0 keeps the promise, and is given up to a condition number of 1e7', async () => {
  // Ones plus δI, with the condition number n/δ + 1.
  for (const n of [4, 16, 64]) {
    const shifts = Array.from({ length: 26 }, (_, at) => 2 ** (-2 * at));
    const columns = shifts.map((shift) => Matrix.tabulate(n, 1, (i) => (i === 0 ? 1 + shift : 1)));
    const truth = Matrix.tabulate(n, 1, (i) => 1 + (-1) ** i);
    const sides = shifts.map((shift) => Matrix.tabulate(n, 1, (i) => n + shift * truth.re(i)));
    const systems = columns.map((column, at) => ({ column, b: sides[at] }));
    const { x, status, codes } = await solveStack(systems, { onFailure: 'continue' });
    assert.ok(codes.includes('ill-conditioned'));
    for (const [at, shift] of shifts.entries()) {
      assert.ok(n / shift > 1e7 || status[at] === 0, `${n}, ${shift}`);
      assert.ok(n / shift < 1e11 || status[at] > 0, `${n}, ${shift}`);
      if (status[at] === 0) {
        assertClose(x[at], truth, 1e-4);
      }
    }
  }
});

test('a singular matrix with a consistent side has the status 1, though its pivots are only rounding', async () => {
  const systems = [0.3, 0.7, 1.1, 2.9].map((frequency) => {
    const column = Matrix.tabulate(8, 1, (k) => Math.cos(frequency * k));
    return { column, b: multiply(denseOf({ column }), Matrix.random(8, 1, false, 1)) };
  });
  systems.push({ column: Matrix.zeros(8, 1), b: Matrix.zeros(8, 1) });
  const { x, status, codes } = await solveStack(systems);
  assert.deepEqual([status, codes], [[1, 1, 1, 1, 1], ['ill-conditioned']]);
  for (const [at, system] of systems.slice(0, -1).entries()) {
    assertClose(multiply(denseOf(system), x[at]), system.b, 1e-9);
  }
});

test('each system and each side has its own units', async () => {
  for (const fields of [FIELDS[0], FIELDS.at(-1)]) {
    const { column, row, b } = randomSystem(10, 2, fields, 1, 6);
    const sizes = [
      [1, 1],
      [1e200, 1e200],
      [1e-200, 1e-200],
      [1e200, 1],
      [1e-150, 1e100],
      [1e-310, 1e-300],
    ];
    const systems = sizes.map(([matrix, side]) => ({
      column: scale(matrix, column.clone()),
      row: row && scale(matrix, row.clone()),
      b: tabulate(10, 2, b.complex, (i, j) => times(b.get(i, j), j === 0 ? side : 0)),
    }));
    const { x, status } = await solveStack(systems);
    assert.deepEqual(status, [0, 0, 0, 0, 0, 0]);
    for (const [at, [matrix, side]] of sizes.entries()) {
      assertClose(scale(matrix / side, x[at]), x[0], 1e-12);
    }
  }
});

test('the first failure fails the job and is named, unless the job is to continue', async () => {
  const good = { column: vector(2, 1), b: vector(3, 3) };
  const singular = { column: vector(1, 1), b: vector(1, 2) };
  const overflowing = { column: vector(2e-200, 1e-200), b: vector(1e200, 1e200) };
  const failure = { code: 'singular-matrix', pointer: '/problem/column/1', message: /^System 1: / };
  await assert.rejects(solveStack([good, singular, overflowing]), failure);
  const { x, status, report, codes } = await solveStack([good, singular, overflowing, good], { onFailure: 'continue' });
  assert.deepEqual([status, codes], [[0, 2, 2, 0], ['some-failed']]);
  assert.deepEqual(
    x.map(({ data }) => [...data]),
    [
      [1, 1],
      [0, 0],
      [0, 0],
      [1, 1],
    ],
  );
  assert.match(report.warnings[0].message, /^2 of 4 systems .* System 1: .*singular/);
  assert.deepEqual((await solveStack([singular], { onFailure: 'continue' })).status, [2]);
});

test('a corner that differs and an idle option are warned of', async () => {
  const systems = [2, 7].map((corner) => ({ column: vector(2, 1), row: vector(corner, 0), b: vector(2, 3) }));
  const { x, report, codes } = await solveStack(systems, {}, { method: 'levinson', restart: 5 });
  assert.deepEqual(
    [codes, [...x[1].data]],
    [
      ['option-ignored', 'corner-mismatch'],
      [1, 1],
    ],
  );
  assert.match(report.warnings[1].message, /row\[1\]\[0\]/);
});

test('a wrong shape is refused at its field', () => {
  const problem = { type: 'toeplitz-stack', column: [[2, 1]], rhs: [[1, 2]] };
  const cases = [
    ['column', [2, 1]],
    ['row', [[2, 1, 0]]],
    ['rhs', [1, 2]],
    ['rhs', [[1], [2]]],
    ['rhs', [[[[1]], [[2]]]]],
  ];
  for (const [field, value] of cases) {
    assert.throws(() => plan({ problem: { ...problem, [field]: value } }), { pointer: `/problem/${field}` });
  }
  assert.throws(() => plan({ problem, solver: { initialGuess: [1, 2] } }), { pointer: '/solver/initialGuess' });
});
