import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { setThreads } from '../../src/native/runtime.js';
import { assertClose } from '../support/matrices.js';
import { solve } from '../support/solve.js';
import { structures } from '../support/structures.js';
import { assertDeterminant, autoregressive, denseDeterminant, denseSolve, wireArray } from '../support/toeplitz.js';

setThreads(1);

const factorize = (matrix, fields = {}, method = 'auto') =>
  solve({ problem: { type: 'factorization', matrix, ...fields }, solver: { method } });
const denseOf = async (matrix, order) =>
  toMatrix((await solve({ problem: { type: 'product', matrix, x: wireArray(Matrix.identity(order)) } })).arrays.y);
const lu = { decomposition: 'lu' };

test('with lu, every method that takes a matrix gives its determinant', async () => {
  const methods = {
    toeplitz: ['superfast', 'gko'],
    'toeplitz-block': ['superfast', 'gko'],
    hankel: ['superfast', 'gko'],
    band: ['banded-lu'],
    'two levels': ['superfast', 'gko'],
    'three levels': ['superfast'],
    stencil: ['banded-lu', 'cyclic-reduction'],
    circulant: ['division'],
    'block-tridiagonal': ['cyclic-reduction', 'banded-lu'],
    sum: [],
  };
  for (const [name, own] of Object.entries(methods)) {
    for (const [isComplex, n, p] of [
      [false, 6, 1],
      [false, 7, 1],
      [true, 8, 1],
      [false, 7, 3],
      [false, 6, 2],
      [true, 5, 2],
    ]) {
      const { spec, dense } = structures(isComplex, n + p)[name](n, n, p, p, 0);
      const b = Matrix.random(dense.rows, 1, isComplex, 1);
      for (const method of ['auto', 'dense', ...own]) {
        const { arrays, report } = await factorize(spec, { ...lu, rhs: wireArray(b) }, method);
        assertDeterminant(report, denseDeterminant(dense), 1e-8, `${method} on ${name}, ${n} of ${p}`);
        assertClose(toMatrix(arrays.x), denseSolve(dense, b), 1e-9);
        assert.ok(report.warnings.every(({ code }) => code === 'corner-mismatch'));
      }
    }
  }
});

test('a determinant is that of the matrix in its own units', async () => {
  const scales = [1e-9, 1e7];
  const block = (entries) => entries.map((row, i) => row.map((entry, j) => entry * scales[i] * (j + 1) ** 30));
  const matrix = {
    structure: 'toeplitz',
    column: [
      block([
        [1, 2],
        [3, 1],
      ]),
      block([
        [0, 1],
        [1, 1],
      ]),
    ],
    row: [
      block([
        [1, 2],
        [3, 1],
      ]),
      block([
        [2, 0],
        [1, 1],
      ]),
    ],
  };
  for (const method of ['dense', 'gko', 'superfast']) {
    assertDeterminant((await factorize(matrix, lu, method)).report, denseDeterminant(await denseOf(matrix, 4)), 1e-10);
  }
});

test('long bands, circulants and series have their determinants in closed form, at the cost of a solve', async () => {
  const n = 30_001;
  // The tridiagonal (−1, 2 cosh θ, −1) has sinh((n + 1)θ)/sinh θ, and its circulant 2 cosh(nθ) − 2.
  const theta = Math.acosh(1.25);
  const ring = new Array(n).fill(0).with(0, 2.5).with(1, -1).with(-1, -1);
  const cases = [
    [
      'banded-lu',
      { structure: 'toeplitz', column: [2.5, 0, -1], blocks: 2 * n },
      {},
      2 * ((n + 1) * theta - Math.log(1.5)),
      0,
    ],
    [
      'cyclic-reduction',
      { structure: 'toeplitz', column: [2.5, -1], blocks: n },
      {},
      (n + 1) * theta - Math.log(1.5),
      0,
    ],
    ['division', { structure: 'circulant', column: ring }, {}, n * theta, 0],
    ['division', { structure: 'circulant', column: ring.map((entry) => -entry) }, lu, n * theta, Math.PI],
    ['superfast', autoregressive(n), {}, (n - 1) * Math.log(0.19), 0],
    ['substitution', { structure: 'toeplitz', column: [-2, 1], row: [-2], blocks: n }, lu, n * Math.LN2, Math.PI],
  ];
  for (const [method, matrix, fields, size, phase] of cases) {
    const { report } = await factorize(matrix, fields);
    assertDeterminant(report, { size, phase }, 1e-7, method);
    assert.deepEqual([report.method, report.warnings], [method, []]);
  }
});

test('without lu, no method passes an indefinite or unsymmetric matrix', async () => {
  // Each has a positive determinant.
  const band = { structure: 'toeplitz', column: [-3, 1], blocks: 600 };
  const ring = { structure: 'circulant', column: [-3, 1, 0, 1] };
  const blocks = {
    structure: 'toeplitz',
    column: [
      [
        [2, 0],
        [0, 2],
      ],
      [
        [3, 0],
        [0, 3],
      ],
    ],
  };
  const cases = [
    [band, 'auto'],
    [band, 'banded-lu'],
    [band, 'cyclic-reduction'],
    [band, 'superfast'],
    [ring, 'division'],
    [blocks, 'superfast'],
  ];
  for (const [matrix, method] of cases) {
    await assert.rejects(factorize(matrix, {}, method), { code: 'not-positive-definite' }, method);
    assert.equal((await factorize(matrix, lu, method)).report.determinantPhase, 0);
  }
  await assert.rejects(factorize({ ...band, row: [-3, 2] }), { pointer: '/problem/matrix' });
  await assert.rejects(factorize(band, {}, 'gko'), { pointer: '/solver/method', message: /decomposition lu/ });
  await assert.rejects(factorize(band, { ...lu, factor: true }), { pointer: '/problem/factor' });
  await assert.rejects(factorize({ structure: 'toeplitz', column: [1, 1, 1] }, lu), { code: 'singular-matrix' });
});

test('auto pivots where the recursion is inexact, and a named superfast warns', async () => {
  const n = 700;
  const values = Array.from(Matrix.random(2 * n, 1, false, 5).data);
  const matrix = { structure: 'toeplitz', column: [1e-9, ...values.slice(1, n)], row: [1e-9, ...values.slice(n + 1)] };
  const { report } = await factorize(matrix, lu);
  assert.deepEqual([report.method, report.warnings], ['dense', []]);
  assert.match(report.reason, /Tried first: superfast/);
  const named = await factorize(matrix, lu, 'superfast').catch((error) => error);
  assert.ok(named.code === 'breakdown' || named.report.warnings[0].code === 'ill-conditioned');
});

test('a grid is factored as blocks along its longest axis, and L in the order of its cells', async () => {
  const sizes = [3, 7, 2];
  const distance = (at) => Math.hypot(Math.floor(at / 39) - 2, ((Math.floor(at / 3) % 13) - 6) / 2, (at % 3) - 1);
  const kernel = { shape: [5, 13, 3], data: Array.from({ length: 195 }, (_, at) => Math.exp(-distance(at))) };
  const matrix = { structure: 'multilevel-toeplitz', levels: sizes.length, kernel };
  const dense = await denseOf(matrix, 42);
  const b = Matrix.random(42, 2, false, 1);
  for (const [method, factor] of [
    ['schur', false],
    ['schur', true],
    ['schur-augmented', false],
    ['superfast', false],
  ]) {
    const { arrays, report } = await factorize(matrix, { factor, rhs: wireArray(b) }, method);
    assertDeterminant(report, denseDeterminant(dense), 1e-11);
    assertClose(toMatrix(arrays.x), denseSolve(dense, b), 1e-12);
    if (factor) {
      assertClose(multiply(toMatrix(arrays.factor), toMatrix(arrays.factor), 'N', 'C'), dense, 1e-14);
    }
  }
});

test('reflections end the Yule–Walker solutions, and pivots are the ratios of leading minors', async () => {
  const n = 70;
  const size = (k) => 3e5 / (1 + k) ** 0.7;
  const parts = (wave) => Array.from({ length: n }, (_, k) => size(k) * wave(0.3 * k));
  for (const column of [parts(() => 1), { data: parts(Math.cos), imag: parts(Math.sin) }]) {
    const matrix = { structure: 'toeplitz', column };
    const dense = await denseOf(matrix, n);
    const minor = (k) => denseDeterminant(dense.block(0, 0, k, k)).size;
    for (const method of ['auto', 'superfast', 'schur', 'dense']) {
      const { arrays } = await factorize(matrix, { reflection: true }, method);
      assert.deepEqual([arrays.reflection.shape, arrays.pivots.shape, arrays.pivots.dtype], [[n - 1], [n], 'float64']);
      for (const k of [1, 2, 40, n - 1]) {
        const solution = denseSolve(dense.block(0, 0, k, k), dense.block(1, 0, k, 1));
        assertClose(toMatrix(arrays.reflection).rowRange(k - 1, 1), solution.rowRange(k - 1), 1e-10);
        assert.ok(Math.abs(Math.log(arrays.pivots.data[k]) - (minor(k + 1) - minor(k))) < 1e-10);
      }
    }
  }
  const { arrays } = await factorize({ structure: 'toeplitz', column: [2] }, { reflection: true });
  assert.deepEqual([arrays.reflection.shape, [...arrays.pivots.data]], [[0], [2]]);
  for (const [matrix, fields] of [
    [{ ...autoregressive(2), row: [1, 0] }, lu],
    [autoregressive(2), { mask: [1, 0] }],
  ]) {
    await assert.rejects(factorize(matrix, { ...fields, reflection: true }), { pointer: '/problem/reflection' });
  }
});

test('a complex step survives in a long series and in a band', async () => {
  const [n, h, rho] = [1500, 1e-20, 0.5];
  const { column: data } = autoregressive(n, rho);
  const series = { column: { data, imag: data.map((entry, k) => (h * k * entry) / rho) } };
  // ln det is (n − 1)·ln(1 − ρ²), and ln(n + 1) for the band, whose inverse has the trace n(n + 2)/6.
  const band = { column: { data: [2, -1], imag: [h, 0] }, blocks: n };
  for (const [fields, slope] of [
    [series, (-2 * rho * (n - 1)) / (1 - rho ** 2)],
    [band, (n * (n + 2)) / 6],
  ]) {
    const { report } = await factorize({ structure: 'toeplitz', symmetry: 'symmetric', ...fields });
    assert.ok(
      Math.abs(report.determinantPhase / (h * slope) - 1) < 1e-8,
      `${report.method}: ${report.determinantPhase}`,
    );
  }
});

test('a determinant whose pivots drift is bettered where that is quick, and otherwise warned of', async () => {
  const gaussian = (n) => ({
    structure: 'toeplitz',
    column: Array.from({ length: n }, (_, k) => Math.exp(-((k / 20) ** 2)) + (k === 0 ? 1e-8 : 0)),
  });
  // Its own first column is a right-hand side that leaves nothing else to warn of.
  const reportFor = async (n, method) => (await factorize(gaussian(n), { rhs: gaussian(n).column }, method)).report;
  const [halved, bettered] = [await reportFor(5000, 'superfast'), await reportFor(5000, 'auto')];
  const bound = Number(/off by (\S+)\.$/.exec(halved.warnings[0].message)[1]);
  assert.ok(Math.abs(halved.logDeterminant - bettered.logDeterminant) < bound);
  assert.deepEqual([bettered.method, bettered.warnings], ['schur', []]);
  const long = await reportFor(50_000, 'auto');
  assert.deepEqual([long.method, long.warnings[0].code], ['superfast', 'ill-conditioned']);
});

test('a triangular matrix whose inverse overflows still has its determinant, with a warning', async () => {
  const matrix = { structure: 'toeplitz', column: [2, -6], row: [2, 0], blocks: 3000 };
  const { report } = await factorize(matrix, lu);
  assertDeterminant(report, { size: 3000 * Math.LN2, phase: 0 }, 1e-9);
  assert.deepEqual(
    report.warnings.map(({ code }) => code),
    ['ill-conditioned'],
  );
});
