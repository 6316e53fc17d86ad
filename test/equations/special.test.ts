import assert from 'node:assert/strict';
import { test } from 'node:test';
import { erf, erfc, gamma, logGamma } from '../../src/equations/special.js';

// Values of Python's math module.
const GAMMA = [
  [0.001, 999.4237724845954],
  [0.5, 1.7724538509055159],
  [1.2, 0.9181687423997604],
  [7.3, 1271.4236336639085],
  [-2.5, -0.9453087204829417],
  [-13.2, 5.092421257796451e-10],
  [40.5, 1.2860502482549919e47],
  [170.2, 1.1918411166366692e305],
];
const ERFC = [
  [-2, 1.9953222650189528],
  [0.001, 0.9988716212090307],
  [0.9, 0.20309178757716786],
  [1.49, 0.03510213515679579],
  [1.5, 0.033894853524689274],
  [2.5, 0.0004069520174449589],
  [6.1, 6.314602150193718e-18],
  [25, 8.300172571196522e-274],
];

test('gamma and the error functions match reference values', () => {
  for (const [x, value] of GAMMA) {
    assert.ok(Math.abs(gamma(x) / value - 1) < 1e-14, `gamma(${x})`);
    assert.ok(x < 0 || Math.abs(logGamma(x) - Math.log(value)) < 1e-14 * (1 + x), `logGamma(${x})`);
  }
  for (const [x, value] of ERFC) {
    assert.ok(Math.abs(erfc(x) / value - 1) < 2e-14, `erfc(${x})`);
    assert.ok(Math.abs(erf(x) + value - 1) < 1e-15, `erf(${x})`);
  }
  assert.deepEqual([gamma(6), gamma(-1), erf(Number.NaN), erf(-Infinity)], [120, Number.NaN, Number.NaN, -1]);
});
