import assert from 'node:assert/strict';
import { complex, plus, times } from '../../src/core/complex.js';
import { Matrix } from '../../src/dense/matrix.js';
import { axpy, norm } from '../../src/dense/vector.js';

/** ‖actual − expected‖ / ‖expected‖, in the Frobenius norm. */
export function relativeDistance(actual, expected) {
  const isComplex = actual.complex || expected.complex;
  const difference = actual.clone(isComplex);
  axpy(-1, expected.clone(isComplex), difference);
  return norm(difference) / (norm(expected) || 1);
}

export function assertClose(actual, expected, tolerance, what = 'the result') {
  const distance = relativeDistance(actual, expected);
  assert.ok(distance <= tolerance, `${what} is off by ${distance}, more than ${tolerance}`);
}

/** A·B by three loops, to judge the libraries by. */
export function naiveProduct(a, b) {
  const c = Matrix.zeros(a.rows, b.cols, a.complex || b.complex);
  for (let i = 0; i < a.rows; i++) {
    for (let j = 0; j < b.cols; j++) {
      let sum = complex(0);
      for (let k = 0; k < a.cols; k++) {
        sum = plus(sum, times(a.get(i, k), b.get(k, j)));
      }
      c.set(i, j, sum);
    }
  }
  return c;
}
