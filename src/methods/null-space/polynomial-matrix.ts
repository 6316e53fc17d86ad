import { polar } from '../../core/complex.js';
import { gatherRows } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { multiply } from '../../dense/multiply.js';
import { pivotedQr } from '../../dense/qr.js';
import { axpy, norm, normalizeExponent, scale, scaleByPowerOfTwo, scaleRows } from '../../dense/vector.js';
import { applied } from '../../operators/operator.js';
import { Stencil } from '../../operators/stencil.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { longestLine } from './constant.js';

/** Three points on the unit circle that are no simple roots of unity. */
const SAMPLE_ANGLES = [0.7, 1.9, 2.6];
const BALANCING_SWEEPS = 500;
const BALANCING_RANGE = 1e60;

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
    const z = vector.clone();
    normalizeExponent(z);
    const image = norm(applied(new Stencil(this.sylvester(z.rows / this.cols)), z));
    return image === 0 ? 0 : image / (norm(this.entries) * norm(z));
  }

  /** The rank over the rational functions, which is that of A(s) at almost every s. */
  rank(tolerance: number): number {
    const ranks = SAMPLE_ANGLES.map((angle) => {
      const value = Matrix.zeros(this.entries.rows, this.cols, true);
      for (let t = 0; t <= this.degree; t++) {
        axpy(polar(1, angle * t), this.coefficient(t).clone(true), value);
      }
      return pivotedQr(value).pivots.filter((pivot) => pivot > tolerance).length;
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

/** diag(a)·A(αs)·diag(b), scaled so that the longest line of its Sylvester matrices has length 1. */
export interface Balanced {
  polynomial: PolynomialMatrix;
  /** Turns one of its null vectors, with a 1 at `pivot`, into such a vector of A. */
  restore(vector: Matrix, pivot: number): Matrix;
}

/** log₂ of the α that makes the first and last nonzero coefficients of A(αs) about as large as each other. */
function frequencyExponent(a: PolynomialMatrix): number {
  const sizes = Array.from({ length: a.degree + 1 }, (_, t) => norm(a.coefficient(t)));
  const lowest = sizes.findIndex((size) => size > 0);
  const highest = sizes.findLastIndex((size) => size > 0);
  return highest > lowest ? Math.round((Math.log2(sizes[lowest]) - Math.log2(sizes[highest])) / (highest - lowest)) : 0;
}

/** Sinkhorn's iteration on S = Σ|A_t|², entry by entry. Returns the powers of two that even out the rows and columns. */
function equilibrate(a: PolynomialMatrix): [rows: Matrix, columns: Matrix] {
  const { entries, cols } = a;
  const squares = Matrix.zeros(entries.rows, cols);
  for (let j = 0; j < entries.cols; j++) {
    for (let i = 0; i < entries.rows; i++) {
      squares.data[i + (j % cols) * squares.ld] += entries.re(i, j) ** 2 + entries.im(i, j) ** 2;
    }
  }
  const ones = (length: number): Matrix => new Matrix(new Float64Array(length).fill(1), length);
  const mapped = (v: Matrix, map: (value: number) => number): Matrix => new Matrix(v.data.map(map), v.rows);
  const inRange = (v: Matrix): boolean =>
    v.data.every((value) => value <= BALANCING_RANGE && value >= 1 / BALANCING_RANGE);
  let [rows, columns] = [ones(squares.rows), ones(cols)];
  const liveRows = multiply(squares, columns).data.filter((sum) => sum > 0).length;
  const liveColumns = multiply(squares, rows, 'T').data.filter((sum) => sum > 0).length;
  for (let sweep = 0; sweep < BALANCING_SWEEPS && inRange(rows) && inRange(columns); sweep++) {
    rows = mapped(multiply(squares, columns), (sum) => (sum > 0 ? liveColumns / sum : 1));
    columns = mapped(multiply(squares, rows, 'T'), (sum) => (sum > 0 ? liveRows / sum : 1));
  }
  const root = (weight: number): number => 2 ** Math.max(-500, Math.min(500, Math.round(Math.log2(weight) / 2)));
  return [mapped(rows, root), mapped(columns, root)];
}

/** Rescales s, the rows and the columns, all by powers of two. `boost` is added to log₂ α; without it, none is done. */
export function balance(a: PolynomialMatrix, boost?: number): Balanced {
  const { cols, degree } = a;
  const polynomial = new PolynomialMatrix(a.entries.clone(), cols);
  const exponent = boost === undefined ? 0 : boost + frequencyExponent(a);
  const powers = Array.from({ length: degree + 1 }, (_, t) => t);
  const peak = Math.round(Math.max(...powers.map((t) => exponent * t + Math.log2(norm(a.coefficient(t))))));
  for (const t of Number.isFinite(peak) ? powers : []) {
    scaleByPowerOfTwo(exponent * t - peak, polynomial.coefficient(t));
  }
  let weights: Float64Array = new Float64Array(cols).fill(1);
  if (boost !== undefined) {
    const [rows, columns] = equilibrate(polynomial);
    weights = columns.data;
    scaleRows(rows, polynomial.entries);
    for (let j = 0; j < polynomial.entries.cols; j++) {
      scale(weights[j % cols], polynomial.entries.column(j));
    }
  }
  scale(1 / (longestLine(polynomial.sylvester(degree + 1)) || 1), polynomial.entries);
  const restore = (vector: Matrix, pivot: number): Matrix => {
    const z = vector.clone();
    for (let at = 0; at < z.rows; at++) {
      const lag = Math.floor(pivot / cols) - Math.floor(at / cols);
      const ratio = Math.round(Math.log2(weights[at % cols]) - Math.log2(weights[pivot % cols]));
      scaleByPowerOfTwo(exponent * lag + ratio, z.rowRange(at, 1));
    }
    return z;
  };
  return { polynomial, restore };
}
