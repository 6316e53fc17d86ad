import { modulus } from '../core/complex.js';
import { lapack, withWorkspace } from '../native/lapack.js';
import { ensure, Matrix } from './matrix.js';
import { routineFor, solveTriangular } from './multiply.js';

const PANEL = 32;

function upperTriangle(a: Matrix, rows: number): Matrix {
  const r = a.like(rows, a.cols);
  for (let j = 0; j < a.cols; j++) {
    const height = Math.min(j + 1, rows);
    r.block(0, j, height, 1).copyFrom(a.block(0, j, height, 1));
  }
  return r;
}

/**
 * Householder QR, which overwrites the matrix that it is given. It uses LAPACK's recursive form, in which even a
 * narrow matrix is factored by matrix products.
 */
export class Qr {
  private readonly reflectors: Matrix;
  private readonly triangles: Matrix;
  /** min(rows, cols) */
  readonly order: number;

  constructor(a: Matrix) {
    this.reflectors = a;
    this.order = Math.min(a.rows, a.cols);
    this.triangles = a.like(Math.min(PANEL, this.order), this.order);
    if (this.order > 0) {
      const t = this.triangles;
      lapack(routineFor(a, 'geqrt'), a.rows, a.cols, t.rows, a.data, a.ld, t.data, t.ld, a.like(t.rows, a.cols).data);
    }
  }

  /** The triangular factor, `order` × cols. */
  r(): Matrix {
    return upperTriangle(this.reflectors, this.order);
  }

  /** C ← Q·C, or Qᴴ·C, with the square Q; on the right, C·Q or C·Qᴴ. */
  apply(c: Matrix, adjoint = false, side: 'left' | 'right' = 'left'): Matrix {
    const { reflectors: v, triangles: t } = this;
    const left = side === 'left';
    ensure((left ? c.rows : c.cols) === v.rows && c.complex === v.complex, 'a product with Q');
    if (this.order > 0 && c.rows > 0 && c.cols > 0) {
      const transposed = v.complex ? 'C' : 'T';
      const work = c.like(t.rows, left ? c.cols : c.rows).data;
      const form = [left ? 'L' : 'R', adjoint ? transposed : 'N', c.rows, c.cols, this.order, t.rows];
      lapack(routineFor(v, 'gemqrt'), ...form, v.data, v.ld, t.data, t.ld, c.data, c.ld, work);
    }
    return c;
  }

  /** The first `count` columns of Q. */
  q(count: number = this.order): Matrix {
    return this.apply(this.reflectors.like(this.reflectors.rows, count).addToDiagonal(1));
  }

  /** The Y that minimizes ‖AY − B‖, for a tall A of full rank. It overwrites B. */
  leastSquares(b: Matrix): Matrix {
    const y = this.apply(b, true).rowRange(0, this.order).clone();
    solveTriangular('left', 'upper', 'N', this.reflectors.rowRange(0, this.order), y);
    return y;
  }
}

/** A[:, order] = Q·R. */
export interface PivotedQr {
  /** The first `count` columns of Q, at most min(rows, cols). */
  q(count: number): Matrix;
  r: Matrix;
  order: Int32Array;
  /** |R_jj|, which fall. */
  pivots: number[];
}

/** QR with column pivoting, which overwrites A. A tall A is first made square by the faster unpivoted QR. */
export function pivotedQr(a: Matrix): PivotedQr {
  const outer = a.rows >= 2 * a.cols ? new Qr(a) : undefined;
  const inner = outer?.r() ?? a;
  const { rows, cols } = inner;
  const size = Math.min(rows, cols);
  const order = new Int32Array(cols);
  const tau = inner.like(Math.max(1, size), 1).data;
  const realWork = inner.complex ? [new Float64Array(2 * cols + 1)] : [];
  if (size > 0) {
    withWorkspace((work, length) =>
      lapack(routineFor(inner, 'geqp3'), rows, cols, inner.data, inner.ld, order, tau, work, length, ...realWork),
    );
  }
  const q = (count: number): Matrix => {
    ensure(count <= size, 'more columns of Q than there are');
    const full = a.like(a.rows, count);
    const top = full.rowRange(0, rows).copyFrom(inner.columns(0, count));
    if (count > 0) {
      withWorkspace((work, length) =>
        lapack(routineFor(top, 'orgqr', 'ungqr'), rows, count, count, top.data, top.ld, tau, work, length),
      );
    }
    return outer?.apply(full) ?? full;
  };
  return {
    q,
    r: upperTriangle(inner, size),
    order: order.map((column, at) => (size > 0 ? column - 1 : at)),
    pivots: Array.from({ length: size }, (_, j) => modulus(inner.get(j, j))),
  };
}

/** A ≈ Q·F, with orthonormal columns in Q and F in A's own column order. */
export interface TruncatedQr {
  /** Formed when first read. */
  readonly q: Matrix;
  f: Matrix;
  pivots: number[];
}

/** Pivoted QR, cut where no remaining column is longer than `threshold`. It overwrites A. */
export function truncatedQr(a: Matrix, threshold: number): TruncatedQr {
  const { q, r, order, pivots } = pivotedQr(a);
  const cut = pivots.findIndex((pivot) => !(pivot > threshold));
  const rank = cut < 0 ? pivots.length : cut;
  const f = Matrix.zeros(rank, a.cols, a.complex);
  for (const [j, column] of order.entries()) {
    f.column(column).copyFrom(r.block(0, j, rank, 1));
  }
  let basis: Matrix | undefined;
  return {
    get q(): Matrix {
      basis ??= q(rank);
      return basis;
    },
    f,
    pivots: pivots.slice(0, rank),
  };
}

/** Directions whose images are dependent to this degree are dropped. */
const DEPENDENT = 1e-12;

/** For images A·P, which it overwrites: an orthonormal basis Q of them, and the map that takes P to the X with A·X = Q. */
export function orthonormalImages(images: Matrix): { q: Matrix; combine(p: Matrix): Matrix } {
  const { q, r, order, pivots } = pivotedQr(images);
  const rank = pivots.filter((pivot) => pivot > DEPENDENT * pivots[0]).length;
  const combine = (p: Matrix): Matrix => {
    const kept = p.pickColumns(order.subarray(0, rank));
    solveTriangular('right', 'upper', 'N', r.block(0, 0, rank, rank), kept);
    return kept;
  };
  return { q: q(rank), combine };
}
