import { joinParts, splitParts } from '../dense/convert.js';
import { ensure, Matrix } from '../dense/matrix.js';
import { gemm } from '../dense/multiply.js';
import { axpby, norm, scale, scaleRows } from '../dense/vector.js';

/**
 * A linear map: a matrix, a preconditioner or a factorization. It acts on a block of columns and overwrites `y`.
 * `x` and `y` are contiguous, do not overlap, and are in the operator's own field.
 */
export interface Operator {
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  /** The memory that it keeps, where that is worth counting. */
  readonly bytes?: number;
  apply(x: Matrix, y: Matrix): void;
  applyAdjoint?(x: Matrix, y: Matrix): void;
}

export interface AdjointableOperator extends Operator {
  applyAdjoint(x: Matrix, y: Matrix): void;
}

export function ensureApplicable(a: Operator, x: Matrix, y: Matrix, adjoint = false): void {
  const fits = adjoint ? x.rows === a.rows && y.rows === a.cols : x.rows === a.cols && y.rows === a.rows;
  ensure(fits && x.cols === y.cols && x.contiguous && y.contiguous, 'the vectors of an operator');
  ensure(x.complex === a.complex && y.complex === a.complex, 'the field of an operator');
}

/** A·x, as a new matrix. */
export function applied(a: Operator, x: Matrix): Matrix {
  const y = x.like(a.rows, x.cols);
  a.apply(x, y);
  return y;
}

/** r = b − Ax. */
export function residualOf(a: Operator, b: Matrix, x: Matrix, r: Matrix = b.like()): Matrix {
  a.apply(x, r);
  axpby(1, b, -1, r);
  return r;
}

const DENSE_PANEL = 256;

/** The entries, by one product for each column. */
export function denseOf(a: Operator): Matrix {
  const dense = Matrix.zeros(a.rows, a.cols, a.complex);
  for (let first = 0; first < a.cols; first += DENSE_PANEL) {
    const units = dense.like(a.cols, Math.min(DENSE_PANEL, a.cols - first));
    units.rowRange(first).addToDiagonal(1);
    a.apply(units, dense.columns(first, units.cols));
  }
  return dense;
}

/** The operator of this size whose product, with the matrix or with its adjoint, is `run`. */
export function adjointable(
  { rows, cols, complex, bytes }: Pick<Operator, 'rows' | 'cols' | 'complex' | 'bytes'>,
  run: (x: Matrix, y: Matrix, adjoint: boolean) => void,
): AdjointableOperator {
  return { rows, cols, complex, bytes, apply: (x, y) => run(x, y, false), applyAdjoint: (x, y) => run(x, y, true) };
}

export function adjointOf(a: AdjointableOperator): AdjointableOperator {
  const size = { rows: a.cols, cols: a.rows, complex: a.complex };
  return adjointable(size, (x, y, adjoint) => (adjoint ? a.apply(x, y) : a.applyAdjoint(x, y)));
}

/** The operator as one on complex vectors, if `isComplex` asks for that. A real one still works in real arithmetic. */
export function inField(a: AdjointableOperator, isComplex: boolean): AdjointableOperator;
export function inField(a: Operator, isComplex: boolean): Operator;
export function inField(a: Operator, isComplex: boolean): Operator {
  if (a.complex || !isComplex) {
    return a;
  }
  const onParts =
    (map: Operator['apply']): Operator['apply'] =>
    (x: Matrix, y: Matrix): void => {
      const parts = Matrix.zeros(y.rows, 2 * y.cols);
      map.call(a, splitParts(x), parts);
      joinParts(parts, y);
    };
  const applyAdjoint = a.applyAdjoint && onParts(a.applyAdjoint);
  return { rows: a.rows, cols: a.cols, complex: true, bytes: a.bytes, apply: onParts(a.apply), applyAdjoint };
}

export function identityOperator(order: number, isComplex: boolean): AdjointableOperator {
  return adjointable({ rows: order, cols: order, complex: isComplex }, (x, y) => y.copyFrom(x));
}

export function diagonalOperator(diagonal: Matrix): AdjointableOperator {
  const { rows, complex, bytes } = diagonal;
  return adjointable({ rows, cols: rows, complex, bytes }, (x, y, adjoint) => scaleRows(diagonal, x, y, adjoint));
}

export function denseOperator(a: Matrix): AdjointableOperator {
  return adjointable(a, (x, y, adjoint) => gemm(1, adjoint ? 'C' : 'N', a, 'N', x, 0, y));
}

const POWER_STEPS = 6;

/** A lower bound on ‖A‖₂ from a few power steps, on AᴴA if there is an adjoint, else on the square A. */
export function estimateNorm(a: Operator): number {
  const x = Matrix.random(a.cols, 1, a.complex, 1);
  const y = x.like(a.rows);
  let most = 0;
  for (let step = 0; step < POWER_STEPS && norm(x) > 0; step++) {
    a.apply(scale(1 / norm(x), x), y);
    const length = norm(y);
    most = Math.max(most, length);
    scale(length > 0 ? 1 / length : 0, y);
    if (a.applyAdjoint) {
      a.applyAdjoint(y, x);
    } else {
      x.copyFrom(y);
    }
  }
  return most;
}

/** The real operator that applies `map` to one column after another. */
export function byColumns(rows: number, cols: number, map: (x: Matrix, y: Matrix) => void): Operator {
  const apply = (x: Matrix, y: Matrix): void => {
    ensureApplicable(operator, x, y);
    for (let j = 0; j < x.cols; j++) {
      map(x.column(j), y.column(j));
    }
  };
  const operator: Operator = { rows, cols, complex: false, apply };
  return operator;
}

/** (left ⊗ right)·x for real operators, without forming the product. */
export function kroneckerTimes(left: Operator, right: Operator, x: Float64Array): Float64Array {
  const across = applied(right, new Matrix(x, right.cols, left.cols));
  return applied(left, across.transposed()).transposed().data;
}
