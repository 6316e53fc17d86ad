import type { Complex } from '../../core/complex.js';
import { ensure, Matrix } from '../../dense/matrix.js';
import { gemm, solveTriangular } from '../../dense/multiply.js';
import { poolsFor } from '../../native/threads/pools.js';

const FEW_COLUMNS = 3;

/** What * stands for in A = LL*: the conjugate transpose, or the plain one of a complex symmetric matrix. */
export type Star = 'C' | 'T';

/** Narrower panels would leave the substitutions to matrix–vector products. */
const LEAST_PANEL = 32;

/**
 * A lower triangular matrix in half the memory of a square one: panels of columns, each from its diagonal down. It
 * starts as the identity, and a panel takes memory only once it is written.
 */
export class LowerFactor {
  readonly order: number;
  readonly complex: boolean;
  private readonly panelWidth: number;
  private readonly bandwidth: number;
  private readonly panels: (Matrix | undefined)[] = [];

  /** Columns are written `blockSize` at a time, and hold nothing beyond `bandwidth` rows from the diagonal. */
  constructor(order: number, isComplex: boolean, blockSize = 1, bandwidth: number = order) {
    this.order = order;
    this.complex = isComplex;
    this.panelWidth = blockSize * Math.ceil(LEAST_PANEL / blockSize);
    this.bandwidth = bandwidth;
  }

  /**
   * A factor of which every column must be written, for until then it holds rubbish. One allocation spares the
   * collections that many would set off.
   */
  static full(order: number, isComplex: boolean, blockSize = 1): LowerFactor {
    const factor = new LowerFactor(order, isComplex, blockSize);
    const shapes = Array.from({ length: Math.ceil(order / factor.panelWidth) }, (_, index) => factor.panelShape(index));
    const entries = shapes.reduce((sum, [height, width]) => sum + height * width, 0);
    let storage = Matrix.uncleared(entries, 1, isComplex);
    for (const [height, width] of shapes) {
      factor.panels.push(new Matrix(storage.data, height, width, isComplex));
      storage = storage.rowRange(height * width);
    }
    return factor;
  }

  get bytes(): number {
    return this.panels.reduce((sum: number, panel) => sum + (panel?.bytes ?? 0), 0);
  }

  private panelShape(index: number): [height: number, width: number] {
    const remaining = this.order - index * this.panelWidth;
    const width = Math.min(this.panelWidth, remaining);
    return [Math.min(remaining, width + this.bandwidth), width];
  }

  /** A view of `count` columns from `first`, from the diagonal down. */
  columns(first: number, count = 1): Matrix {
    const index = Math.floor(first / this.panelWidth);
    const inset = first % this.panelWidth;
    this.panels[index] ??= Matrix.zeros(...this.panelShape(index), this.complex).addToDiagonal(1);
    const panel = this.panels[index];
    return panel.block(inset, inset, panel.rows - inset, count);
  }

  diagonal(): Complex[] {
    return Array.from({ length: this.order }, (_, j) => this.columns(j).get(0, 0));
  }

  /** B ← L⁻¹·B. A shorter B is solved with the leading section of L. */
  solve(b: Matrix): Matrix {
    poolsFor(this.panelFlops(b), () => {
      for (let index = 0; index * this.panelWidth < b.rows; index++) {
        this.substitute(index, 'N', b);
      }
    });
    return b;
  }

  /** B ← (L*)⁻¹·B, likewise. */
  solveStarred(star: Star, b: Matrix): Matrix {
    poolsFor(this.panelFlops(b), () => {
      for (let index = Math.ceil(b.rows / this.panelWidth) - 1; index >= 0; index--) {
        this.substitute(index, star, b);
      }
    });
    return b;
  }

  private panelFlops(b: Matrix): number {
    return 2 * this.panelWidth * b.width * b.data.length;
  }

  private substitute(index: number, op: 'N' | Star, b: Matrix): void {
    ensure(b.rows <= this.order, 'a solve with a factor');
    const panel = this.panels[index];
    if (panel === undefined) {
      return;
    }
    const start = index * this.panelWidth;
    const height = Math.min(panel.rows, b.rows - start);
    const width = Math.min(panel.cols, height);
    const triangle = panel.block(0, 0, width, width);
    const under = panel.block(width, 0, height - width, width);
    const head = b.rowRange(start, width);
    const tail = b.rowRange(start + width, height - width);
    // A matrix product would first copy the panel, which for a few columns costs more than the arithmetic.
    const group = b.cols <= FEW_COLUMNS ? 1 : b.cols;
    const update = (from: Matrix, to: Matrix): void => {
      for (let first = 0; first < b.cols; first += group) {
        gemm(-1, op, under, 'N', from.columns(first, group), 1, to.columns(first, group));
      }
    };
    if (op === 'N') {
      solveTriangular('left', 'lower', op, triangle, head);
      update(head, tail);
    } else {
      update(tail, head);
      solveTriangular('left', 'lower', op, triangle, head);
    }
  }

  toDense(): Matrix {
    const dense = Matrix.zeros(this.order, this.order, this.complex);
    for (let j = 0; j < this.order; j++) {
      const column = this.columns(j);
      dense.block(j, j, column.rows, 1).copyFrom(column);
    }
    return dense;
  }
}
