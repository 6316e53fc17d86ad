import { product } from '../core/ndarray.js';
import { Matrix } from '../dense/matrix.js';
import { gemm } from '../dense/multiply.js';
import { axpy, norm } from '../dense/vector.js';
import { type AdjointableOperator, ensureApplicable } from './operator.js';
import type { Level } from './shape.js';
import type { ToeplitzMatrix } from './toeplitz-matrix.js';

/** A non-zero block of a stencil. */
export interface Tap {
  offsets: number[];
  block: Matrix;
}

type StencilSize = Pick<ToeplitzMatrix, 'rows' | 'cols' | 'complex' | 'levels'>;

/** The non-zero blocks, or nothing if there are more than `most`. */
export function tapsOf(matrix: ToeplitzMatrix, most: number = Number.POSITIVE_INFINITY): Tap[] | undefined {
  const { data } = matrix.entries;
  const length = data.length / matrix.count;
  const taps: Tap[] = [];
  for (let at = 0; at < data.length && taps.length <= most; at++) {
    if (data[at] !== 0) {
      const index = Math.floor(at / length);
      taps.push({ offsets: matrix.offsetsAt(index), block: matrix.blockAt(index) });
      at = (index + 1) * length - 1;
    }
  }
  return taps.length <= most ? taps : undefined;
}

/** The product with a Toeplitz matrix of few diagonals, one diagonal at a time along the lines of its last level. */
export class Stencil implements AdjointableOperator {
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  private readonly levels: readonly Level[];
  private readonly taps: Tap[];

  /** `taps`, if given, stand for the matrix's entries. */
  constructor(matrix: ToeplitzMatrix);
  constructor(size: StencilSize, taps: Tap[]);
  constructor(matrix: StencilSize, taps: Tap[] = tapsOf(matrix as ToeplitzMatrix) ?? []) {
    this.rows = matrix.rows;
    this.cols = matrix.cols;
    this.complex = matrix.complex;
    this.levels = matrix.levels;
    this.taps = taps;
  }

  /** An upper bound on the 2-norm. */
  normBound(): number {
    return this.taps.reduce((sum, { block }) => sum + norm(block), 0);
  }

  applyAdjoint(x: Matrix, y: Matrix): void {
    this.apply(x, y, true);
  }

  apply(x: Matrix, y: Matrix, adjoint = false): void {
    ensureApplicable(this, x, y, adjoint);
    y.clear();
    const [rowSide, colSide] = adjoint ? [x, y] : [y, x];
    const rowCells = this.byCell(rowSide, 'rows');
    const colCells = this.byCell(colSide, 'cols');
    const visit = ({ offsets, block }: Tap, axis: number, row: number, col: number): void => {
      const { rows, cols } = this.levels[axis];
      const first = Math.max(0, offsets[axis]);
      const count = Math.min(rows, cols + offsets[axis]) - first;
      const [firstRow, firstCol] = [row * rows + first, col * cols + first - offsets[axis]];
      if (axis < offsets.length - 1) {
        for (let i = 0; i < count; i++) {
          visit({ offsets, block }, axis + 1, firstRow + i, firstCol + i);
        }
        return;
      }
      const [rowRun, colRun] = [rowCells.columns(firstRow, count), colCells.columns(firstCol, count)];
      const [from, to] = adjoint ? [rowRun, colRun] : [colRun, rowRun];
      if (block.rows * block.cols === 1) {
        axpy({ re: block.re(0), im: adjoint ? -block.im(0) : block.im(0) }, from, to);
      } else {
        gemm(1, adjoint ? 'C' : 'N', block, 'N', from, 1, to);
      }
    };
    if (this.taps.length === 1 && x.cols > 0 && rowCells.cols === x.cols && colCells.cols === x.cols) {
      // One cell: the matrix is a single block, which takes all columns at once.
      gemm(1, adjoint ? 'C' : 'N', this.taps[0].block, 'N', x, 0, y);
      return;
    }
    for (let column = 0; column < x.cols; column++) {
      for (const tap of this.taps) {
        visit(tap, 0, column, column);
      }
    }
  }

  /** A view with one column a cell. */
  private byCell(vectors: Matrix, side: 'rows' | 'cols'): Matrix {
    const cells = product(this.levels.map((level) => level[side]));
    return new Matrix(vectors.data, vectors.rows / cells, cells * vectors.cols, vectors.complex);
  }
}
