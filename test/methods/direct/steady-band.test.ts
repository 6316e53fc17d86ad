/** Factors that settle, against LAPACK's factorization of the whole band. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BandedLu } from '../../../src/dense/banded.js';
import { Matrix } from '../../../src/dense/matrix.js';
import { steadyBandLu } from '../../../src/methods/direct/steady-band.js';
import { assertClose } from '../../support/matrices.js';

/** `diagonals` run from the highest to the lowest. */
function bandOf(diagonals, above) {
  return (order) => {
    const lu = new BandedLu(order, diagonals.length - 1 - above, above, false);
    lu.band.column(0).data.set(diagonals);
    lu.repeat(1);
    return lu;
  };
}

function assertLikeWhole(order, band, tolerance) {
  const steady = steadyBandLu(order, band);
  const whole = band(order);
  whole.factor();
  const b = Matrix.random(order, 2, false, 1);
  assertClose(steady.solve(b.clone()), whole.solve(b), tolerance);
  const [ours, expected] = [steady.logDeterminant(), whole.logDeterminant];
  assert.ok(Math.abs(ours.re - expected.re) <= 1e-12 * order);
  assert.equal(ours.im, expected.im);
}

test('a dominant band of any shape and sign is solved as by the whole factorization, with its determinant', () => {
  for (const below of [0, 1, 3, 4, 5, 70]) {
    for (const above of [0, 1, 3, 4, 5, 12]) {
      const { data } = Matrix.random(below + above + 1, 1, false, 20 * below + above);
      data[above] = (-1) ** below * 1.05 * data.reduce((sum, entry) => sum + Math.abs(entry), 0);
      assertLikeWhole(4200 + above, bandOf(data, above), 1e-14);
    }
  }
});

test('factors that settle slowly are followed until they have', () => {
  assertLikeWhole(20_000, bandOf([-1, 0, 2.001, 0, -1], 2), 1e-12);
});

test('the signs of the pivots tell a definite band', () => {
  assert.equal(steadyBandLu(2000, bandOf([1, -1, 5, -1, 1], 2)).definite(), true);
  assert.equal(steadyBandLu(2000, bandOf([1, -1, -5, -1, 1], 2)).definite(), false);
});

test('a band that exchanges rows, never settles or is singular is left to the whole factorization', () => {
  for (const diagonals of [
    [1, -4, 6.01, -4, 1],
    [0, 1, 0.5, 1, 0],
    [0, -1, 2, -1, 0],
    [1, 1, 0, 0, 0],
  ]) {
    assert.equal(steadyBandLu(20_000, bandOf(diagonals, 2)), undefined, `${diagonals}`);
  }
});
