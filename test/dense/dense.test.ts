import assert from 'node:assert/strict';
import { test } from 'node:test';
import { choleskyInPlace, choleskySolve } from '../../src/dense/cholesky.js';
import { joinParts, splitParts } from '../../src/dense/convert.js';
import { Lu } from '../../src/dense/lu.js';
import { joinColumns, Matrix } from '../../src/dense/matrix.js';
import { gemm, multiply } from '../../src/dense/multiply.js';
import { Qr, truncatedQr } from '../../src/dense/qr.js';
import { eigen, hermitianEigen, svd } from '../../src/dense/spectral.js';
import { norm, scale, scaleRows } from '../../src/dense/vector.js';
import { proveLibraries } from '../../src/native/runtime.js';
import { Transform } from '../../src/transforms/transform.js';
import { assertClose, naiveProduct } from '../support/matrices.js';

test('the libraries pass their proof and name themselves', () => {
  assert.match(proveLibraries().fftw, /fftw-3/);
});

for (const complex of [false, true]) {
  const field = complex ? 'complex' : 'real';
  const random = (rows, cols, seed = 1) => Matrix.random(rows, cols, complex, seed);

  test(`${field} products of views agree with three loops`, () => {
    const a = random(9, 8).block(1, 2, 7, 5);
    for (const b of [random(6, 4, 2).rowRange(1), random(5, 1, 3)]) {
      assertClose(multiply(a, b), naiveProduct(a, b), 1e-14);
      assertClose(multiply(a.adjoint(), b, 'C'), naiveProduct(a, b), 1e-14);
    }
  });

  test(`${field} LU and Cholesky solve`, () => {
    const [a, x] = [random(20, 20), random(20, 3, 2)];
    assertClose(new Lu(a.clone()).solve(multiply(a, x)), x, 1e-11);
    const gram = multiply(a, a, 'C').addToDiagonal(1);
    const factor = gram.clone();
    assert.ok(choleskyInPlace(factor));
    assertClose(choleskySolve(factor, multiply(gram, x)), x, 1e-12);
    assert.equal(choleskyInPlace(gram.addToDiagonal(-5)), false);
  });

  test(`${field} QR finds the rank and solves least squares`, () => {
    for (const rows of [5, 9, 60]) {
      const basis = random(rows, 3);
      const a = joinColumns([basis, multiply(basis, random(3, 4, 2))]);
      const { q, f } = truncatedQr(a.clone(), 1e-12);
      assert.equal(q.cols, 3);
      assertClose(multiply(q, f), a, 1e-14);
      assertClose(multiply(q, q, 'C'), Matrix.identity(3, complex), 1e-14);
      const y = random(3, 2, 4);
      assertClose(new Qr(basis.clone()).leastSquares(multiply(basis, y)), y, 1e-13);
    }
  });

  test(`${field} singular values and eigenpairs multiply back`, () => {
    const a = random(7, 7);
    const { u, values, vh } = svd(a.clone());
    scaleRows(new Matrix(values, 7), vh);
    assertClose(multiply(u, vh), a, 1e-14);
    assert.ok(Math.abs(hermitianEigen(multiply(a, a, 'C')).values[6] - values[0] ** 2) < 1e-12);
    const pairs = eigen(a.clone());
    const vector = pairs.vectors.column(2);
    assertClose(multiply(a.clone(true), vector), scale(pairs.values[2], vector.clone()), 1e-13);
  });
}

test('norms neither overflow nor underflow', () => {
  for (const size of [1e200, 1e-200]) {
    assert.ok(Math.abs(norm(new Matrix(Float64Array.of(3 * size, 4 * size), 2)) / size - 5) < 1e-14);
  }
});

test('splitting complex columns is undone by joining them', () => {
  const x = Matrix.random(5, 3, true, 1);
  assert.equal(splitParts(x).re(4, 3), x.im(4, 1));
  assert.deepEqual(joinParts(splitParts(x)).data, x.data);
});

test('a wrong shape is refused before any native call', () => {
  assert.throws(() => gemm(1, 'N', Matrix.zeros(2, 3), 'N', Matrix.zeros(2, 2), 0, Matrix.zeros(2, 2)), RangeError);
  assert.throws(() => Transform.ofBox('forward', [8]).run(new Float64Array(15)), RangeError);
  assert.throws(() => Matrix.zeros(3, 3).block(1, 1, 3, 1), RangeError);
});
