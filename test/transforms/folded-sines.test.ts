import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { norm } from '../../src/dense/vector.js';
import { sinesOf, sineTables } from '../../src/transforms/folded-sines.js';
import { assertSameField } from '../support/convergence.js';

test('cosine sums between the folded transforms act as they do between two sine matrices', () => {
  for (const gaps of [2, 3, 63, 64, 66, 130, 256, 500]) {
    const size = gaps - 1;
    const x = Matrix.random(size, 1, false, gaps);
    const { data: a } = Matrix.random(gaps + 1, 1, false, 1);
    const angle = (j, k) => (Math.PI * ((j * k) % (2 * gaps))) / gaps;
    const sines = Matrix.tabulate(size, size, (j, k) => Math.sqrt(2 / gaps) * Math.sin(angle(j + 1, k + 1)));
    const waves = multiply(sines, x);
    const sum = (k) => a.reduce((total, value, j) => total + value * Math.cos(angle(j, k)), 0);
    const expected = multiply(
      sines,
      Matrix.tabulate(size, 1, (k) => sum(k + 1) * waves.re(k)),
    );

    const folded = sinesOf(sineTables(gaps));
    const [spectrum, sums] = [0, 1].map(() => new Float64Array(folded.spectrumLength).fill(7));
    folded.cosineSums(a, sums);
    folded.forward(x.data, spectrum);
    assert.ok(Math.abs(norm(new Matrix(spectrum)) / norm(waves) - 1) < 1e-14);
    folded.backward(
      spectrum.map((wave, at) => sums[at] * wave),
      x.data,
    );
    assertSameField(x.data, expected.data, 1e-12, `${gaps} gaps`);
  }
});
