import { largest } from '../../core/extremes.js';
import { Matrix } from '../../dense/matrix.js';
import { gemm, multiply, solveTriangular } from '../../dense/multiply.js';
import { Qr, truncatedQr } from '../../dense/qr.js';
import { axpy, columnNorms } from '../../dense/vector.js';
import { Basis, orthogonalize } from './basis.js';
import type { Cycle, CycleSettings, Watch } from './cycle.js';

/** A direction shorter than this share of the longest column is dependent, and is dropped. */
const DEPENDENT = 1e-14;
/** A direction shorter than this share has lost enough digits to need orthogonalizing again. */
const WEAK = 1e-4;

/**
 * Block GMRES that survives loss of rank, and with `compress` multiplies only the directions still needed.
 * Vital, "Étude de quelques méthodes de résolution de problèmes linéaires de grande taille sur multiprocesseur";
 * Robbé and Sadkane, "Exact and inexact breakdowns in the block GMRES method".
 */
export function blockGmres({ a, inverse, restart, groupSize, compress }: CycleSettings): Cycle {
  const basis = new Basis(a.complex);
  const run = (r: Matrix, x: Matrix, watch: Watch): void => {
    basis.reset(a.rows, Math.min(a.rows + r.cols, (restart + 1) * r.cols));
    const space = new BlockKrylovSpace(basis, r);
    for (let step = 0; step < restart; step++) {
      const directions = space.nextDirections(compress ? watch.target : undefined);
      if (directions.cols === 0) {
        break;
      }
      // Until the run ends, x and r are free to hold M⁻¹V and AM⁻¹V.
      const [preconditioned, images] = [x.columns(0, directions.cols), r.columns(0, directions.cols)];
      inverse.apply(directions, preconditioned);
      a.apply(preconditioned, images);
      const regular = space.absorb(images);
      if (!watch.proceed(space.residual()) || !regular) {
        break;
      }
    }
    space.writeSolution(r);
    inverse.apply(r, x);
  };
  return { groupSize, run };
}

/**
 * Of the orthonormal vectors V, the first `done` have been multiplied and the rest wait. With Z unitary and U upper
 * triangular, AM⁻¹·V[:, :done] = V·Z·[U; 0] and g = ZᴴVᴴS, so the rows of g from `done` on are the residual.
 */
class BlockKrylovSpace {
  private readonly basis: Basis;
  private readonly triangle: Matrix[] = [];
  private done = 0;
  private count: number;
  private z: Matrix;
  private g: Matrix;

  constructor(basis: Basis, s: Matrix) {
    const { q, f } = truncatedQr(s, DEPENDENT * largest(columnNorms(s)));
    this.basis = basis;
    this.count = q.cols;
    basis.first(q.cols).copyFrom(q);
    this.z = Matrix.identity(q.cols, s.complex);
    this.g = f;
  }

  residual(): number {
    return largest(columnNorms(this.g.rowRange(this.done)));
  }

  /** The waiting vectors; given a target, only those combinations of them in which the residual exceeds it. */
  nextDirections(target?: number): Matrix {
    const { done, count } = this;
    const waiting = this.basis.first(count).columns(done);
    if (target === undefined) {
      return waiting;
    }
    const needed = truncatedQr(this.g.rowRange(done).clone(), target).q;
    if (needed.cols < waiting.cols) {
      const rotation = new Qr(multiply(this.z.block(done, done, waiting.cols, waiting.cols), needed));
      rotation.apply(waiting, false, 'right');
      rotation.apply(this.z.block(done, 0, waiting.cols, count), true);
    }
    return waiting.columns(0, needed.cols);
  }

  /** Takes in the images W of the next directions, and overwrites them. Returns false if the matrix is singular there. */
  absorb(w: Matrix): boolean {
    const { done, count } = this;
    const longest = largest(columnNorms(w));
    const old = this.basis.first(count);
    const h = orthogonalize(old, w);
    let { q: fresh, f, pivots } = truncatedQr(w, count < w.rows ? DEPENDENT * longest : Number.POSITIVE_INFINITY);
    if (pivots.some((pivot) => pivot < WEAK * longest)) {
      gemm(1, 'N', orthogonalize(old, fresh), 'N', f, 1, h);
      const again = truncatedQr(fresh, WEAK);
      fresh = again.q;
      f = multiply(again.f, f);
    }
    const total = count + fresh.cols;
    const column = h.like(total, w.cols);
    gemm(1, 'C', this.z.block(0, 0, count, count), 'N', h, 0, column.rowRange(0, count));
    column.rowRange(count).copyFrom(f);
    const qr = new Qr(column.rowRange(done).clone());
    const diagonal = qr.r();
    for (let i = 0; i < w.cols; i++) {
      if (!(Math.hypot(diagonal.re(i, i), diagonal.im(i, i)) > 0.1 * DEPENDENT * longest)) {
        return false;
      }
    }

    this.basis.first(total).columns(count).copyFrom(fresh);
    this.enlarge(total);
    qr.apply(this.z.block(0, done, total, total - done), false, 'right');
    qr.apply(this.g.rowRange(done), true);
    column.rowRange(done, w.cols).copyFrom(diagonal);
    this.triangle.push(column.rowRange(0, done + w.cols));
    this.done += w.cols;
    return true;
  }

  /** Y = V[:, :done]·U⁻¹·g[:done] */
  writeSolution(y: Matrix): void {
    const u = this.g.like(this.done, this.done);
    for (const panel of this.triangle) {
      u.block(0, panel.rows - panel.cols, panel.rows, panel.cols).copyFrom(panel);
    }
    const coordinates = this.g.rowRange(0, this.done).clone();
    solveTriangular('left', 'upper', 'N', u, coordinates);
    gemm(1, 'N', this.basis.first(this.done), 'N', coordinates, 0, y);
  }

  /** Z grows by an identity block, and g by zero rows. */
  private enlarge(total: number): void {
    const { count } = this;
    if (this.z.rows < total) {
      const z = Matrix.identity(Math.ceil(1.5 * total), this.z.complex);
      z.block(0, 0, count, count).copyFrom(this.z.block(0, 0, count, count));
      this.z = z;
    }
    const g = this.g.like(total);
    axpy(1, this.g, g.rowRange(0, count));
    this.g = g;
    this.count = total;
  }
}
