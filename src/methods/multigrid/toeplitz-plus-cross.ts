import { Matrix } from '../../dense/matrix.js';
import { axpy, dot } from '../../dense/vector.js';
import { byColumns, type Operator } from '../../operators/operator.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { galerkinToeplitz, restrict } from './full-weighting.js';

export interface CrossParts {
  /** The four Toeplitz corners of order q, as one matrix of 2 × 2 blocks. */
  corners: ToeplitzMatrix;
  /** The middle row and column. Their common entry is in the row, and is 0 in the column. */
  row: Float64Array;
  column: Float64Array;
  /** A symmetric tridiagonal matrix that is added to the rest. */
  diagonal: Float64Array;
  offDiagonal: Float64Array;
}

/**
 * A matrix of order q + 1 + q: Toeplitz in its four corners, with a full middle row and column, plus a tridiagonal.
 * Full weighting maps this class to itself, so every level takes O(q) memory and has an FFT product.
 * Chen, Cao and Serra-Capizzano, "Fast algebraic multigrid for block-structured dense and Toeplitz-like-plus-Cross
 * systems arising from nonlocal diffusion problems".
 */
export class ToeplitzPlusCross {
  readonly order: number;
  private readonly q: number;
  private readonly parts: CrossParts;

  constructor(parts: CrossParts) {
    this.parts = parts;
    this.order = parts.row.length;
    this.q = (this.order - 1) / 2;
  }

  operator(): Operator {
    const { q, order } = this;
    const { corners, row, column, diagonal, offDiagonal } = this.parts;
    const blocks = toeplitzOperator(corners);
    const paired = Matrix.zeros(2 * q);
    const image = paired.like();
    return byColumns(order, order, (input, output) => {
      const [x, y] = [input.data, output.data];
      for (let i = 0; i < q; i++) {
        paired.data[2 * i] = x[i];
        paired.data[2 * i + 1] = x[q + 1 + i];
      }
      blocks.apply(paired, image);
      for (let i = 0; i < q; i++) {
        y[i] = image.data[2 * i];
        y[q + 1 + i] = image.data[2 * i + 1];
      }
      y[q] = dot(new Matrix(row, order), input).re;
      axpy(x[q], new Matrix(column, order), output);
      y[0] += diagonal[0] * x[0];
      for (let i = 1; i < order; i++) {
        y[i - 1] += offDiagonal[i - 1] * x[i];
        y[i] += offDiagonal[i - 1] * x[i - 1] + diagonal[i] * x[i];
      }
    });
  }

  /** The diagonal of the whole matrix. */
  diagonal(): Float64Array {
    return this.parts.diagonal.map((value, i) => value + this.entry(i, i));
  }

  /** R·A·P, for an odd q. R runs across the seam, so that only the coarse middle mixes the two halves. */
  coarsened(): ToeplitzPlusCross {
    const { q } = this;
    const { corners, diagonal: mu, offDiagonal: nu } = this.parts;
    const middle = (entry: (across: number, along: number) => number): Float64Array => {
      const merged = mu.map((_, k) => (entry(q - 1, k) + 2 * entry(q, k) + entry(q + 1, k)) / 2);
      return restrict(merged, new Float64Array(q));
    };
    const row = middle((i, j) => this.entry(i, j));
    const column = middle((j, i) => this.entry(i, j));
    column[(q - 1) / 2] = 0;
    const diagonal = row.map(
      (_, i) => (mu[2 * i] + mu[2 * i + 2]) / 8 + (mu[2 * i + 1] + nu[2 * i] + nu[2 * i + 1]) / 2,
    );
    const offDiagonal = row.subarray(1).map((_, i) => mu[2 * i + 2] / 8 + (nu[2 * i + 1] + nu[2 * i + 2]) / 4);
    return new ToeplitzPlusCross({ corners: galerkinToeplitz(corners), row, column, diagonal, offDiagonal });
  }

  /** An entry of the corners and the cross, without the tridiagonal part. */
  private entry(i: number, j: number): number {
    const { q } = this;
    const { corners, row, column } = this.parts;
    if (i === q || j === q) {
      return i === q ? row[j] : column[i];
    }
    const lower = i > q ? 1 : 0;
    const right = j > q ? 1 : 0;
    const offset = i - j - (lower - right) * (q + 1);
    const { lowest, highest } = corners.levels[0];
    return offset < lowest || offset > highest ? 0 : corners.entries.data[4 * (offset - lowest) + lower + 2 * right];
  }
}
