/** `blockColumns`, in every type that takes a matrix of any shape. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toMatrix } from '../../src/dense/convert.js';
import { Lu } from '../../src/dense/lu.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { maxAbs, scale } from '../../src/dense/vector.js';
import { assertClose } from '../support/matrices.js';
import { plan, solve } from '../support/solve.js';
import { rectangularBands } from '../support/structures.js';
import { wireArray } from '../support/toeplitz.js';

/** Block rows and columns, the size of a block, and the diagonals that are given below and above. */
const SIZES = [
  [1, 5, 1, 1, 3, 3],
  [6, 1, 2, 2, 2, 4],
  [24, 20, 1, 1, 5, 1],
  [20, 24, 1, 1, 1, 5],
  [45, 37, 1, 1, 30, 9],
  [9, 14, 2, 2, 3, 4],
  [14, 9, 3, 2, 4, 2],
];

function* bands(name) {
  for (const [seed, size] of [...SIZES, ...SIZES].entries()) {
    yield { ...rectangularBands(seed >= SIZES.length, seed)[name](...size), seed, label: `${size} (${seed})` };
  }
}

/** By the normal equations, which a damping of 1 keeps well conditioned. */
function dampedFit(dense, b) {
  return new Lu(multiply(dense, dense, 'C').addToDiagonal(1)).solve(multiply(dense, b, 'C'));
}

for (const name of Object.keys(rectangularBands(false, 0))) {
  test(`a rectangular band, ${name}: products, fits and null spaces are those of the dense matrix`, async () => {
    for (const { spec: matrix, dense, seed, label } of bands(name)) {
      const [x, b] = [dense.cols, dense.rows].map((length) => Matrix.random(length, 2, dense.complex, seed));
      for (const [adjoint, given] of [
        [false, x],
        [true, b],
      ]) {
        const { arrays } = await solve({ problem: { type: 'product', matrix, x: wireArray(given), adjoint } });
        assertClose(toMatrix(arrays.y), multiply(dense, given, adjoint ? 'C' : 'N'), 1e-13, label);
      }
      const oneLevel = matrix.column !== undefined;
      for (const method of ['auto', 'dense', 'cgls', ...(oneLevel ? ['seminormal'] : [])]) {
        const problem = { type: 'least-squares', matrix, rhs: wireArray(b), damping: 1 };
        const { arrays } = await solve({ problem, solver: { method } });
        assertClose(toMatrix(arrays.x), dampedFit(dense, b), 1e-7, `${label} by ${method}`);
      }
      for (const side of ['left', 'right']) {
        const ranks = new Set();
        for (const method of ['dense-lq', ...(oneLevel ? ['fast-lq', 'fast-cef'] : [])]) {
          const { arrays, report } = await solve({ problem: { type: 'null-space', matrix, side }, solver: { method } });
          ranks.add(report.rank);
          assert.ok(report.rank <= Math.min(dense.rows, dense.cols));
          const image = report.nullity && maxAbs(multiply(dense, toMatrix(arrays.basis), side === 'left' ? 'T' : 'N'));
          assert.ok(image < 1e-8, `${label} by ${method}`);
        }
        assert.equal(ranks.size, 1, label);
      }
    }
  });
}

test('the three modes of a convolution need no padding', async () => {
  // numpy.convolve([1, 2, 3, 4, 5], [1, 10, 100, 1000])
  const full = [1, 12, 123, 1234, 2345, 3450, 4500, 5000];
  const kernel = [1, 10, 100, 1000];
  const modes = [
    [{ column: kernel, symmetry: 'lower' }, full],
    [{ column: [10, 100, 1000], row: [10, 1] }, full.slice(1, 6)],
    [{ column: [1000], row: kernel.toReversed() }, full.slice(3, 5)],
  ];
  for (const [borders, expected] of modes) {
    for (const matrix of [
      { structure: 'toeplitz', ...borders, blocks: expected.length, blockColumns: 5 },
      { structure: 'multilevel-toeplitz', levels: 1, kernel, blocks: [expected.length], blockColumns: [5] },
    ]) {
      const { arrays } = await solve({ problem: { type: 'product', matrix, x: [1, 2, 3, 4, 5] } });
      assert.deepEqual([...arrays.y.data], expected);
    }
  }
});

test('an image is restored from its full convolution', async () => {
  const blur = scale(0.02, Matrix.random(7, 6, false, 1));
  blur.set(2, 4, 1);
  const sizes = { blocks: [306, 205], blockColumns: [300, 200] };
  const matrix = { structure: 'multilevel-toeplitz', levels: 2, kernel: wireArray(blur), ...sizes };
  const image = Matrix.random(60_000, 1, false, 2);
  const { y } = (await solve({ problem: { type: 'product', matrix, x: wireArray(image) } })).arrays;
  assert.ok(Math.abs(y.data.at(-1) - blur.re(6, 5) * image.data.at(-1)) < 1e-14);
  const { x } = (await solve({ problem: { type: 'least-squares', matrix, rhs: wireArray(toMatrix(y)) } })).arrays;
  assertClose(toMatrix(x), image, 1e-8);
});

test('rectangular levels that make a square matrix are solved, without a circulant', async () => {
  const { spec: matrix, dense } = rectangularBands(false, 3)['two levels'](2, 3, 1, 1, 4, 4);
  const b = Matrix.random(6, 1, false, 1);
  const problem = { type: 'linear-system', matrix, rhs: wireArray(b) };
  for (const method of ['auto', 'gmres']) {
    const { arrays } = await solve({ problem, solver: { method } });
    assertClose(multiply(dense, toMatrix(arrays.x)), b, 1e-9, method);
  }
  for (const solver of [
    { method: 'gmres', preconditioner: 'strang' },
    { method: 'gmres', preconditioner: 'multigrid' },
    { method: 'banded-lu' },
    { method: 'multigrid' },
  ]) {
    await assert.rejects(solve({ problem, solver }), { code: 'invalid-request' });
  }
});

test('blockColumns is refused where it has no meaning', () => {
  const band = { structure: 'toeplitz', column: [1, 2] };
  const stencil = { structure: 'multilevel-toeplitz', levels: 2, kernel: [[1]] };
  const refused = [
    [{ ...band, blockColumns: 2 }, /needs blocks/],
    [{ ...band, blocks: 2, blockColumns: 0 }, />= 1/],
    [{ ...band, blocks: 2, blockColumns: [2] }, /an integer/],
    [{ ...stencil, blockColumns: [1, 2] }, /needs blocks/],
    [{ ...stencil, blocks: [1, 2], blockColumns: [2] }, /lists 1 sizes, but there are 2 levels/],
    [{ structure: 'circulant', column: [1, 2], blockColumns: 2 }, /not a known field|unknown/i],
  ];
  for (const [matrix, message] of refused) {
    const expected = { pointer: '/problem/matrix/blockColumns', message };
    assert.throws(() => plan({ problem: { type: 'product', matrix, x: [1, 2] } }), expected);
  }
  const problem = { type: 'linear-system', matrix: { ...band, blocks: 2, blockColumns: 3 }, rhs: [1, 2] };
  assert.throws(() => plan({ problem }), /is 2 × 3, but must be square/);
});
