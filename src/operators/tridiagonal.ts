import { keepLayout } from '../core/layouts.js';
import { Matrix } from '../dense/matrix.js';
import { axpy } from '../dense/vector.js';
import { byColumns, type Operator } from './operator.js';

/**
 * A real tridiagonal matrix with any entries. Row i is `lower[i]`, `diagonal[i]`, `upper[i]`; so `lower[0]` and the last
 * of `upper` lie outside the matrix, and belong to known values beyond its ends.
 */
export class Tridiagonal {
  readonly lower: Float64Array;
  readonly diagonal: Float64Array;
  readonly upper: Float64Array;
  /** The multipliers of L, the reciprocal pivots, and the upper diagonal divided by the pivots. */
  private readonly factors: Float64Array;
  private factored = false;
  /** Whether all rows are alike, as after `fill`. */
  private uniform = false;

  constructor(order: number) {
    this.lower = new Float64Array(order);
    this.diagonal = new Float64Array(order);
    this.upper = new Float64Array(order);
    this.factors = new Float64Array(3 * order);
  }

  fill(lower: number, diagonal: number, upper: number): this {
    this.lower.fill(lower);
    this.diagonal.fill(diagonal);
    this.upper.fill(upper);
    this.uniform = true;
    this.factored = false;
    return this;
  }

  setRow(i: number, lower: number, diagonal: number, upper: number): void {
    this.lower[i] = lower;
    this.diagonal[i] = diagonal;
    this.upper[i] = upper;
    this.uniform = false;
    this.factored = false;
  }

  /** Adds `factor` times another matrix. */
  add(factor: number, other: Tridiagonal): void {
    for (let i = 0; i < this.diagonal.length; i++) {
      this.lower[i] += factor * other.lower[i];
      this.diagonal[i] += factor * other.diagonal[i];
      this.upper[i] += factor * other.upper[i];
    }
    this.uniform &&= other.uniform;
    this.factored = false;
  }

  /** y += factor·A·x, where x goes on with `before` and `after` beyond its ends. */
  addProduct(factor: number, x: Float64Array, y: Float64Array, before = 0, after = 0): void {
    const { lower, diagonal, upper } = this;
    const last = diagonal.length - 1;
    if (this.uniform) {
      axpy(factor * diagonal[0], new Matrix(x, last + 1), new Matrix(y, last + 1));
      axpy(factor * lower[0], new Matrix(x, last), new Matrix(y.subarray(1), last));
      axpy(factor * upper[0], new Matrix(x.subarray(1), last), new Matrix(y, last));
      y[0] += factor * lower[0] * before;
      y[last] += factor * upper[0] * after;
      return;
    }
    let left = before;
    let middle = x[0];
    for (let i = 0; i <= last; i++) {
      const right = i < last ? x[i + 1] : after;
      y[i] += factor * (lower[i] * left + diagonal[i] * middle + upper[i] * right);
      left = middle;
      middle = right;
    }
  }

  /**
   * A⁻¹, following later changes of the entries. It does not pivot, so it suits a diagonally dominant matrix or a
   * preconditioner. It is several times faster than LAPACK's, which divides in every row of every solve.
   */
  inverse(): Operator {
    const order = this.diagonal.length;
    return byColumns(order, order, (b, x) => {
      if (!this.factored) {
        this.factor();
      }
      substitute(this.factors, b.data, x.data);
    });
  }

  private factor(): void {
    const { lower, diagonal, upper, factors } = this;
    for (let i = 0, reciprocal = 0, above = 0; i < diagonal.length; i++) {
      const multiplier = lower[i] * reciprocal;
      reciprocal = 1 / (diagonal[i] - multiplier * above);
      above = upper[i];
      factors[3 * i] = multiplier;
      factors[3 * i + 1] = reciprocal;
      factors[3 * i + 2] = above * reciprocal;
    }
    this.factored = true;
  }
}

function substitute(factors: Float64Array, b: Float64Array, x: Float64Array): void {
  let carried = 0;
  for (let i = 0; i < b.length; i++) {
    carried = b[i] - factors[3 * i] * carried;
    x[i] = carried * factors[3 * i + 1];
  }
  carried = 0;
  for (let i = b.length - 1; i >= 0; i--) {
    carried = x[i] - factors[3 * i + 2] * carried;
    x[i] = carried;
  }
}

keepLayout(new Tridiagonal(1));
