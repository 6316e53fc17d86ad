import { Matrix } from '../../dense/matrix.js';
import { axpby, axpy, dot, norm } from '../../dense/vector.js';
import type { Cycle, CycleSettings, Watch } from './cycle.js';

/**
 * Preconditioned conjugate gradients, for a Hermitian positive definite matrix and preconditioner.
 * Hestenes and Stiefel, "Methods of conjugate gradients for solving linear systems".
 */
export function cg({ a, inverse }: CycleSettings): Cycle {
  const p = Matrix.zeros(a.rows, 1, a.complex);
  // Holds M⁻¹r and Ap in turn.
  const w = p.like();
  const run = (r: Matrix, x: Matrix, watch: Watch): void => {
    inverse.apply(r, p);
    let rho = dot(r, p).re;
    for (;;) {
      if (!(rho > 0)) {
        watch.halt('broke-down');
        return;
      }
      a.apply(p, w);
      const curvature = dot(p, w).re;
      if (curvature <= 0) {
        watch.halt('indefinite');
        return;
      }
      const alpha = rho / curvature;
      axpy(alpha, p, x);
      axpy(-alpha, w, r);
      if (!watch.proceed(norm(r))) {
        return;
      }
      inverse.apply(r, w);
      const previous = rho;
      rho = dot(r, w).re;
      axpby(1, w, rho / previous, p);
    }
  };
  return { groupSize: 1, run };
}
