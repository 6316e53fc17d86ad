import { test } from 'node:test';
import { product } from '../../src/core/ndarray.js';
import { Matrix } from '../../src/dense/matrix.js';
import { TwoSidedProduct } from '../../src/equations/fractional/two-sided-product.js';
import { grunwaldWeights, oneSided } from '../../src/equations/fractional/weights.js';
import { Lines } from '../../src/transforms/lines.js';
import { SineTransform } from '../../src/transforms/sine-transform.js';
import { assertSameField } from '../support/convergence.js';

const random = (size, seed) => Matrix.random(size, 1, false, seed).data;

/** Applies the matrix with these entries along one axis, by plain sums. */
function alongAxis(shape, axis, x, entry) {
  const stride = product(shape.slice(axis + 1));
  return x.map((_, at) => {
    const i = Math.floor(at / stride) % shape[axis];
    let sum = 0;
    for (let j = 0; j < shape[axis]; j++) {
      sum += entry(i, j, at) * x[at + (j - i) * stride];
    }
    return sum;
  });
}

const BOXES = [
  ['short lines', [5, 1, 7], [0, 1, 2]],
  ['blocks', [2, 131, 33], [1]],
  ['blocks of contiguous lines', [33, 300], [1]],
  ['blocks in two panels', [129, 515], [0]],
  ['FFTs', [3, 150, 2], [1]],
  ['FFTs of contiguous lines', [3, 700], [1]],
];

for (const [name, shape, axes] of BOXES) {
  test(`the two-sided product by ${name} equals the plain sums`, () => {
    const size = product(shape);
    const [x, l, r] = [1, 2, 3].map((seed) => random(size, seed));
    for (const axis of axes) {
      const order = 1.05 + 0.9 * Math.abs(x[axis]);
      const w = grunwaldWeights(order, 0.1, 1000, axis === 1);
      const fast = new TwoSidedProduct(new Lines(shape, axis), (n) => oneSided(w, n));
      const lower = alongAxis(shape, axis, x, (i, j) => (j > i + 1 ? 0 : -w[i - j + 1]));
      const upper = alongAxis(shape, axis, x, (i, j) => (i > j + 1 ? 0 : -w[j - i + 1]));
      for (const [left, right] of [
        [l, r],
        [l, l],
        [2, 0.5],
        [0, r],
        [l, 3],
      ]) {
        const y = x.slice();
        fast.setCoefficients({ left, right });
        fast.addTo(x, y);
        const expected = x.map(
          (value, at) => value + (left[at] ?? left) * lower[at] + (right[at] ?? right) * upper[at],
        );
        assertSameField(y, expected, 1e-14);
      }
    }
  });
}

test('the sine transform of long lines, contiguous and strided, equals the plain sums', () => {
  for (const shape of [
    [143, 139],
    [2, 199, 3],
  ]) {
    const x = random(product(shape), 4);
    const sines = shape.map((n) =>
      Matrix.tabulate(n, n, (i, j) => 2 * Math.sin((Math.PI * (i + 1) * (j + 1)) / (n + 1))),
    );
    const expected = shape.reduce(
      (values, _, axis) => alongAxis(shape, axis, values, (i, j) => sines[axis].re(i, j)),
      x,
    );
    new SineTransform(shape).run(x);
    assertSameField(x, expected, 1e-12);
  }
});
