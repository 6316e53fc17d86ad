import { Matrix } from '../../dense/matrix.js';
import { axpby, axpy, dot, norm, scale } from '../../dense/vector.js';
import type { Cycle, CycleSettings, Watch } from './cycle.js';

/**
 * MINRES, for a Hermitian matrix and a positive definite preconditioner. It minimizes the residual in the
 * preconditioner's norm, so the residual vector is carried too, and its 2-norm is what is watched.
 * Paige and Saunders, "Solution of sparse indefinite systems of linear equations".
 */
export function minres({ a, inverse }: CycleSettings): Cycle {
  const vectors = Array.from({ length: 7 }, () => Matrix.zeros(a.rows, 1, a.complex));
  const run = (r: Matrix, x: Matrix, watch: Watch): void => {
    // q are the Lanczos vectors times β, z = M⁻¹q, and d the search directions.
    let [qOld, q, qNew, z, v, dOld, d] = vectors;
    for (const vector of [qOld, dOld, d]) {
      vector.clear();
    }
    inverse.apply(q.copyFrom(r), z);
    let beta = Math.sqrt(dot(q, z).re);
    let betaOld = 1;
    let phiBar = beta;
    let [cosine, sine, deltaBar, epsilon] = [-1, 0, 0, 0];
    while (beta > 0) {
      [v, z] = [scale(1 / beta, z), v];
      a.apply(v, qNew);
      axpy(-beta / betaOld, qOld, qNew);
      const alpha = dot(v, qNew).re;
      axpy(-alpha / beta, q, qNew);
      [qOld, q, qNew] = [q, qNew, qOld];
      inverse.apply(q, z);
      betaOld = beta;
      beta = Math.sqrt(Math.max(0, dot(q, z).re));

      // The last two rotations act on the new column of the tridiagonal matrix; a new one removes its β.
      const epsilonOld = epsilon;
      const delta = cosine * deltaBar + sine * alpha;
      const gammaBar = sine * deltaBar - cosine * alpha;
      epsilon = sine * beta;
      deltaBar = -cosine * beta;
      const gamma = Math.hypot(gammaBar, beta);
      if (!(gamma > 0)) {
        break;
      }
      cosine = gammaBar / gamma;
      sine = beta / gamma;
      const phi = cosine * phiBar;
      phiBar *= sine;

      // d = (v − ε·d_old − δ·d) / γ
      axpby(1 / gamma, v, -epsilonOld / gamma, dOld);
      axpy(-delta / gamma, d, dOld);
      [dOld, d] = [d, dOld];
      axpy(phi, d, x);
      // r = s²·r − φ̄·c·q/β, where φ̄/β = φ̄_old/γ and so φ̄·c/β = φ/γ.
      axpby(-phi / gamma, q, sine * sine, r);
      if (!watch.proceed(norm(r))) {
        return;
      }
    }
    watch.halt('broke-down');
  };
  return { groupSize: 1, run };
}
