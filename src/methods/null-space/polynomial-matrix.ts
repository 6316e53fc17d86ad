import { polar } from '../../core/complex.js';
import { gatherRows } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy, norm, normalizeExponent, relativeTo } from '../../dense/vector.js';
import { applied } from '../../operators/operator.js';
import { Stencil } from '../../operators/stencil.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { denseLq } from './constant.js';

/** Three points on the unit circle that are no simple roots of unity. */
const SAMPLE_ANGLES = [0.7, 1.9, 2.6];

/** A(s) = Σ A_t·sᵗ. A polynomial vector is a column that holds sᵗ's coefficient in component c at t·cols + c. */
export class PolynomialMatrix {
  /** A_0, A_1, … side by side. */
  readonly entries: Matrix;
  readonly cols: number;
  readonly degree: number;

  constructor(entries: Matrix, cols: number) {
    this.entries = entries;
    this.cols = cols;
    this.degree = entries.cols / cols - 1;
  }

  coefficient(t: number): Matrix {
    return this.entries.columns(t * this.cols, this.cols);
  }

  /** The Sylvester matrix, which multiplies A(s) into a vector of `terms` coefficients. It shares our numbers. */
  sylvester(terms: number): ToeplitzMatrix {
    const level = { rows: this.degree + terms, cols: terms, lowest: 0, highest: this.degree };
    return new ToeplitzMatrix([level], this.entries.rows, this.cols, this.entries.complex, this.entries.data);
  }

  /** The polynomial whose Sylvester matrices are ours with the rows and the columns in reverse order. */
  reversed(): PolynomialMatrix {
    const { rows, cols } = this.entries;
    const backwards = upsideDown(this.entries.reshape(rows * cols, 1));
    return new PolynomialMatrix(backwards.reshape(rows, cols), this.cols);
  }

  /** ‖A(s)·z(s)‖ / (‖A‖·‖z‖), in the Frobenius norms of the coefficients. */
  residual(vector: Matrix): number {
    if (!Number.isFinite(norm(vector))) {
      return Number.POSITIVE_INFINITY;
    }
    const z = vector.clone();
    normalizeExponent(z);
    const image = norm(applied(new Stencil(this.sylvester(z.rows / this.cols)), z));
    return relativeTo(image, norm(this.entries) * norm(z));
  }

  /** The rank over the rational functions, which is that of A(s) at almost every s. */
  rank(tolerance: number): number {
    const ranks = SAMPLE_ANGLES.map((angle) => {
      const value = Matrix.zeros(this.entries.rows, this.cols, true);
      for (let t = 0; t <= this.degree; t++) {
        axpy(polar(1, angle * t), this.coefficient(t).clone(true), value);
      }
      const wide = value.rows > value.cols ? value.adjoint() : value;
      return wide.rows - denseLq(wide, { tolerance }).basis.cols;
    });
    return Math.max(...ranks);
  }
}

/** A copy with the rows in reverse order. */
export function upsideDown(a: Matrix): Matrix {
  return gatherRows(
    a,
    Int32Array.from({ length: a.rows }, (_, i) => a.rows - 1 - i),
  );
}
