import assert from 'node:assert/strict';
import { test } from 'node:test';
import { plan, solve } from '../support/solve.js';

/** With this speed of sound a frequency is ka. */
function sphere(center, radius, solver) {
  const cell = { shape: 'sphere', radius: 1, cells: 3 };
  return { problem: { type: 'acoustic-modes', cell, soundSpeed: 2 * Math.PI, contour: { center, radius } }, solver };
}

function assertNear({ frequencies }, expected, tolerance) {
  assert.equal(frequencies.shape[0], expected.length);
  for (const [at, [re, im]] of expected.entries()) {
    const [foundRe, foundIm] = frequencies.data.subarray(2 * at);
    assert.ok(Math.hypot(foundRe - re, foundIm - im) < tolerance, `${foundRe} ${foundIm}`);
  }
}

test("a sphere's first resonance is the triple root 1 − i of h₁′, whole or in parts", async () => {
  for (const parts of [undefined, 3]) {
    const { arrays, report } = await solve(sphere([1, -1], 0.35, { probes: 8 }), { parts });
    assertNear(arrays, Array(3).fill([1, -1]), 0.006);
    assert.deepEqual([report.count, report.warnings, arrays.shapes.shape], [3, [], [180, 3]]);
    assert.ok(Math.abs(Math.hypot(...arrays.shapes.data) ** 2 - 3) < 1e-12);
  }
});

test('the fictitious eigenvalue near π is rejected, and an empty contour is a success', async () => {
  const { arrays, report } = await solve(sphere([Math.PI, 0], 0.7, { probes: 4 }));
  assert.deepEqual([report.count, arrays.shapes.shape], [0, [180, 0]]);
  assert.ok(report.rejected >= 1);
});

test('too few probes for the modes in the contour are warned of', async () => {
  const { report } = await solve(sphere([1, -1], 0.35, { probes: 3, moments: 1 }));
  assert.deepEqual(
    report.warnings.map(({ code }) => code),
    ['modes-uncertain'],
  );
});

test('a contour in which every candidate fails is warned of', async () => {
  const row = { cell: { shape: 'sphere', radius: 0.2, cells: 1 }, lattice: [{ count: 4, step: [2, 0, 0] }] };
  const problem = { type: 'acoustic-modes', ...row, contour: { center: [130, -40], radius: 85 } };
  const { report } = await solve({ problem });
  assert.equal(report.count, 0);
  assert.match(
    report.warnings.find(({ code }) => code === 'modes-uncertain').message,
    /failed the check.*solver\.points/,
  );
});

test("the first mode of Jelich et al.'s barrier lies within 3% of their 363.6 Hz", async () => {
  const cell = {
    shape: 'cylinder',
    radius: 0.1,
    height: 1,
    cells: [12, 2, 10],
    innerRadius: 0.05,
    slitWidth: 0.05,
    slitAngle: 90,
  };
  const barrier = { cell, lattice: [{ count: 4, step: [0.3, 0, 0] }], ground: true, soundSpeed: 340, coupling: 0 };
  const contour = { center: [355, -27], radius: 4 };
  const solver = { probes: 2, moments: 2, points: 6 };
  const { arrays } = await solve({ problem: { type: 'acoustic-modes', ...barrier, contour }, solver });
  assert.ok(Math.abs(arrays.frequencies.data[0] / 363.6 - 1) < 0.03, `${arrays.frequencies.data}`);
});

test('a contour or a solver that cannot work is refused', () => {
  assert.throws(() => plan(sphere([1, 0], 1)), { pointer: '/problem/contour/radius' });
  assert.throws(() => plan(sphere([2, 0], 1, { points: 6 })), { pointer: '/solver/points' });
  assert.throws(() => plan(sphere([2, 0], 1, { linear: { method: 'division' } })), {
    pointer: '/solver/linear/method',
  });
});
