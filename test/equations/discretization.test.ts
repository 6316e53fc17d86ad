import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ProblemError } from '../../src/core/errors.js';
import { realArray } from '../../src/core/ndarray.js';
import { Grid } from '../../src/equations/grid.js';
import { nodalErrors } from '../../src/equations/norms.js';
import { gaussJacobi, gradedRule, integrate } from '../../src/equations/quadrature.js';
import { Field } from '../../src/equations/sampling.js';
import { evolve } from '../../src/equations/time-stepper.js';

const scope = { variables: ['x', 'y', 't'] };
const grid = Grid.uniform(
  [
    [0, 3],
    [0, 2],
  ],
  [3, 4],
);
const context = { progress() {} };

test('Gauss rules are exact up to degree 2n − 1', () => {
  for (const n of [1, 2, 7, 40, 544]) {
    for (const power of [-0.9, 0, 0.4, 1.9]) {
      for (const degree of [1, n, 2 * n - 1]) {
        const left = integrate(gaussJacobi(n, power), (t) => t ** degree);
        const right = integrate(gaussJacobi(n, 0, power), (t) => (1 - t) ** degree);
        for (const value of [left, right]) {
          assert.ok(Math.abs(value * (degree + power + 1) - 1) < 1e-14 + 2e-15 * n * n, `${n}, ${power}, ${degree}`);
        }
      }
    }
  }
});

test('the graded rule takes a singular weight and a kinked function', () => {
  assert.ok(Math.abs(integrate(gradedRule(-0.5), (t) => 1 + t ** 0.75) - 2.8) < 1e-14);
});

test('functions and samples give the same values on a region', () => {
  const field = new Field('10*x + y + t', '/f', scope);
  const samples = new Field(realArray(field.on(grid.all, 1), [4, 5]), '/f', scope, [4, 5]);
  assert.deepEqual([...samples.on(grid.inner)], [11.5, 12, 12.5, 21.5, 22, 22.5]);
  assert.deepEqual(field.on(grid.inner, 1), samples.on(grid.inner));
  assert.deepEqual([...field.on(grid.faces(1, grid.inner)[1])], [12, 22]);
  assert.throws(() => new Field('1/(x - 1)', '/f', scope).on(grid.inner), /Infinity at x = 1, y = 0.5/);
  assert.deepEqual(nodalErrors(new Float64Array(20), new Field(2, '/f', scope), grid).errors, {
    max: 2,
    l2: Math.sqrt(24),
  });
});

/** u′ + (1 + t) u = F, with the solution cos t. */
const scalar = {
  shape: [1],
  advance({ sigma, past, trapezoidal, time }, u) {
    const load = (1 + time) * Math.cos(time) - Math.sin(time);
    u[0] = (past[0] + load + (trapezoidal ? load - (1 + time) * u[0] : 0)) / (sigma + 1 + time);
    return { iterations: 2, relativeResidual: time };
  },
};

for (const [scheme, order] of Object.entries({ 'backward-euler': 1, 'crank-nicolson': 2, bdf2: 2, bdf4: 4 })) {
  test(`${scheme} has order ${order}`, () => {
    const error = (steps) =>
      evolve(scalar, Float64Array.of(1), { end: 1, steps, scheme }, context).arrays.u.data[0] - Math.cos(1);
    assert.ok(Math.abs(Math.log2(error(80) / error(160)) - order) < 0.1);
  });
}

test('keeps the history, and names the step that fails', () => {
  const stepping = { end: 1, steps: 8, saveEvery: 4, scheme: 'bdf4' };
  const { arrays, iterations, relativeResidual } = evolve(scalar, Float64Array.of(1), stepping, context);
  assert.deepEqual(
    [[...arrays.t.data], arrays.history.shape, iterations, relativeResidual],
    [[0, 0.5, 1], [3, 1], 2, 1],
  );
  assert.ok(Math.abs(arrays.history.data[1] - Math.cos(0.5)) < 1e-4);
  const failing = {
    shape: [1],
    advance() {
      throw new ProblemError('not-converged', 'No.');
    },
  };
  assert.throws(() => evolve(failing, Float64Array.of(1), stepping, context), /Time step 1 of 8/);
});
