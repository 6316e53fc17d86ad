/** What theory says of a Krylov method's steps, worked out by dense arithmetic and without its recurrences. */
import assert from 'node:assert/strict';
import { negated } from '../../src/core/complex.js';
import { toMatrix } from '../../src/dense/convert.js';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { hermitianEigen, svd } from '../../src/dense/spectral.js';
import { axpy, dot, norm, scale } from '../../src/dense/vector.js';
import { solve } from './solve.js';
import { denseSolve, wireArray } from './toeplitz.js';

/** The report of a linear system's solve, with its x. */
export async function solveSystem(matrix, b, solver) {
  const { arrays, report } = await solve({ problem: { type: 'linear-system', matrix, rhs: wireArray(b) }, solver });
  return { ...report, x: toMatrix(arrays.x) };
}

export function assertSteps({ iterations }, most, what) {
  assert.ok(iterations <= most, `${what}: ${iterations} steps, more than ${most}`);
}

export function inverseOf(dense) {
  return denseSolve(dense, Matrix.identity(dense.rows));
}

export function conditionOf(dense) {
  const { values } = svd(dense.clone());
  return values[0] / values.at(-1);
}

/** |A| = (AᴴA)^½, for a Hermitian A. */
export function modulusOf(dense) {
  const { values, vectors } = hermitianEigen(dense.clone());
  for (const [j, value] of values.entries()) {
    scale(Math.sqrt(Math.abs(value)), vectors.column(j));
  }
  return multiply(vectors, vectors, 'N', 'C');
}

/** The least k with 2·((√κ − 1)/(√κ + 1))^k ≤ reduction. Saad, "Iterative methods for sparse linear systems". */
export function chebyshevSteps(condition, reduction) {
  const root = Math.sqrt(condition);
  return Math.ceil(Math.log(2 / reduction) / Math.log((root + 1) / (root - 1)));
}

/**
 * The steps to reach `tolerance`, and the relative residual then, if step k leaves the least residuals that the span of
 * AB, …, AᵏB allows. B is the list `sides`, and least is in the norm √(rᴴ·metric·r). A side of several columns counts as
 * one long vector.
 */
export function bestIteration(a, sides, tolerance, metric = Matrix.identity(a.rows, a.complex)) {
  const basis = [];
  const removeBasisFrom = (vector) => {
    for (const { direction, dual } of [...basis, ...basis]) {
      axpy(negated(dot(dual, vector)), direction, vector);
    }
    return vector;
  };
  const extendBasis = (vector) => {
    const direction = removeBasisFrom(multiply(a, vector));
    scale(dot(direction, multiply(metric, direction)).re ** -0.5, direction);
    basis.push({ direction, dual: multiply(metric, direction) });
    return direction;
  };
  let latest = sides;
  for (let iterations = 1; iterations <= a.rows; iterations++) {
    latest = latest.map(extendBasis);
    const residual = Math.max(...sides.map((side) => norm(removeBasisFrom(side.clone())) / norm(side)));
    if (residual <= tolerance) {
      return { iterations, residual };
    }
  }
  return assert.fail('the Krylov space holds no solution');
}
