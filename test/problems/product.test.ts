import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { assertClose } from '../support/matrices.js';
import { plan, solve } from '../support/solve.js';
import { structures } from '../support/structures.js';
import { wireArray } from '../support/toeplitz.js';

const SIZES = [
  [1, 1, 1, 1],
  [1, 4, 2, 3],
  [2, 1, 1, 2],
  [13, 7, 1, 1],
  [11, 17, 3, 2],
  [5, 5, 9, 8],
  [2, 1, 34, 33],
];

for (const name of Object.keys(structures(false, 0))) {
  test(`${name}: products and adjoint products are those of the dense matrix`, async () => {
    for (const [seed, size] of [...SIZES, ...SIZES].entries()) {
      const { spec, dense } = structures(seed >= SIZES.length, seed)[name](...size, 0);
      for (const [columns, adjoint, complexVectors] of [
        [1, false, false],
        [35, true, seed % 2 === 0],
        [3, false, true],
      ]) {
        const x = Matrix.random(adjoint ? dense.rows : dense.cols, columns, complexVectors, seed);
        const isComplex = x.complex || dense.complex;
        const { arrays } = await solve({ problem: { type: 'product', matrix: spec, x: wireArray(x), adjoint } });
        assert.equal(arrays.y.dtype, isComplex ? 'complex128' : 'float64');
        const expected = multiply(dense.clone(isComplex), x.clone(isComplex), adjoint ? 'C' : 'N');
        assertClose(toMatrix(arrays.y), expected, 1e-13, `${size} with ${columns} columns`);
      }
    }
  });
}

test('a product of huge and tiny entries is right, and one that overflows fails', async () => {
  const request = (size, other) => ({
    problem: { type: 'product', matrix: { structure: 'toeplitz', column: [2 * size, size] }, x: [other, -3 * other] },
  });
  const { arrays } = await solve(request(1e300, 1e-300));
  assertClose(toMatrix(arrays.y), new Matrix(Float64Array.of(-1, -5), 2), 1e-14);
  await assert.rejects(solve(request(1e200, 1e200)), { code: 'breakdown' });
});

test('a wrong shape in a matrix is refused at its field', () => {
  const term = (length) => ({ matrix: { structure: 'circulant', column: Array(length).fill(1) } });
  const cases = {
    column: { structure: 'toeplitz', column: [[1, 2]] },
    row: { structure: 'toeplitz', column: [1, 2], row: [[[1, 2]]] },
    symmetry: { structure: 'toeplitz', column: [1, 2], row: [1, 2], symmetry: 'lower' },
    kernel: { structure: 'multilevel-toeplitz', levels: 2, kernel: [[1, 2]] },
    blocks: { structure: 'multilevel-toeplitz', levels: 2, kernel: [[1]], blocks: [2] },
    upper: { structure: 'block-tridiagonal', diagonal: [[1]], upper: [[1, 2]], blocks: 2 },
    'terms/1/matrix': { structure: 'toeplitz-sum', terms: [term(2), term(3)] },
    'terms/0/left': { structure: 'toeplitz-sum', terms: [{ ...term(2), left: [1] }] },
    'lowRank/v': { structure: 'toeplitz-sum', terms: [term(2)], lowRank: { u: [1, 2], v: [1, 2, 3] } },
  };
  for (const [field, matrix] of Object.entries(cases)) {
    const expected = { code: 'invalid-request', pointer: `/problem/matrix/${field}` };
    assert.throws(() => plan({ problem: { type: 'product', matrix, x: [1, 2] } }), expected);
  }
});
