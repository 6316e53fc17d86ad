import { constants } from 'node:buffer';
import { type Complex, complex, imagPart, realPart, type Scalar } from '../core/complex.js';
import { keepLayout } from '../core/layouts.js';
import { fillUniform } from '../core/random.js';

/** Throws if a shape is wrong. A wrong length in a native call would corrupt memory instead. */
export function ensure(condition: boolean, what: string): void {
  if (!condition) {
    throw new RangeError(`Shape mismatch: ${what}`);
  }
}

/**
 * A real or complex matrix, or a view of part of one. It is column-major, with complex entries as (real, imaginary)
 * pairs: entry (i, j) starts at `data[(i + j * ld) * width]`. A vector is a matrix of one column, and
 * `new Matrix(data)` is the real vector of all the data.
 */
export class Matrix {
  readonly data: Float64Array;
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  /** The distance between columns, in entries. */
  readonly ld: number;
  /** The doubles in one entry. */
  readonly width: 1 | 2;

  constructor(data: Float64Array, rows = data.length, cols = 1, isComplex = false, ld: number = Math.max(1, rows)) {
    this.width = isComplex ? 2 : 1;
    const span = rows === 0 || cols === 0 ? 0 : (rows + (cols - 1) * ld) * this.width;
    ensure(rows >= 0 && cols >= 0 && ld >= rows && span <= data.length, 'a matrix larger than its storage');
    this.data = span === data.length ? data : data.subarray(0, span);
    this.rows = rows;
    this.cols = cols;
    this.complex = isComplex;
    this.ld = ld;
  }

  static zeros(rows: number, cols = 1, isComplex = false): Matrix {
    return new Matrix(new Float64Array(rows * cols * (isComplex ? 2 : 1)), rows, cols, isComplex);
  }

  /** A matrix that holds rubbish, which spares a pass over memory. Every entry must be written before it is read. */
  static uncleared(rows: number, cols = 1, isComplex = false): Matrix {
    const bytes = 8 * rows * cols * (isComplex ? 2 : 1);
    if (bytes >= constants.MAX_LENGTH) {
      return Matrix.zeros(rows, cols, isComplex);
    }
    return new Matrix(new Float64Array(Buffer.allocUnsafeSlow(bytes).buffer), rows, cols, isComplex);
  }

  static identity(order: number, isComplex = false): Matrix {
    return Matrix.zeros(order, order, isComplex).addToDiagonal(1);
  }

  /** The real matrix with these entries. */
  static tabulate(rows: number, cols: number, entry: (i: number, j: number) => number): Matrix {
    const matrix = Matrix.zeros(rows, cols);
    for (let j = 0; j < cols; j++) {
      for (let i = 0; i < rows; i++) {
        matrix.data[i + j * rows] = entry(i, j);
      }
    }
    return matrix;
  }

  /** Every real and imaginary part is uniform in (−1, 1), and fixed by the seed. */
  static random(rows: number, cols: number, isComplex: boolean, seed: number): Matrix {
    const matrix = Matrix.zeros(rows, cols, isComplex);
    fillUniform(matrix.data, seed);
    return matrix;
  }

  /** Whether `data` holds the entries and nothing else. */
  get contiguous(): boolean {
    return this.data.length === this.rows * this.cols * this.width;
  }

  get bytes(): number {
    return this.data.byteLength;
  }

  re(i: number, j = 0): number {
    return this.data[(i + j * this.ld) * this.width];
  }

  im(i: number, j = 0): number {
    return this.complex ? this.data[(i + j * this.ld) * 2 + 1] : 0;
  }

  get(i: number, j = 0): Complex {
    return complex(this.re(i, j), this.im(i, j));
  }

  /** A real matrix takes the real part. */
  set(i: number, j: number, value: Scalar): void {
    const at = (i + j * this.ld) * this.width;
    this.data[at] = realPart(value);
    if (this.complex) {
      this.data[at + 1] = imagPart(value);
    }
  }

  /** A view of `rows` × `cols` entries, from (`row`, `col`). */
  block(row: number, col: number, rows: number, cols: number): Matrix {
    ensure(row >= 0 && col >= 0 && row + rows <= this.rows && col + cols <= this.cols, 'a block outside its matrix');
    const start = (row + col * this.ld) * this.width;
    const span = rows === 0 || cols === 0 ? 0 : (rows + (cols - 1) * this.ld) * this.width;
    return new Matrix(this.data.subarray(start, start + span), rows, cols, this.complex, this.ld);
  }

  rowRange(first: number, count: number = this.rows - first): Matrix {
    return this.block(first, 0, count, this.cols);
  }

  columns(first: number, count: number = this.cols - first): Matrix {
    return count === this.cols && first === 0 ? this : this.block(0, first, this.rows, count);
  }

  column(j: number): Matrix {
    return this.columns(j, 1);
  }

  /** A view of the same entries in another shape. */
  reshape(rows: number, cols: number): Matrix {
    ensure(this.contiguous && rows * cols === this.rows * this.cols, 'a reshape');
    return new Matrix(this.data, rows, cols, this.complex);
  }

  /** A new zero matrix in the same field, by default of the same shape. */
  like(rows: number = this.rows, cols: number = this.cols): Matrix {
    return Matrix.zeros(rows, cols, this.complex);
  }

  /** A contiguous copy. A real matrix may be copied as a complex one. */
  clone(isComplex: boolean = this.complex): Matrix {
    return Matrix.zeros(this.rows, this.cols, isComplex).copyFrom(this);
  }

  /** Copies a matrix of the same shape, which may be real where this one is complex. */
  copyFrom(source: Matrix): this {
    ensure(source.rows === this.rows && source.cols === this.cols && source.width <= this.width, 'a copy');
    if (source.width === this.width && source.contiguous && this.contiguous) {
      this.data.set(source.data);
      return this;
    }
    const length = source.rows * source.width;
    for (let j = 0; j < this.cols && length > 0; j++) {
      const from = j * source.ld * source.width;
      const to = j * this.ld * this.width;
      if (source.width === this.width) {
        copyRun(source.data, from, this.data, to, length);
        continue;
      }
      for (let i = 0; i < length; i++) {
        this.data[to + 2 * i] = source.data[from + i];
        this.data[to + 2 * i + 1] = 0;
      }
    }
    return this;
  }

  clear(): this {
    if (this.contiguous) {
      this.data.fill(0);
      return this;
    }
    for (let j = 0; j < this.cols; j++) {
      this.data.fill(0, j * this.ld * this.width, (j * this.ld + this.rows) * this.width);
    }
    return this;
  }

  addToDiagonal(value: Scalar): this {
    for (let i = 0; i < Math.min(this.rows, this.cols); i++) {
      this.set(i, i, complex(this.re(i, i) + realPart(value), this.im(i, i) + imagPart(value)));
    }
    return this;
  }

  /** Conjugates in place. */
  conjugate(): this {
    for (let j = 0; this.complex && j < this.cols; j++) {
      const end = 2 * (j * this.ld + this.rows);
      for (let at = 2 * j * this.ld + 1; at < end; at += 2) {
        this.data[at] = -this.data[at];
      }
    }
    return this;
  }

  /** The transpose, without conjugation, written to `target` (by default a new matrix). */
  transposed(target: Matrix = this.like(this.cols, this.rows)): Matrix {
    ensure(target.rows === this.cols && target.cols === this.rows && target.width === this.width, 'a transpose');
    const { data, width, ld } = this;
    const out = target.data;
    // Strips of rows keep the lines being written in the cache.
    for (let first = 0; first < this.rows; first += 32) {
      const last = Math.min(this.rows, first + 32);
      for (let j = 0; j < this.cols; j++) {
        for (let i = first; i < last; i++) {
          const from = (i + j * ld) * width;
          const to = (j + i * target.ld) * width;
          out[to] = data[from];
          out[to + width - 1] = data[from + width - 1];
        }
      }
    }
    return target;
  }

  /** The conjugate transpose, as a new matrix. */
  adjoint(): Matrix {
    return this.transposed().conjugate();
  }

  /** The listed columns, as a new matrix. */
  pickColumns(indices: ArrayLike<number>): Matrix {
    const picked = this.like(this.rows, indices.length);
    for (let j = 0; j < indices.length; j++) {
      picked.column(j).copyFrom(this.column(indices[j]));
    }
    return picked;
  }
}

/** Copies `length` doubles between different places. Short runs are quicker in a loop than through a view. */
export function copyRun(source: Float64Array, from: number, target: Float64Array, to: number, length: number): void {
  if (length > 48) {
    target.set(source.subarray(from, from + length), to);
    return;
  }
  for (let at = 0; at < length; at++) {
    target[to + at] = source[from + at];
  }
}

/** The given matrices side by side, complex if any of them is. */
export function joinColumns(parts: readonly Matrix[]): Matrix {
  const cols = parts.reduce((sum, part) => sum + part.cols, 0);
  const isComplex = parts.some((part) => part.complex);
  const joined = Matrix.zeros(parts[0].rows, cols, isComplex);
  let first = 0;
  for (const part of parts) {
    joined.columns(first, part.cols).copyFrom(part);
    first += part.cols;
  }
  return joined;
}

keepLayout(Matrix.zeros(1));
