import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Matrix } from '../../src/dense/matrix.js';
import { multiply } from '../../src/dense/multiply.js';
import { scale } from '../../src/dense/vector.js';
import { Multigrid } from '../../src/methods/multigrid/cycle.js';
import { galerkinToeplitz, lineTransfers } from '../../src/methods/multigrid/full-weighting.js';
import { buildHierarchy, jacobi } from '../../src/methods/multigrid/hierarchy.js';
import { ToeplitzPlusCross } from '../../src/methods/multigrid/toeplitz-plus-cross.js';
import { applied, denseOperator, identityOperator } from '../../src/operators/operator.js';
import { squareLevel } from '../../src/operators/shape.js';
import { ToeplitzMatrix } from '../../src/operators/toeplitz-matrix.js';
import { IterativeSolver } from '../../src/solvers/iterative.js';
import { assertSameField } from '../support/convergence.js';

const quiet = { progress() {} };
const dense = (operator) => applied(operator, Matrix.identity(operator.cols));

function denseGalerkin(a) {
  const r = Matrix.tabulate((a.rows - 1) / 2, a.rows, (i, j) => Math.max(0, 2 - Math.abs(j - 2 * i - 1)) / 4);
  return scale(2, multiply(multiply(r, a), r, 'N', 'T'));
}

function laplacian(order, weight, depth = Number.POSITIVE_INFINITY) {
  const coarsen = (matrix) => {
    const smoother = jacobi(new Float64Array(matrix.rows).fill(matrix.block(0).re(0)));
    const level = () => ({ matrix: denseOperator(matrix.toDense()), smoother, ...lineTransfers(matrix.rows) });
    return matrix.rows > 1 ? { level: level(), coarse: galerkinToeplitz(matrix) } : undefined;
  };
  const settings = { preSmooth: [weight], postSmooth: [weight], levels: depth + 1 };
  return buildHierarchy(ToeplitzMatrix.symmetric([2, -1], order), { coarsen, dense: (a) => a.toDense() }, settings);
}

function cycles(hierarchy, kind) {
  const makeCycle = new Multigrid(hierarchy, kind).iteration();
  const b = Matrix.random(hierarchy.levels[0].matrix.rows, 1, false, 3);
  return new IterativeSolver(hierarchy.levels[0].matrix, { makeCycle, tolerance: 1e-10 }, quiet).solve(b, b.like());
}

test('the Galerkin matrix of a Toeplitz matrix is the dense R·T·P', () => {
  for (const reach of [0, 1, 2, 5, 14]) {
    const matrix = new ToeplitzMatrix(
      [squareLevel(15, reach)],
      1,
      1,
      false,
      Matrix.random(2 * reach + 1, 1, false, reach + 1).data,
    );
    assertSameField(galerkinToeplitz(matrix).toDense().data, denseGalerkin(matrix.toDense()).data, 1e-15);
  }
});

test('every Toeplitz-plus-cross level is the dense R·A·P of the one above', () => {
  for (const reach of [2, 14]) {
    const random = (length, seed) => Matrix.random(length, 1, false, seed + reach).data;
    let level = new ToeplitzPlusCross({
      corners: new ToeplitzMatrix([squareLevel(15, reach)], 2, 2, false, random(4 * (2 * reach + 1), 1)),
      row: random(31, 2),
      column: random(31, 3).with(15, 0),
      diagonal: random(31, 4),
      offDiagonal: random(30, 5),
    });
    while (level.order > 3) {
      const expected = denseGalerkin(dense(level.operator()));
      level = level.coarsened();
      assertSameField(dense(level.operator()).data, expected.data, 1e-14);
      assertSameField(
        level.diagonal(),
        level.diagonal().map((_, i) => expected.re(i, i)),
        1e-14,
      );
    }
  }
});

test('the two-grid method has the textbook factor 1/9, and the W-cycle comes nearer to it than the V-cycle', () => {
  const factor = (hierarchy, kind) => {
    const error = scale(-1, multiply(dense(new Multigrid(hierarchy, kind)), dense(hierarchy.levels[0].matrix)));
    let power = error.addToDiagonal(1);
    for (let k = 0; k < 7; k++) {
      power = multiply(power, power);
    }
    return Math.max(...power.data.map(Math.abs)) ** (1 / 128);
  };
  const [twoGrid, w, v] = [
    factor(laplacian(63, 2 / 3, 1), 'v'),
    factor(laplacian(63, 2 / 3), 'w'),
    factor(laplacian(63, 2 / 3), 'v'),
  ];
  assert.ok(Math.abs(twoGrid - 1 / 9) < 0.003, `${twoGrid}`);
  assert.ok(w < 0.12 && v > 0.15 && v < 0.2, `${w}, ${v}`);
});

test('a transformed level gives the same cycle when its transform only rescales', () => {
  const plain = laplacian(15, 0.5);
  const levels = plain.levels.map((level) => {
    const times = (factor) => denseOperator(scale(factor, dense(identityOperator(level.matrix.rows, false))));
    return { ...level, transform: { left: times(4), matrix: level.matrix, right: times(0.25) } };
  });
  assertSameField(dense(new Multigrid({ ...plain, levels }, 'w')).data, dense(new Multigrid(plain, 'w')).data, 1e-15);
});

test('a full cycle saves iterations, and a smoother that amplifies is stopped', () => {
  assert.ok(cycles(laplacian(255, 2 / 3), 'full').iterations < cycles(laplacian(255, 2 / 3), 'v').iterations);
  assert.equal(cycles(laplacian(63, 3), 'v').stop, 'diverged');
});
