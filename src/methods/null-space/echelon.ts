/**
 * The generalized Schur algorithm on a Gram matrix TTᴴ that may be singular. It finds, in order, the rows of T that are
 * independent of those above them, and the L of T = LQ in column echelon form. Zúñiga and Henrion, "On the application
 * of different numerical methods to obtain null-spaces of polynomial matrices. Part 2", use it but leave open what to
 * do at a zero pivot.
 */
import { over } from '../../core/complex.js';
import { Matrix } from '../../dense/matrix.js';
import { addOuterProduct } from '../../dense/multiply.js';
import { axpy, norm, scale } from '../../dense/vector.js';
import { type AdjointableOperator, adjointOf, applied } from '../../operators/operator.js';
import { LowerFactor } from '../direct/lower-factor.js';
import { concentrateTopRow, rotateHyperbolic } from '../direct/schur/rows.js';
import { diesOut, normalMatrix } from './least-singular.js';

/** The Gram matrix holds half the digits of T, so a pivot below this may be noise whatever the tolerance. */
const LEAST_THRESHOLD = 1e-6;
const SKETCH_COLUMNS = 4;

export interface EchelonGenerator {
  /** The two halves. They are used up. */
  positive: Matrix;
  negative: Matrix;
  /** The number of rows of T. */
  order: number;
  /** A half as the next step sees it: without its top row. */
  advance(half: Matrix): Matrix;
  /** Applies the shift to a finished column, given from row `row` down. It may read the column first. */
  shift(column: Matrix, row: number): void;
}

export class Echelon {
  /** L, with a column of the identity for each dependent row, so that a solve with it is one with its regular part. */
  readonly factor: LowerFactor;
  readonly independent: number[] = [];
  readonly dependent: number[] = [];
  private readonly generator: EchelonGenerator;
  private readonly threshold: number;
  /** L⁻¹ times random columns, whose row i shows how large a combination would cancel row i of T. */
  private readonly sketch: Matrix;
  private positive: Matrix;
  private negative: Matrix;

  /** T is scaled so that its longest row or column has length 1. */
  constructor(generator: EchelonGenerator, tolerance: number) {
    const { positive, negative, order } = generator;
    this.generator = generator;
    this.positive = positive;
    this.negative = negative;
    this.threshold = Math.max(LEAST_THRESHOLD, tolerance);
    this.factor = new LowerFactor(order, positive.complex, 1, positive.rows);
    this.sketch = normalMatrix(order, SKETCH_COLUMNS, positive.complex, 1);
  }

  /** Takes the next row, and tells whether it is independent. `depends` may overrule what the size of its pivot says. */
  step(depends = (isSmall: boolean): boolean => isSmall): boolean {
    const i = this.independent.length + this.dependent.length;
    const x = concentrateTopRow(this.positive);
    const y = concentrateTopRow(this.negative);
    const weights = this.sketch.rowRange(i, 1).transposed();
    // The rounding noise in a pivot grows with the combination.
    const least = this.threshold * Math.max(1, norm(weights) / 2);
    const isIndependent = !depends(!((x - y) * (x + y) > least ** 2)) && x > y;
    if (isIndependent) {
      const u = this.positive.column(0);
      if (y > 0) {
        rotateHyperbolic(u, this.negative.column(0), x, y);
      }
      const column = u.rowRange(0, Math.min(u.rows, this.generator.order - i));
      this.factor.columns(i).rowRange(0, column.rows).copyFrom(column);
      addOuterProduct(over(-1, u.get(0)), column, 'T', weights, this.sketch.rowRange(i, column.rows));
      this.generator.shift(u, i);
    } else if (Math.min(x, y) > least) {
      // The Schur complement is semidefinite with a zero pivot, so the two first columns are equal, and cancel.
      this.positive = this.positive.columns(1);
      this.negative = this.negative.columns(1);
    }
    (isIndependent ? this.independent : this.dependent).push(i);
    this.positive = this.generator.advance(this.positive);
    this.negative = this.generator.advance(this.negative);
    return isIndependent;
  }

  /** On the independent rows, B ← (LLᴴ)⁻¹·B; the others become zero. B may end at any row not yet taken. */
  solveGram(b: Matrix): Matrix {
    return this.factor.solveStarred('C', this.onIndependent(this.factor.solve(b)));
  }

  private onIndependent(b: Matrix): Matrix {
    for (const row of this.dependent) {
      b.rowRange(row, 1).clear();
    }
    b.rowRange(this.independent.length + this.dependent.length).clear();
    return b;
  }

  /** (LLᴴ)⁻¹·TTᴴ·X, on the independent rows. */
  correction(t: AdjointableOperator, x: Matrix): Matrix {
    return this.solveGram(applied(t, applied(adjointOf(t), x)));
  }

  /**
   * Whether the independent rows of T have no singular value as small as `level`. L must have none, and refinement with
   * L must converge on T itself: a combination of rows that cancels in T, though noise hides that in L, would stay.
   */
  confirmsRank(t: AdjointableOperator, level: number): boolean {
    const start = (): Matrix => this.onIndependent(normalMatrix(t.rows, 1, t.complex, 3));
    return (
      diesOut(start(), (x) => scale(level ** 2, this.solveGram(x))) &&
      diesOut(start(), (x) => axpy(-1, this.correction(t, x), x))
    );
  }

  /** For each listed dependent row, the combination of it and the independent rows above that cancels, conjugated. */
  combinations(rows: readonly number[], length: number): Matrix {
    const z = Matrix.zeros(length, rows.length, this.factor.complex);
    for (const [j, row] of rows.entries()) {
      z.set(row, j, 1);
    }
    return this.factor.solveStarred('C', z);
  }
}
