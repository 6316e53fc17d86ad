import { modulus } from '../../core/complex.js';
import { splitParts } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { gemm, multiply } from '../../dense/multiply.js';
import { orthonormalImages, Qr, truncatedQr } from '../../dense/qr.js';
import { eigen } from '../../dense/spectral.js';
import { columnNorms, norm, scale } from '../../dense/vector.js';
import { applied } from '../../operators/operator.js';
import { type ArnoldiRun, arnoldi } from './arnoldi.js';
import { Basis, orthogonalize } from './basis.js';
import type { Cycle, CycleSettings, Watch } from './cycle.js';

/**
 * GMRES with deflated restarts, which carries a subspace U from cycle to cycle and from column to column.
 * Parks, de Sturler, Mackey, Johnson and Maiti, "Recycling Krylov subspaces for sequences of linear systems".
 */
export function gcroDr(settings: CycleSettings): Cycle {
  return new GcroDr(settings);
}

class GcroDr implements Cycle {
  readonly groupSize = 1;
  /** C = AM⁻¹U is orthonormal, and stands at the start of the basis. */
  private u: Matrix;
  private inherited: Matrix | undefined;
  private readonly settings: CycleSettings;
  private readonly basis: Basis;
  private readonly work: Matrix;

  constructor(settings: CycleSettings) {
    const { a, restart, recycled } = settings;
    this.inherited = recycled?.rows === a.rows && recycled.complex === a.complex ? recycled : undefined;
    this.settings = settings;
    this.work = Matrix.zeros(a.rows, 1, a.complex);
    this.u = this.work.like(a.rows, 0);
    this.basis = new Basis(a.complex);
    this.basis.reset(a.rows, restart + 1);
  }

  recycled(): Matrix {
    return this.inherited ?? this.u;
  }

  run(r: Matrix, x: Matrix, watch: Watch): void {
    const { a, inverse, restart } = this.settings;
    if (this.inherited) {
      const { q, combine } = orthonormalImages(applied(a, applied(inverse, this.inherited)));
      this.keep(combine(this.inherited), q);
      this.inherited = undefined;
    }
    const map = (v: Matrix, w: Matrix): void => {
      inverse.apply(v, this.work);
      a.apply(this.work, w);
    };
    const y = r.like();
    for (let going = true; going; ) {
      const fixed = this.u.cols;
      gemm(1, 'N', this.u, 'N', orthogonalize(this.basis.first(fixed), r), 1, y);
      const before = norm(r);
      if (before <= watch.target || fixed >= a.rows) {
        break;
      }
      const cycle = arnoldi(map, r, this.basis, { fixed, steps: Math.min(restart, a.rows) - fixed }, watch);
      if (cycle.z.rows === 0) {
        break;
      }
      this.advance(cycle, y, r);
      going = cycle.full && norm(r) < 0.999 * before;
    }
    inverse.apply(y, x);
  }

  /** Updates the solution and the residual after a cycle, then chooses the next subspace. */
  private advance({ z, columns }: ArnoldiRun, y: Matrix, r: Matrix): void {
    const fixed = this.u.cols;
    const size = fixed + z.rows;
    // AM⁻¹·[UD, V] = W·G, where W is the whole basis and D normalizes U.
    const w = this.basis.first(size + 1);
    const g = z.like(size + 1, size);
    for (const [j, column] of columns.entries()) {
      g.block(0, fixed + j, column.rows, 1).copyFrom(column);
    }
    const image = multiply(g.columns(fixed), z);
    gemm(1, 'N', w.columns(fixed, z.rows), 'N', z, 1, y);
    gemm(-1, 'N', this.u, 'N', image.rowRange(0, fixed), 1, y);
    gemm(-1, 'N', w.columns(fixed), 'N', image.rowRange(fixed), 1, r);

    for (const [j, length] of columnNorms(this.u).entries()) {
      scale(1 / length, this.u.column(j));
      g.set(j, j, 1 / length);
    }
    const overlap = g.like().addToDiagonal(1);
    gemm(1, 'C', w, 'N', this.u, 0, overlap.columns(0, fixed));
    const p = dominantSubspace(new Qr(g.clone()).leastSquares(overlap), this.settings.recycle);
    const { q, combine } = orthonormalImages(multiply(g, p));
    const coordinates = combine(p);
    const u = multiply(w.columns(fixed, z.rows), coordinates.rowRange(fixed));
    gemm(1, 'N', this.u, 'N', coordinates.rowRange(0, fixed), 1, u);
    this.keep(u, multiply(w, q));
  }

  private keep(u: Matrix, c: Matrix): void {
    this.u = u;
    this.basis.first(c.cols).copyFrom(c);
  }
}

/** An orthonormal basis of the eigenvectors for the `count` eigenvalues of largest modulus, real if the matrix is. */
function dominantSubspace(matrix: Matrix, count: number): Matrix {
  const isComplex = matrix.complex;
  const { values, vectors } = eigen(matrix);
  const order = [...values.keys()].sort((i, j) => modulus(values[j]) - modulus(values[i]));
  const chosen = vectors.pickColumns(order.slice(0, count));
  const { q } = truncatedQr(isComplex ? chosen : splitParts(chosen), 1e-8);
  return q.columns(0, Math.min(count, q.cols));
}
