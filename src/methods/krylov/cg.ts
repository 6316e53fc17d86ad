import { Matrix } from '../../dense/matrix.js';
import { axpby, axpy, dot, norm } from '../../dense/vector.js';
import type { Operator } from '../../operators/operator.js';
import type { Cycle, CycleSettings, Watch } from './cycle.js';

/** The matrix, the inverse of the preconditioner, and the vectors of a run. `w` holds M⁻¹r and Ap in turn. */
export interface CgRun {
  a: Pick<Operator, 'apply'>;
  inverse: Pick<Operator, 'apply'>;
  x: Matrix;
  r: Matrix;
  p: Matrix;
  w: Matrix;
}

/** One step. It returns ρ = rᴴM⁻¹r, which the next takes as `previous`, or why it cannot be taken. The first takes 0. */
export function cgStep({ a, inverse, x, r, p, w }: CgRun, previous: number): number | 'broke-down' | 'indefinite' {
  const z = previous === 0 ? p : w;
  inverse.apply(r, z);
  const rho = dot(r, z).re;
  if (!(rho > 0)) {
    return 'broke-down';
  }
  if (previous !== 0) {
    axpby(1, z, rho / previous, p);
  }
  a.apply(p, w);
  const curvature = dot(p, w).re;
  if (curvature <= 0) {
    return 'indefinite';
  }
  const alpha = rho / curvature;
  axpy(alpha, p, x);
  axpy(-alpha, w, r);
  return rho;
}

/**
 * Preconditioned conjugate gradients, for a Hermitian positive definite matrix and preconditioner.
 * Hestenes and Stiefel, "Methods of conjugate gradients for solving linear systems".
 */
export function cg({ a, inverse }: CycleSettings): Cycle {
  const p = Matrix.zeros(a.rows, 1, a.complex);
  const w = p.like();
  const run = (r: Matrix, x: Matrix, watch: Watch): void => {
    let rho = 0;
    do {
      const outcome = cgStep({ a, inverse, x, r, p, w }, rho);
      if (typeof outcome === 'string') {
        watch.halt(outcome);
        return;
      }
      rho = outcome;
    } while (watch.proceed(norm(r)));
  };
  return { groupSize: 1, run };
}
