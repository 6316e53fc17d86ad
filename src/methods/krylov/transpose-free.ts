import { type Complex, modulus, negated, over, times } from '../../core/complex.js';
import { Matrix } from '../../dense/matrix.js';
import { axpby, axpy, dot, norm } from '../../dense/vector.js';
import type { Cycle, CycleSettings, Watch } from './cycle.js';

/** The short recurrences for any square matrix. Both are preconditioned on the right, at two products a step. */

/** A residual that has grown this much will not come back with any digit right. */
const MOST_GROWTH = 1e10;

/** The shadow residual: r itself, as in the papers, or a random vector once that choice has broken down. */
class Shadow {
  private readonly vector: Matrix;
  private length = 0;
  private failures = 0;

  constructor(vector: Matrix) {
    this.vector = vector;
  }

  reset(r: Matrix): void {
    this.vector.copyFrom(this.failures === 0 ? r : Matrix.random(r.rows, 1, r.complex, this.failures));
    this.length = norm(this.vector);
  }

  /** The inner product with v, or nothing if rounding alone could have made it. */
  against(v: Matrix): Complex | undefined {
    const value = dot(this.vector, v);
    return modulus(value) > 2 * Number.EPSILON * this.length * norm(v) ? value : undefined;
  }

  /** Ends a run that broke down, and undoes it if it has done harm. The next run takes another shadow. */
  abandon(x: Matrix, harmful: boolean, watch: Watch): void {
    this.failures++;
    if (harmful) {
      x.clear();
    }
    watch.halt('broke-down');
  }
}

function workspace({ a }: CycleSettings, count: number): Matrix[] {
  return Array.from({ length: count }, () => Matrix.zeros(a.rows, 1, a.complex));
}

/** Van der Vorst, "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG". */
export function bicgstab(settings: CycleSettings): Cycle {
  const { a, inverse } = settings;
  const [p, v, z, t, spare] = workspace(settings, 5);
  const shadow = new Shadow(spare);
  const run = (r: Matrix, x: Matrix, watch: Watch): void => {
    const start = norm(r);
    shadow.reset(p.copyFrom(r));
    let rho = shadow.against(r);
    while (rho) {
      inverse.apply(p, z);
      a.apply(z, v);
      const sigma = shadow.against(v);
      if (!sigma) {
        break;
      }
      const alpha = over(rho, sigma);
      axpy(alpha, z, x);
      axpy(negated(alpha), v, r);
      const halfway = norm(r);
      if (halfway <= watch.target) {
        watch.proceed(halfway);
        return;
      }
      inverse.apply(r, z);
      a.apply(z, t);
      const omega = steppingFactor(t, r, halfway);
      if (!omega) {
        break;
      }
      axpy(omega, z, x);
      axpy(negated(omega), t, r);
      const residual = norm(r);
      if (!watch.proceed(residual)) {
        return;
      }
      rho = residual < MOST_GROWTH * start ? shadow.against(r) : undefined;
      // p = r + β(p − ωv), with β = (ρ/ρ_old)(α/ω) = ρ/(σω).
      axpy(negated(omega), v, p);
      axpby(1, r, over(rho ?? 0, times(sigma, omega)), p);
    }
    shadow.abandon(x, !(norm(r) < start), watch);
  };
  return { groupSize: 1, run };
}

/** The ω that minimizes ‖r − ωt‖. Where that is zero, as for a skew matrix, any other value lets the method go on. */
function steppingFactor(t: Matrix, r: Matrix, residual: number): Complex | undefined {
  const length = norm(t);
  if (!(length > 0)) {
    return undefined;
  }
  const overlap = dot(t, r);
  const orthogonal = modulus(overlap) < 1e-8 * length * residual;
  return orthogonal ? over(0.7 * residual, length) : over(overlap, length * length);
}

/** Sonneveld, "CGS, a fast Lanczos-type solver for nonsymmetric linear systems". */
export function cgs(settings: CycleSettings): Cycle {
  const { a, inverse } = settings;
  const [p, q, u, v, z, spare] = workspace(settings, 6);
  const shadow = new Shadow(spare);
  const run = (r: Matrix, x: Matrix, watch: Watch): void => {
    const start = norm(r);
    shadow.reset(r);
    p.copyFrom(u.copyFrom(r));
    let rho = shadow.against(r);
    while (rho) {
      inverse.apply(p, z);
      a.apply(z, v);
      const sigma = shadow.against(v);
      if (!sigma) {
        break;
      }
      const alpha = over(rho, sigma);
      axpy(negated(alpha), v, q.copyFrom(u));
      axpy(1, q, u);
      inverse.apply(u, z);
      a.apply(z, v);
      axpy(alpha, z, x);
      axpy(negated(alpha), v, r);
      const residual = norm(r);
      if (!watch.proceed(residual)) {
        return;
      }
      const previous = rho;
      rho = residual < MOST_GROWTH * start ? shadow.against(r) : undefined;
      // u = r + βq;  p = u + β(q + βp)
      const beta = over(rho ?? 0, previous);
      axpy(beta, q, u.copyFrom(r));
      axpby(1, q, beta, p);
      axpby(1, u, beta, p);
    }
    shadow.abandon(x, !(norm(r) < start), watch);
  };
  return { groupSize: 1, run };
}
