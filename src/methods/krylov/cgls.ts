/**
 * Conjugate gradients on the normal equations (AᴴA + λ²I)·x = Aᴴb, without forming them. The residual b − Ax is
 * updated before Aᴴ is applied, which is the stable arrangement (Björck, "Numerical methods for least squares
 * problems"). From x = 0 and without a preconditioner it tends to the minimizer of least norm.
 */
import type { Matrix } from '../../dense/matrix.js';
import { axpby, axpy, dot, norm } from '../../dense/vector.js';
import { type AdjointableOperator, type Operator, residualOf } from '../../operators/operator.js';

export interface CglsSettings {
  /** λ in ‖Ax − b‖² + λ²‖x‖². Default 0. */
  damping?: number;
  /** On the normal residual, ‖Aᴴ(b − Ax) − λ²x‖ / ‖Aᴴb‖. */
  tolerance: number;
  maxIterations: number;
  /** A positive definite approximation to (AᴴA + λ²I)⁻¹. */
  preconditioner?: Operator;
  /** Stop as soon as ‖b − Ax‖ is this small: the discrepancy principle, for data with a known noise level. */
  misfitGoal?: number;
  onIteration?(iteration: number, normalResidual: number): void;
}

export interface CglsOutcome {
  /** `stalled`: rounding keeps the true residual above the tolerance. */
  stop: 'converged' | 'stalled' | 'spent';
  iterations: number;
  /** ‖Aᴴ(b − Ax) − λ²x‖, computed afresh from x. */
  gradient: number;
}

/** Below this the updated residual says nothing of the true one, and further steps can diverge. */
const ROUNDING_LEVEL = 4 * Number.EPSILON;

/** Minimizes ‖Ax − b‖² + λ²‖x‖² for one column b, in the operator's field, from the guess x and in its place. */
export function cgls(a: AdjointableOperator, b: Matrix, x: Matrix, settings: CglsSettings): CglsOutcome {
  const { tolerance, maxIterations, preconditioner, misfitGoal = -1 } = settings;
  const shift = (settings.damping ?? 0) ** 2;
  const [r, w] = [b.clone(), b.like()];
  const [s, p] = [x.like(), x.like()];
  const z = preconditioner ? x.like() : s;
  a.applyAdjoint(r, s);
  const reference = norm(s);
  if (reference === 0) {
    x.clear();
    return { stop: 'converged', iterations: 0, gradient: 0 };
  }
  const updateGradient = (): number => {
    a.applyAdjoint(r, s);
    axpy(-shift, x, s);
    return norm(s) / reference;
  };
  const recompute = (): number => {
    residualOf(a, b, x, r);
    return updateGradient();
  };
  let normalResidual = norm(x) === 0 ? 1 : recompute();
  let iterations = 0;
  const outcome = (stop: CglsOutcome['stop']): CglsOutcome => ({ stop, iterations, gradient: norm(s) });
  const quiet = (): boolean => misfitGoal >= 0 && norm(r) <= misfitGoal;

  // Each round starts from the true residual, and runs until the updated one says to stop.
  for (let previous = Number.POSITIVE_INFINITY; ; normalResidual = recompute()) {
    if (normalResidual <= tolerance || quiet()) {
      return outcome('converged');
    }
    if (iterations >= maxIterations || !(normalResidual < previous / 2)) {
      return outcome(iterations >= maxIterations ? 'spent' : 'stalled');
    }
    previous = normalResidual;
    let oldGamma = Number.POSITIVE_INFINITY;
    // The gradient cannot be formed more exactly than ε‖A‖‖r‖, with ‖A‖ taken from the directions so far.
    let size = 0;
    let lost = false;
    while (normalResidual > tolerance && iterations < maxIterations && !lost && !quiet()) {
      preconditioner?.apply(s, z);
      const gamma = dot(s, z).re;
      axpby(1, z, gamma / oldGamma, p);
      oldGamma = gamma;
      a.apply(p, w);
      const [image, length] = [norm(w), norm(p)];
      const step = gamma / (image ** 2 + shift * length ** 2);
      if (!(step > 0 && Number.isFinite(step))) {
        break;
      }
      axpy(step, p, x);
      axpy(-step, w, r);
      normalResidual = updateGradient();
      size = Math.max(size, image / length);
      lost = normalResidual <= ROUNDING_LEVEL * Math.max(0.1, (size * norm(r)) / reference);
      iterations++;
      settings.onIteration?.(iterations, normalResidual);
    }
  }
}
