import { conjugate } from '../core/complex.js';
import { keepLayout } from '../core/layouts.js';
import { ensure, Matrix } from '../dense/matrix.js';
import { gemm } from '../dense/multiply.js';
import { norm, scale, scaleRows } from '../dense/vector.js';

/** What a structured matrix becomes after its transform: one small matrix a frequency. */
export interface Multiplier {
  readonly p: number;
  readonly q: number;
  readonly bytes: number;
  /**
   * `x` and `y` hold one block of columns a frequency, side by side. They may be the same matrix if p = q = 1.
   */
  multiply(x: Matrix, y: Matrix, adjoint?: boolean): void;
}

/** With fewer multiplications than this in a block's product, a loop beats a call of the BLAS. */
const SMALL_PRODUCT = 200;

export class BlockDiagonal implements Multiplier {
  readonly p: number;
  readonly q: number;
  readonly count: number;
  /** The blocks side by side. Real scalars may multiply complex vectors; otherwise the fields agree. */
  readonly entries: Matrix;

  constructor(entries: Matrix, q = 1) {
    this.p = entries.rows;
    this.q = q;
    this.count = entries.cols / q;
    this.entries = entries;
  }

  get bytes(): number {
    return this.entries.bytes;
  }

  get scalar(): boolean {
    return this.p === 1 && this.q === 1;
  }

  block(index: number): Matrix {
    return this.entries.columns(index * this.q, this.q);
  }

  /** The largest Frobenius norm of a block. */
  largestNorm(): number {
    const { data } = this.entries;
    const length = data.length / this.count;
    let most = 0;
    for (let index = 0; index < this.count; index++) {
      let squares = length > SMALL_PRODUCT ? norm(this.block(index)) ** 2 : 0;
      for (let at = index * length; length <= SMALL_PRODUCT && at < (index + 1) * length; at++) {
        squares += data[at] * data[at];
      }
      most = Math.max(most, squares);
    }
    return Math.sqrt(most);
  }

  multiply(x: Matrix, y: Matrix, adjoint = false): void {
    const { count } = this;
    const columns = x.cols / count;
    ensure(x.rows === (adjoint ? this.p : this.q) && y.rows === (adjoint ? this.q : this.p), 'a symbol');
    if (this.scalar && columns === 1) {
      scaleRows(this.entries.reshape(count, 1), x.reshape(count, 1), y.reshape(count, 1), adjoint);
      return;
    }
    if (this.scalar && count === 1) {
      scale(adjoint ? conjugate(this.entries.get(0)) : this.entries.get(0), y.copyFrom(x));
      return;
    }
    ensure(x !== y && x.cols === y.cols && x.complex === this.entries.complex, 'the spectra of a block symbol');
    if (this.p * this.q * columns < SMALL_PRODUCT) {
      this.multiplySmall(x, y, columns, adjoint);
      return;
    }
    for (let index = 0; index < count; index++) {
      const first = index * columns;
      gemm(1, adjoint ? 'C' : 'N', this.block(index), 'N', x.columns(first, columns), 0, y.columns(first, columns));
    }
  }

  private multiplySmall(x: Matrix, y: Matrix, columns: number, adjoint: boolean): void {
    const { data: blocks, width } = this.entries;
    const [rowStep, termStep] = adjoint ? [this.p * width, width] : [width, this.p * width];
    const sign = adjoint ? -1 : 1;
    const [input, output, terms, rows] = [x.data, y.data, x.rows, y.rows];
    for (let column = 0, to = 0; column < x.cols; column++) {
      const block = Math.floor(column / columns) * terms * rows * width;
      const end = (column + 1) * terms * width;
      for (let i = 0; i < rows; i++, to += width) {
        let re = 0;
        let im = 0;
        for (let from = end - terms * width, at = block + i * rowStep; from < end; from += width, at += termStep) {
          re += blocks[at] * input[from];
          if (width === 2) {
            re -= sign * blocks[at + 1] * input[from + 1];
            im += blocks[at] * input[from + 1] + sign * blocks[at + 1] * input[from];
          }
        }
        output[to + width - 1] = im;
        output[to] = re;
      }
    }
  }
}

/** The real parts of complex scalars, as a symbol of half the size. */
export function realParts({ entries }: BlockDiagonal): BlockDiagonal {
  const parts = new Float64Array(entries.cols);
  for (let at = 0; at < parts.length; at++) {
    parts[at] = entries.data[at * entries.width];
  }
  return new BlockDiagonal(new Matrix(parts, 1, parts.length));
}

keepLayout(new BlockDiagonal(Matrix.zeros(1)));
