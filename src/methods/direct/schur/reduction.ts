/**
 * One block step of the generalized Schur algorithm, by hyperbolic Householder reflections gathered into matrix
 * products. Béréux, "Fast direct solvers for some complex symmetric block Toeplitz linear systems", has the four
 * ways to gather them; we keep a sign where she multiplies V by i, so that real data stays real.
 */
import { type Complex, complex, minus, modulus, negated, over, squareRoot } from '../../../core/complex.js';
import { keepLayout } from '../../../core/layouts.js';
import { Matrix } from '../../../dense/matrix.js';
import { addOuterProduct, gemm, solveTriangular } from '../../../dense/multiply.js';
import { axpy, dot, scale } from '../../../dense/vector.js';
import type { Star } from '../lower-factor.js';

export type Accumulation = 'sequential' | 'wy1' | 'wy2' | 'yty1' | 'yty2';

export interface ReductionOptions {
  accumulation?: Accumulation;
  /** The most reflectors gathered at once. */
  panel?: number;
}

/** The reflectors of some adjacent columns of U. Their product is I + [I; σX*]·K·[I, X]. */
interface Panel {
  first: number;
  /** X*, a column for each reflector. */
  starred: Matrix;
  /** K, which is upper triangular; for `yty2`, its inverse. */
  triangle: Matrix;
  /** X*K* for `wy1`, which is (KX)*, and X*K for `wy2`. */
  folded: Matrix;
  /** The product of the current reflector with each column of `starred`. */
  products: Matrix;
  reflectors: ReflectorViews[];
}

/** The parts of a panel that reflector j works on. Making them at each step would cost more than the arithmetic. */
interface ReflectorViews {
  x: Matrix;
  laterRows: Matrix;
  earlierProducts: Matrix;
  laterProducts: Matrix;
  /** The leading j × j block of the triangle, and the column beside it. */
  leading: Matrix;
  beside: Matrix;
}

function createPanel(first: number, starred: Matrix): Panel {
  const width = starred.cols;
  const triangle = starred.like(width, width);
  const products = starred.like(width, 1);
  const reflectors = Array.from({ length: width }, (_, j) => ({
    x: starred.column(j),
    laterRows: starred.columns(j + 1),
    earlierProducts: products.rowRange(0, j),
    laterProducts: products.rowRange(j + 1),
    leading: triangle.block(0, 0, j, j),
    beside: triangle.block(0, j, j, 1),
  }));
  return { first, starred, triangle, folded: starred.like(), products, reflectors };
}

const DEFAULT_PANEL = 32;
/** The rows of U and V go through all the panels in pieces of this many bytes, which stay in the cache. */
const PIECE_BYTES = 2 ** 22;
const LEAST_PIECE_ROWS = 960;
/** OpenBLAS runs a real product of up to this many multiplications without packing it or waking a thread. */
const UNPACKED_PRODUCT = 1e6;

/** The most reflectors that are gathered, where U has this many columns. The panels are made about equal. */
export function panelWidth(columns: number, { accumulation, panel = DEFAULT_PANEL }: ReductionOptions): number {
  return accumulation === 'sequential' ? 1 : Math.ceil(columns / Math.ceil(columns / panel));
}

/** Transforms [U, V] so that V's top rows vanish, U's top block stays lower triangular, and UU* + σVV* is kept. */
export class BlockReduction {
  private readonly star: Star;
  private readonly sign: 1 | -1;
  private readonly accumulation: Accumulation;
  private readonly panels: Panel[] = [];
  private readonly pieceRows: number;
  private readonly work: [Matrix, Matrix];

  /** `u` and `v` give only the shapes. `sign` is σ. */
  constructor(u: Matrix, v: Matrix, star: Star, sign: 1 | -1, options: ReductionOptions = {}) {
    const { accumulation = 'yty1' } = options;
    const widest = panelWidth(u.cols, options);
    for (let first = 0; first < u.cols; first += widest) {
      this.panels.push(createPanel(first, u.like(v.cols, Math.min(widest, u.cols - first))));
    }
    this.star = star;
    this.sign = sign;
    this.accumulation = accumulation;
    const cachedRows = PIECE_BYTES / (8 * u.width * (u.cols + v.cols + 2 * widest));
    const unpackedRows = UNPACKED_PRODUCT / (v.cols * widest);
    const rows = !u.complex && unpackedRows >= LEAST_PIECE_ROWS ? Math.min(cachedRows, unpackedRows) : cachedRows;
    this.pieceRows = Math.max(u.cols, LEAST_PIECE_ROWS, 8 * Math.floor(rows / 8));
    const workRows = Math.min(u.rows, this.pieceRows);
    this.work = [u.like(workRows, widest), u.like(workRows, widest)];
  }

  /**
   * Reduces [`source`, V], leaving the new U in `u`. V's top rows are left as rubbish. Returns false if a pivot is
   * zero, not finite or, in the Hermitian case, negative.
   */
  reduce(u: Matrix, v: Matrix, source: Matrix = u): boolean {
    const order = u.cols;
    if (source !== u) {
      u.rowRange(0, order).copyFrom(source.rowRange(0, order));
    }
    for (const panel of this.panels) {
      if (!this.build(panel, u, v)) {
        return false;
      }
      const next = panel.first + panel.starred.cols;
      if (next < order) {
        this.apply(panel, u.rowRange(next, order - next), v.rowRange(next, order - next));
      }
    }
    this.reflect(u, v, source, order);
    return true;
  }

  /** Applies the latest reflectors to the rows of [`source`, V] from `start` on, leaving the new U in `u`. */
  reflect(u: Matrix, v: Matrix, source: Matrix = u, start = 0): void {
    for (let first = start; first < u.rows; first += this.pieceRows) {
      const count = Math.min(this.pieceRows, u.rows - first);
      const uPiece = u.rowRange(first, count);
      const sourcePiece = source === u ? uPiece : source.rowRange(first, count);
      const vPiece = v.rowRange(first, count);
      for (const panel of this.panels) {
        this.apply(panel, uPiece, vPiece, sourcePiece);
      }
    }
  }

  /** Writes out the latest reflectors: X to a matrix shaped as V's top rows, and the triangles side by side. */
  keep(rows: Matrix, triangles: Matrix): void {
    for (const { first, starred, triangle } of this.panels) {
      starred.transposed(rows.rowRange(first, starred.cols));
      triangles.block(0, first, triangle.rows, triangle.cols).copyFrom(triangle);
    }
  }

  /** Makes the reflectors that were kept, by this reduction or by one like it, the latest. */
  restore(rows: Matrix, triangles: Matrix): void {
    for (const panel of this.panels) {
      const { first, starred, triangle } = panel;
      rows.rowRange(first, starred.cols).transposed(starred);
      triangle.copyFrom(triangles.block(0, first, triangle.rows, triangle.cols));
      this.fold(panel);
    }
  }

  /** The α with α² = a² + σvv* that lies farther from a. */
  private newPivot(a: Complex, row: Matrix): Complex | undefined {
    const square = dot(row, row, this.star === 'C');
    const re = a.re * a.re - a.im * a.im + this.sign * square.re;
    const d = complex(re, this.star === 'C' ? 0 : 2 * a.re * a.im + this.sign * square.im);
    const size = this.star === 'C' ? re : modulus(d);
    if (!(size > 0 && Number.isFinite(size))) {
      return undefined;
    }
    const root = this.star === 'C' ? complex(Math.sqrt(re)) : squareRoot(d);
    return root.re * a.re + root.im * a.im > 0 ? negated(root) : root;
  }

  /** Finds the panel's reflectors, and applies them to the panel's own rows. */
  private build(panel: Panel, u: Matrix, v: Matrix): boolean {
    const { first, starred, products, reflectors } = panel;
    const { star } = this;
    const width = starred.cols;
    const corner = u.block(first, first, width, width);
    v.rowRange(first, width).transposed(starred);
    if (star === 'C') {
      starred.conjugate();
    }
    for (let j = 0; j < width; j++) {
      const { x, laterRows, laterProducts } = reflectors[j];
      const a = corner.get(j, j);
      const alpha = this.newPivot(a, x);
      if (alpha === undefined) {
        return false;
      }
      const beta = over(minus(alpha, a), alpha);
      scale(over(1, minus(a, alpha)), x);
      corner.set(j, j, alpha);
      // One product gives both X·x* for the earlier reflectors and V·x* for the later rows.
      gemm(this.sign, star, starred, 'N', x, 0, products);
      this.extendTriangle(panel, j, beta);
      if (j + 1 < width) {
        reflectColumn(corner, j, beta, products);
        addOuterProduct(-1, x, star, laterProducts, laterRows);
      }
    }
    this.fold(panel);
    return true;
  }

  private fold({ starred, triangle, folded }: Panel): void {
    if (this.accumulation === 'wy1' || this.accumulation === 'wy2') {
      gemm(1, 'N', starred, this.accumulation === 'wy1' ? this.star : 'N', triangle, 0, folded);
    }
  }

  /** With g = σX·x*, column j of K is −β·[Kg; 1], and that of K⁻¹ is −[g; 1/β]. */
  private extendTriangle({ triangle, reflectors }: Panel, j: number, beta: Complex): void {
    const inverted = this.accumulation === 'yty2' && triangle.cols > 1;
    if (j > 0) {
      const { earlierProducts: g, leading, beside: column } = reflectors[j];
      if (inverted) {
        scale(-1, column.copyFrom(g));
      } else {
        gemm(negated(beta), 'N', leading, 'N', g, 0, column);
      }
    }
    triangle.set(j, j, inverted ? over(-1, beta) : negated(beta));
  }

  /** With M = (U + σVX*)·K: U += M and V += M·X. The accumulations differ in how they bracket this. */
  private apply({ first, starred, triangle, folded }: Panel, rows: Matrix, v: Matrix, source: Matrix = rows): void {
    const { star, sign, accumulation } = this;
    const u = rows.columns(first, starred.cols);
    const old = source === rows ? u : source.columns(first, starred.cols);
    const work = (at: number): Matrix => new Matrix(this.work[at].data, u.rows, u.cols, u.complex);
    const sum = (): Matrix => {
      const m = work(0).copyFrom(old);
      gemm(sign, 'N', v, 'N', starred, 1, m);
      return m;
    };
    if (u.cols === 1) {
      const m = sum();
      axpy(triangle.get(0, 0), m, old === u ? u : u.copyFrom(old));
      addOuterProduct(triangle.get(0, 0), m, star, starred, v);
      return;
    }
    if (accumulation === 'wy1') {
      const m = sum();
      gemm(1, 'N', m, 'N', triangle, 1, old === u ? u : u.copyFrom(old));
      gemm(1, 'N', m, star, folded, 1, v);
      return;
    }
    // Where U moves, M is formed in its new place, which spares a copy.
    const m = old === u ? work(1) : u;
    if (accumulation === 'wy2') {
      gemm(1, 'N', old, 'N', triangle, 0, m);
      gemm(sign, 'N', v, 'N', folded, 1, m);
    } else if (accumulation === 'yty2') {
      gemm(sign, 'N', v, 'N', starred, 1, m.copyFrom(old));
      solveTriangular('right', 'upper', 'N', triangle, m);
    } else {
      gemm(1, 'N', sum(), 'N', triangle, 0, m);
    }
    gemm(1, 'N', m, star, starred, 1, v);
    axpy(1, old === u ? m : old, u);
  }
}

/** For each row i below j: w_i ← β·(U_ij + w_i), and U_ij −= w_i. */
function reflectColumn(corner: Matrix, j: number, beta: Complex, weights: Matrix): void {
  const u = corner.data;
  const w = weights.data;
  const start = j * corner.ld;
  for (let i = j + 1; i < corner.rows && !corner.complex; i++) {
    w[i] = beta.re * (u[start + i] + w[i]);
    u[start + i] -= w[i];
  }
  for (let i = j + 1; i < corner.rows && corner.complex; i++) {
    const at = 2 * (start + i);
    const re = u[at] + w[2 * i];
    const im = u[at + 1] + w[2 * i + 1];
    w[2 * i] = beta.re * re - beta.im * im;
    w[2 * i + 1] = beta.re * im + beta.im * re;
    u[at] -= w[2 * i];
    u[at + 1] -= w[2 * i + 1];
  }
}

keepLayout(new BlockReduction(Matrix.zeros(1), Matrix.zeros(1), 'C', 1));
