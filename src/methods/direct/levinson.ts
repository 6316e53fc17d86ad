import { type Complex, conjugate, minus, negated, over, times } from '../../core/complex.js';
import { Lu } from '../../dense/lu.js';
import { Matrix } from '../../dense/matrix.js';
import { gemm, multiply } from '../../dense/multiply.js';
import { axpy, dot, scale } from '../../dense/vector.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { scalarInverse } from './inverse-formula.js';
import { type DirectSolver, type DirectTask, type OnStep, solverFromInverse } from './solver.js';
import { Pivots, singularMinor } from './superfast/pivots.js';

/**
 * Levinson's recursion, for a square one-level matrix whose leading minors are well conditioned. The predictors a and
 * b solve the leading k × k system for the first and the last unit block, times a pivot, and grow by one block a step.
 * Levinson, "The Wiener RMS error criterion in filter design and prediction"; Akaike, "Block Toeplitz matrix inversion".
 */
export function levinson({
  toeplitz: matrix,
  norm,
  onStep,
}: Pick<DirectTask, 'toeplitz' | 'norm' | 'onStep'>): DirectSolver {
  const floor = Number.EPSILON * norm();
  if (matrix.scalar) {
    return solverFromInverse(scalarInverse(scalarRecursion(matrix, floor, onStep).columns));
  }
  return { repeats: true, solve: (y: Matrix, onPass?: OnStep): Matrix => blockRecursion(matrix, y, floor, onPass) };
}

/**
 * Returns the pivots, and the two columns of the inverse formula. b is kept divided by the pivot, which turns each update into one
 * axpy in place, and is stored from the right end of its buffer, which makes its shift free.
 */
export function scalarRecursion(
  matrix: ToeplitzMatrix,
  floor: number,
  onStep?: OnStep,
): { columns: Matrix; pivots: Pivots } {
  const n = matrix.rows;
  const hermitian = matrix.isHermitian(0);
  const reversedColumn = matrix.stack(n - 1, -1, n);
  const row = matrix.stack(-1, -1, n - 1);
  const columns = Matrix.zeros(n, 2, matrix.complex);
  const a = columns.column(0);
  const b = a.like();
  let pivot: Complex = matrix.block(0).get(0);
  const pivots = new Pivots(n, matrix.complex, floor);
  pivots.add(pivot.re, pivot.im, 0, 0);
  a.set(0, 0, 1);
  b.set(n - 1, 0, over(1, pivot));
  let forwardPredictor = a.rowRange(0, 1);
  let backwardPredictor = b.rowRange(n - 1);
  for (let k = 1; k < n; k++) {
    const forward = dot(reversedColumn.rowRange(n - 1 - k, k), forwardPredictor, false);
    const backward = hermitian ? over(conjugate(forward), pivot) : dot(row.rowRange(0, k), backwardPredictor, false);
    const reflection = over(forward, pivot);
    pivot = minus(pivot, times(forward, backward));
    pivots.add(pivot.re, pivot.im, reflection.re, reflection.im);
    forwardPredictor = a.rowRange(0, k + 1);
    backwardPredictor = b.rowRange(n - 1 - k);
    axpy(negated(forward), backwardPredictor, forwardPredictor);
    axpy(negated(over(backward, pivot)), forwardPredictor, backwardPredictor);
    onStep?.(k + 1, n);
  }
  scale(over(1, pivot), a);
  axpy(negated(pivot), b.rowRange(0, n - 1), columns.block(1, 1, n - 1, 1));
  return { columns, pivots };
}

/** Solves for y on the way, as there is no cheap inverse formula without a second recursion on the transpose. */
function blockRecursion(matrix: ToeplitzMatrix, y: Matrix, floor: number, onStep?: OnStep): Matrix {
  const { p, rows: order } = matrix;
  const n = order / p;
  // [T(n−1), …, T(1)] and [T(−1), …, T(1−n)], side by side.
  const [reversedColumn, row] = [y.like(p, order - p), y.like(p, order - p)];
  for (let k = 1; k < n; k++) {
    reversedColumn.columns((n - 1 - k) * p, p).copyFrom(matrix.block(k));
    row.columns((k - 1) * p, p).copyFrom(matrix.block(-k));
  }
  const factor = (pivot: Matrix, step: number): Lu => {
    const lu = new Lu(pivot.clone());
    if (!(lu.smallestPivot > floor)) {
      throw singularMinor((step + 1) * p);
    }
    return lu;
  };
  const [a, b, oldA] = [y.like(order, p).addToDiagonal(1), y.like(order, p), y.like(order, p)];
  b.rowRange(order - p).addToDiagonal(1);
  const [forwardPivot, backwardPivot] = [matrix.block(0).clone(), matrix.block(0).clone()];
  let forwardLu = factor(forwardPivot, 0);
  let backwardLu = forwardLu;
  const x = y.like();
  forwardLu.solve(x.rowRange(0, p).copyFrom(y.rowRange(0, p)));
  for (let k = 1; k < n; k++) {
    const size = k * p;
    const history = reversedColumn.columns(order - p - size);
    const forward = multiply(history, a.rowRange(0, size));
    const backward = multiply(row.columns(0, size), b.rowRange(order - size));
    const error = y.rowRange(size, p).clone();
    gemm(-1, 'N', history, 'N', x.rowRange(0, size), 1, error);
    const forwardGain = backwardLu.solve(forward.clone());
    const backwardGain = forwardLu.solve(backward.clone());
    const before = oldA.rowRange(0, size).copyFrom(a.rowRange(0, size));
    gemm(-1, 'N', b.rowRange(order - size), 'N', forwardGain, 1, a.rowRange(p, size));
    gemm(-1, 'N', before, 'N', backwardGain, 1, b.rowRange(order - size - p, size));
    gemm(-1, 'N', backward, 'N', forwardGain, 1, forwardPivot);
    gemm(-1, 'N', forward, 'N', backwardGain, 1, backwardPivot);
    forwardLu = factor(forwardPivot, k);
    backwardLu = factor(backwardPivot, k);
    gemm(1, 'N', b.rowRange(order - size - p), 'N', backwardLu.solve(error), 1, x.rowRange(0, size + p));
    onStep?.(k + 1, n);
  }
  return x;
}
