/** From a matrix's diagonals to its predictors, and from those to its inverse. */
import { over } from '../../../core/complex.js';
import { flipped } from '../../../dense/convert.js';
import { Lu } from '../../../dense/lu.js';
import { joinColumns, Matrix } from '../../../dense/matrix.js';
import { multiply } from '../../../dense/multiply.js';
import { axpy, scale } from '../../../dense/vector.js';
import type { Operator } from '../../../operators/operator.js';
import type { ToeplitzMatrix } from '../../../operators/toeplitz-matrix.js';
import { scalarInverse, toeplitzInverse } from '../inverse-formula.js';
import type { OnStep } from '../solver.js';
import { blockLeaf, generalSteps } from './block-steps.js';
import { halve } from './halving.js';
import { Pivots } from './pivots.js';
import { hermitianSteps, SCALAR_LEAF, scalarLeaf } from './scalar-steps.js';

/** The most steps that are taken one by one. */
const BLOCK_LEAF = 32;

interface Recursion {
  /** An estimate of ‖T‖. */
  norm: number;
  onStep?: OnStep;
}

/** T·forward is zero but for its first block, and T·backward but for its last. They start and end with I. */
interface Predictors {
  forward: Matrix;
  backward: Matrix;
  pivots: Pivots;
}

function predictorsOf(matrix: ToeplitzMatrix, { norm, onStep }: Recursion): Predictors {
  const { p, scalar, complex } = matrix;
  const n = matrix.levels[0].rows;
  const hermitian = scalar ? matrix.isHermitian(0) : matrix.isHermitian();
  const pivots = new Pivots(n, complex, Number.EPSILON * norm, onStep);
  const diagonal = matrix.block(0);
  if (scalar) {
    pivots.add(diagonal.re(0), diagonal.im(0), 0, 0);
  } else {
    pivots.addBlock(diagonal, hermitian);
  }
  const forward = Matrix.zeros(n * p, p, complex);
  if (n === 1) {
    return { forward: forward.addToDiagonal(1), backward: forward, pivots };
  }
  const m = n - 1;
  const leaf = Math.min(m, scalar ? SCALAR_LEAF : BLOCK_LEAF);
  if (scalar && hermitian) {
    const polynomials = joinColumns([matrix.stack(1, 1, m), matrix.stack(0, 1, m)]);
    halve(hermitianSteps(complex, pivots), polynomials.data, m, leaf);
    forward.rowRange(0, m).copyFrom(polynomials.column(0));
    axpy(1, polynomials.column(1), forward.rowRange(1));
    return { forward, backward: flipped(forward), pivots };
  }
  // The lower window is T(1), T(2), … beside T(0), T(1), …, and the upper one ends at T(0) beside T(−1).
  const polynomials = Matrix.zeros(m, 4 * p * p, complex);
  const quarter = (row: number, col: number, j: number): Matrix =>
    polynomials.columns(2 * p * (col * p + j) + row * p, p);
  for (const [row, col, first] of [
    [0, 0, 1],
    [0, 1, 0],
    [1, 0, 1 - m],
    [1, 1, -m],
  ]) {
    const blocks = matrix.stack(first, 1, m);
    for (let j = 0; j < p; j++) {
      blocks
        .column(j)
        .reshape(p, m)
        .transposed(quarter(row, col, j));
    }
  }
  const take = scalar ? scalarLeaf(2, complex, pivots) : blockLeaf(p, complex, leaf, pivots, hermitian);
  halve(generalSteps(p, complex, take), polynomials.data, m, leaf);
  // Each predictor is the sum of a column of DΘ.
  const backward = forward.like();
  for (const [col, predictor] of [forward, backward].entries()) {
    for (let j = 0; j < p; j++) {
      const byBlock = predictor.column(j).reshape(p, n);
      quarter(0, col, j).transposed(byBlock.columns(0, m));
      axpy(1, quarter(1, col, j).transposed(), byBlock.columns(1));
    }
  }
  return { forward, backward, pivots };
}

/**
 * T⁻¹ = L(a)·F⁻¹·U(ãᴴ) − L(Zb)·B⁻¹·U(Zb̃ᴴ), for the predictors a and b, their pivots F and B, and the predictors ã and b̃
 * of Tᴴ. Gohberg and Heinig, "Inversion of finite Toeplitz matrices with entries from a noncommutative algebra".
 */
export function superfastInverse(matrix: ToeplitzMatrix, recursion: Recursion): { inverse: Operator; pivots: Pivots } {
  const { p, rows, scalar } = matrix;
  const n = rows / p;
  const own = predictorsOf(matrix, recursion);
  const { forward, backward, pivots } = own;
  const columns = forward.like(rows, 2 * p);
  scale(-1, columns.block(p, p, rows - p, p).copyFrom(backward.rowRange(0, rows - p)));
  if (scalar) {
    scale(over(1, pivots.values.get(n - 1)), columns.column(0).copyFrom(forward));
    return { inverse: scalarInverse(columns), pivots };
  }
  const transposed = matrix.transposed();
  /** A predictor times the inverse of its pivot, which is its product with the block row that `down` stacks. */
  const overPivot = (predictor: Matrix, down: Matrix): Matrix =>
    multiply(predictor, new Lu(multiply(down, predictor, 'T')).inverse());
  columns.columns(0, p).copyFrom(overPivot(forward, transposed.stack(0, 1, n)));
  const left = matrix.isHermitian() ? own : predictorsOf(matrix.adjoint(), recursion);
  const adjointRows = columns.like();
  scale(-1, adjointRows.block(0, 0, rows - p, p).copyFrom(left.forward.rowRange(p)));
  adjointRows.columns(p).copyFrom(overPivot(left.backward, matrix.stack(1 - n, 1, n).conjugate()));
  return { inverse: toeplitzInverse(columns, adjointRows), pivots };
}
