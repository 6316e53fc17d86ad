/** The equation types' transform preconditioners, written out densely, and the steps of the best iteration with each. */
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { product } from '../../src/core/ndarray.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { setThreads } from '../../src/native/runtime.js';
import { densePreconditioner } from '../support/approximations.js';
import { assertFigures } from '../support/convergence.js';
import { denseByCells, denseKernel, digitsOf, shifted } from '../support/kernels.js';
import { bestIteration, inverseOf } from '../support/krylov.js';
import { solve } from '../support/solve.js';
import { wireArray } from '../support/toeplitz.js';

setThreads(1);

/** −Σ over the axes of (l·g(k + 1) + r·g(1 − k))/h^α, with Grünwald's weights g(k) = (−1)ᵏ·binomial(α, k). */
function grunwaldKernel({ cells, order, diffusivity }) {
  const weight = (alpha, k) => (k <= 0 ? Number(k === 0) : weight(alpha, k - 1) * (1 - (alpha + 1) / k));
  const along = (axis, k) => {
    const { left, right } = diffusivity[axis];
    return -(cells[axis] ** order[axis]) * (left * weight(order[axis], k + 1) + right * weight(order[axis], 1 - k));
  };
  const onAxis = (offsets, axis) => offsets.every((k, other) => other === axis || k === 0);
  return (offsets) => offsets.reduce((sum, k, axis) => sum + (onAxis(offsets, axis) ? along(axis, k) : 0), 0);
}

test('fractional-diffusion by gmres leaves the least residual that each transform preconditioner allows', async () => {
  const tolerance = 1e-5;
  const time = { end: 0.01, steps: 1 };
  const diffusivity = [
    { left: 3, right: 1 },
    { left: 0.5, right: 2 },
    { left: 1, right: 0 },
  ];
  for (const cells of [[41], [9, 8], [5, 4, 6]]) {
    const axes = {
      cells,
      order: [1.4, 1.8, 1.6].slice(0, cells.length),
      diffusivity: diffusivity.slice(0, cells.length),
    };
    const problem = { type: 'fractional-diffusion', ...axes, domain: cells.map(() => [0, 1]), source: '1 + x', time };
    const form = { sizes: cells.map((count) => count - 1), p: 1, isComplex: false };
    const kernel = shifted(grunwaldKernel(axes), 1 / time.end);
    const source = Matrix.tabulate(
      product(form.sizes),
      1,
      (node) => 1 + (digitsOf(node, form.sizes)[0] + 1) / cells[0],
    );
    for (const preconditioner of ['tau', 'strang', 't-chan']) {
      const operator = multiply(
        denseKernel(form, kernel),
        inverseOf(densePreconditioner(preconditioner, form, kernel)),
      );
      const best = bestIteration(operator, [source], tolerance);
      const { report } = await solve({ problem, solver: { method: 'gmres', preconditioner, tolerance } });
      assert.equal(report.iterations, best.iterations, `${preconditioner} on ${cells}`);
      assertFigures([report.relativeResidual], [best.residual], 1e-3);
    }
  }
});

test('equivalent-layer by cgls takes the steps that the layer with mirrored edges allows', async () => {
  const form = { sizes: [7, 10], p: 1, isComplex: false };
  const spacing = [100, 80];
  const depth = 150;
  const damping = 0.05;
  const attraction = ([i, j]) =>
    (product(spacing) * depth) / (2 * Math.PI * Math.hypot(i * spacing[0], j * spacing[1], depth) ** 3);
  // On each axis a node feels a mass, and its image in the nearer edge.
  const mirrored = denseByCells(form, (node, mass) => {
    const [down, across] = form.sizes.map((size, axis) => {
      const beyond = node[axis] + mass[axis] + 1;
      return [node[axis] - mass[axis], Math.min(beyond, 2 * size - beyond)];
    });
    return down.flatMap((i) => across.map((j) => attraction([i, j]))).reduce((sum, term) => sum + term);
  });
  const normalOf = (matrix) => multiply(matrix, matrix).addToDiagonal(damping ** 2);
  const layer = denseKernel(form, attraction);
  const operator = multiply(normalOf(layer), inverseOf(normalOf(mirrored)));
  const data = Matrix.random(layer.rows, 1, false, 1);
  const problem = { type: 'equivalent-layer', data: wireArray(data, form.sizes), spacing, depth, damping };
  for (const tolerance of [1e-1, 1e-2, 1e-3, 1e-4]) {
    const best = bestIteration(operator, [multiply(layer, data)], tolerance, inverseOf(normalOf(layer)));
    const { report } = await solve({ problem, solver: { method: 'cgls', preconditioner: 'cosine', tolerance } });
    assert.equal(report.iterations, best.iterations, `to ${tolerance}`);
  }
});
