import { Matrix } from '../../dense/matrix.js';
import { axpy, norm } from '../../dense/vector.js';
import type { AdjointableOperator } from '../../operators/operator.js';
import { cg } from './cg.js';
import type { Cycle, CycleSettings, Watch } from './cycle.js';
import { minres } from './minres.js';

/**
 * CG and MINRES with the span of W solved for directly, so that they iterate only on the rest.
 * Ye, "Some preconditioners in optimization with partial differential equations", chapters 2 and 4.
 */

/** A subspace of a Hermitian A, with E = WᴴAW. */
export class Deflation {
  private readonly basis: AdjointableOperator;
  private readonly image: AdjointableOperator;
  private readonly solve: (c: Matrix) => Matrix;
  private readonly coarse: Matrix;
  private readonly fine: Matrix;

  /** `basis` is W, `image` is AW, and `solve` overwrites c with E⁻¹c. */
  constructor(basis: AdjointableOperator, image: AdjointableOperator, solve: (c: Matrix) => Matrix) {
    this.basis = basis;
    this.image = image;
    this.solve = solve;
    this.coarse = Matrix.zeros(basis.cols, 2, basis.complex);
    this.fine = Matrix.zeros(basis.rows, 1, basis.complex);
  }

  /** r −= AW·E⁻¹Wᴴr, which leaves r orthogonal to W. If r is the residual of an `x`, that moves to match. */
  project(r: Matrix, x?: Matrix): void {
    const c = this.coarse.column(0);
    this.basis.applyAdjoint(r, c);
    this.image.apply(this.solve(c), this.fine);
    axpy(-1, this.fine, r);
    if (x) {
      this.basis.apply(c, this.fine);
      axpy(1, this.fine, x);
    }
  }

  /** x += W·E⁻¹Wᴴ(b − Ax), with no product by A. */
  correct(b: Matrix, x: Matrix): void {
    const [c, reached] = [this.coarse.column(0), this.coarse.column(1)];
    this.basis.applyAdjoint(b, c);
    this.image.applyAdjoint(x, reached);
    axpy(-1, reached, c);
    this.basis.apply(this.solve(c), this.fine);
    axpy(1, this.fine, x);
  }
}

/**
 * The residual starts orthogonal to W, and correcting each preconditioned residual keeps the directions conjugate to
 * W. The term in Wᴴr, zero in exact arithmetic, removes the drift of rounding.
 */
function deflatedCg(settings: CycleSettings, deflation: Deflation): Cycle {
  const apply = (r: Matrix, z: Matrix): void => {
    settings.inverse.apply(r, z);
    deflation.correct(r, z);
  };
  const { rows, cols, complex } = settings.a;
  const inner = cg({ ...settings, inverse: { rows, cols, complex, apply } });
  const run = (r: Matrix, x: Matrix, watch: Watch): void => {
    deflation.project(r, x);
    if (norm(r) > watch.target) {
      inner.run(r, x, watch);
    }
  };
  return { groupSize: 1, run };
}

/** MINRES on the projected system, whose residual is that of the corrected answer. */
function deflatedMinres(settings: CycleSettings, deflation: Deflation): Cycle {
  const apply = (v: Matrix, w: Matrix): void => {
    settings.a.apply(v, w);
    deflation.project(w);
  };
  const inner = minres({ ...settings, a: { ...settings.a, apply } });
  const projected = Matrix.zeros(settings.a.rows, 1, settings.a.complex);
  const run = (r: Matrix, x: Matrix, watch: Watch): void => {
    deflation.project(projected.copyFrom(r));
    if (norm(projected) > watch.target) {
      inner.run(projected, x, watch);
    }
    deflation.correct(r, x);
  };
  return { groupSize: 1, run };
}

/** CG if the matrix is `definite`, and else MINRES. Without a subspace it is the plain iteration. */
export function deflatedCycle(definite: boolean, deflation?: Deflation): (settings: CycleSettings) => Cycle {
  const [plain, deflated] = definite ? [cg, deflatedCg] : [minres, deflatedMinres];
  return (settings): Cycle => (deflation ? deflated(settings, deflation) : plain(settings));
}
