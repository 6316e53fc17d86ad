import { keepLayout } from '../core/layouts.js';
import { ensure, Matrix } from '../dense/matrix.js';
import { ensureApplicable, type Operator } from './operator.js';

/** Gathers the entries of one row after another. Entries given twice in a row are added up. */
class RowBuilder {
  private readonly starts: Int32Array;
  /** Where each column's entry of the current row is stored, if that is not before the row's start. */
  private readonly places: Int32Array;
  private indices: Int32Array;
  private values: Float64Array;
  private row = 0;
  private count = 0;

  constructor(rows: number, cols: number, expected: number) {
    this.starts = new Int32Array(rows + 1);
    this.places = new Int32Array(cols).fill(-1);
    this.indices = new Int32Array(expected);
    this.values = new Float64Array(expected);
  }

  add(col: number, value: number): void {
    this.reserve(1);
    if (this.places[col] >= this.starts[this.row]) {
      this.values[this.places[col]] += value;
    } else if (value !== 0) {
      this.places[col] = this.count;
      this.indices[this.count] = col;
      this.values[this.count++] = value;
    }
  }

  /** Adds `factor` times a row of `source`, whose column j goes to column j + `shift`. */
  addRow(factor: number, source: Sparse, row: number, shift = 0): void {
    const end = source.starts[row + 1];
    this.reserve(end - source.starts[row]);
    const { places, indices, values } = this;
    const start = this.starts[this.row];
    let { count } = this;
    for (let at = source.starts[row]; at < end; at++) {
      const col = source.indices[at] + shift;
      const place = places[col];
      if (place >= start) {
        values[place] += factor * source.values[at];
      } else {
        places[col] = count;
        indices[count] = col;
        values[count++] = factor * source.values[at];
      }
    }
    this.count = count;
  }

  endRow(): void {
    this.starts[++this.row] = this.count;
  }

  finish(): Sparse {
    const { starts, places, indices, values, count } = this;
    return new Sparse(places.length, starts, indices.subarray(0, count), values.subarray(0, count));
  }

  private reserve(more: number): void {
    if (this.count + more > this.values.length) {
      // The rows so far show how many entries to expect in all.
      const projected = (1.25 * (this.count + more) * this.starts.length) / (this.row + 1);
      const capacity = Math.ceil(Math.min(projected, 16 * (this.count + more)) + this.count / 4);
      const [indices, values] = [new Int32Array(capacity), new Float64Array(capacity)];
      indices.set(this.indices);
      values.set(this.values);
      this.indices = indices;
      this.values = values;
    }
  }
}

/** A real matrix in compressed rows, whose columns are in no particular order. */
export class Sparse implements Operator {
  readonly rows: number;
  readonly cols: number;
  readonly complex = false;
  readonly starts: Int32Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;

  constructor(cols: number, starts: Int32Array, indices: Int32Array, values: Float64Array) {
    this.rows = starts.length - 1;
    this.cols = cols;
    this.starts = starts;
    this.indices = indices;
    this.values = values;
  }

  /** `expected` is a guess at the number of entries. */
  static byRows(
    rows: number,
    cols: number,
    fill: (i: number, row: Pick<RowBuilder, 'add' | 'addRow'>) => void,
    expected: number = 4 * rows,
  ): Sparse {
    const builder = new RowBuilder(rows, cols, expected);
    for (let i = 0; i < rows; i++) {
      fill(i, builder);
      builder.endRow();
    }
    return builder.finish();
  }

  /** Σ left ⊗ right over the pairs, which all have the same shapes. */
  static kronecker(...pairs: readonly (readonly [left: Sparse, right: Sparse])[]): Sparse {
    const [[outer, inner]] = pairs;
    const fill = (i: number, row: Pick<RowBuilder, 'addRow'>): void => {
      const slow = Math.floor(i / inner.rows);
      for (const [left, right] of pairs) {
        for (let at = left.starts[slow]; at < left.starts[slow + 1]; at++) {
          row.addRow(left.values[at], right, i % inner.rows, left.indices[at] * inner.cols);
        }
      }
    };
    return Sparse.byRows(outer.rows * inner.rows, outer.cols * inner.cols, fill, outer.size * inner.size + inner.cols);
  }

  get size(): number {
    return this.values.length;
  }

  get bytes(): number {
    return 12 * this.size + this.starts.byteLength;
  }

  apply(x: Matrix, y: Matrix): void {
    ensureApplicable(this, x, y);
    y.clear();
    for (let j = 0; j < x.cols; j++) {
      this.addProduct(1, x.column(j).data, y.column(j).data);
    }
  }

  /** y += factor·A·x. */
  addProduct(factor: number, x: Float64Array, y: Float64Array): void {
    const { starts, indices, values, rows } = this;
    ensure(x.length === this.cols && y.length === rows, 'a sparse product');
    for (let i = 0, at = 0; i < rows; i++) {
      const end = starts[i + 1];
      let sum = 0;
      let other = 0;
      for (; at + 1 < end; at += 2) {
        sum += values[at] * x[indices[at]];
        other += values[at + 1] * x[indices[at + 1]];
      }
      if (at < end) {
        sum += values[at] * x[indices[at]];
        at++;
      }
      y[i] += factor * (sum + other);
    }
  }

  rowTimes(i: number, x: Float64Array): number {
    const { starts, indices, values } = this;
    let sum = 0;
    for (let at = starts[i]; at < starts[i + 1]; at++) {
      sum += values[at] * x[indices[at]];
    }
    return sum;
  }

  times(right: Sparse): Sparse {
    ensure(this.cols === right.rows, 'a product of sparse matrices');
    const { starts, indices, values } = this;
    return Sparse.byRows(this.rows, right.cols, (i, row) => {
      for (let at = starts[i]; at < starts[i + 1]; at++) {
        row.addRow(values[at], right, indices[at]);
      }
    });
  }

  /** A + factor·B. */
  plus(factor: number, other: Sparse): Sparse {
    ensure(this.rows === other.rows && this.cols === other.cols, 'a sum of sparse matrices');
    const fill = (i: number, row: Pick<RowBuilder, 'addRow'>): void => {
      row.addRow(1, this, i);
      row.addRow(factor, other, i);
    };
    return Sparse.byRows(this.rows, this.cols, fill, Math.max(this.size, other.size) + this.cols);
  }

  /** A·diag(factors), or A times a number. */
  scaled(factors: Float64Array | number): Sparse {
    const { indices } = this;
    const values = this.values.slice();
    for (let at = 0; at < values.length; at++) {
      values[at] *= typeof factors === 'number' ? factors : factors[indices[at]];
    }
    return new Sparse(this.cols, this.starts, indices, values);
  }

  transposed(): Sparse {
    const starts = new Int32Array(this.cols + 1);
    for (let at = 0; at < this.size; at++) {
      starts[this.indices[at] + 1]++;
    }
    for (let j = 0; j < this.cols; j++) {
      starts[j + 1] += starts[j];
    }
    const next = starts.slice();
    const [indices, values] = [new Int32Array(this.size), new Float64Array(this.size)];
    this.eachEntry((i, j, value) => {
      indices[next[j]] = i;
      values[next[j]++] = value;
    });
    return new Sparse(this.rows, starts, indices, values);
  }

  eachEntry(visit: (i: number, j: number, value: number) => void): void {
    for (let i = 0; i < this.rows; i++) {
      for (let at = this.starts[i]; at < this.starts[i + 1]; at++) {
        visit(i, this.indices[at], this.values[at]);
      }
    }
  }

  /** The square blocks on the diagonal, side by side. */
  diagonalBlocks(order = 1): Matrix {
    const blocks = Matrix.zeros(order, this.rows);
    for (let i = 0; i < this.rows; i++) {
      const first = i - (i % order);
      for (let at = this.starts[i]; at < this.starts[i + 1]; at++) {
        const j = this.indices[at];
        if (j >= first && j < first + order) {
          blocks.data[i - first + j * order] = this.values[at];
        }
      }
    }
    return blocks;
  }

  toDense(target: Matrix = Matrix.zeros(this.rows, this.cols)): Matrix {
    this.eachEntry((i, j, value) => target.set(i, j, value));
    return target;
  }
}

keepLayout(new RowBuilder(1, 1, 1));
keepLayout(new RowBuilder(1, 1, 1).finish());
