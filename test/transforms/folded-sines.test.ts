import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { FoldedSines } from '../../src/transforms/folded-sines.js';
import { assertSameField } from '../support/convergence.js';

test('a diagonal between the folded transforms acts as it does between two sine matrices', () => {
  for (const gaps of [2, 3, 63, 64, 66, 130, 256, 500]) {
    const size = gaps - 1;
    const x = Matrix.random(size, 1, false, gaps);
    const sines = Matrix.tabulate(size, size, (j, k) => 2 * Math.sin((Math.PI * (j + 1) * (k + 1)) / gaps));
    const waves = multiply(sines, x);
    const expected = multiply(
      sines,
      Matrix.tabulate(size, 1, (k) => Math.cos(k + 1) * waves.re(k)),
    );

    const folded = new FoldedSines(size);
    const spectrum = folded.spectrum();
    folded.forward(x.data, spectrum);
    const scaled = Matrix.tabulate(spectrum.rows, 1, (at) => Math.cos(folded.waves[at]) * spectrum.re(at));
    folded.backward(scaled, x.data);
    assertSameField(x.data, expected.data, 1e-12, `${gaps} gaps`);
    assert.equal(new Set(folded.waves.filter((wave) => wave > 0)).size, size);
  }
});
