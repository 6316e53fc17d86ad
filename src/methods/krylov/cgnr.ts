import { Matrix } from '../../dense/matrix.js';
import { axpby, axpy, norm } from '../../dense/vector.js';
import type { AdjointableOperator } from '../../operators/operator.js';
import type { Cycle, CycleSettings, Watch } from './cycle.js';

/**
 * Conjugate gradients on the normal equations of M⁻¹A, for any nonsingular A. It carries the residual of A itself and
 * stops on that. Saad, "Iterative methods for sparse linear systems", calls it CGNR.
 */
export function cgnr(settings: CycleSettings): Cycle {
  const [a, inverse] = [settings.a, settings.inverse] as AdjointableOperator[];
  const direction = Matrix.zeros(a.rows, 1, a.complex);
  const [gradient, image, work] = [direction.like(), direction.like(), direction.like()];
  const run = (r: Matrix, x: Matrix, watch: Watch): void => {
    direction.clear();
    for (let previous = 1, first = 0; ; ) {
      // gradient = Aᴴ M⁻ᴴ M⁻¹ r
      inverse.apply(r, image);
      inverse.applyAdjoint(image, work);
      a.applyAdjoint(work, gradient);
      const length = norm(gradient);
      first ||= length;
      // With no gradient left, what remains of r is outside the range.
      if (!(length > Number.EPSILON * first)) {
        watch.halt('broke-down');
        return;
      }
      axpby(1, gradient, (length / previous) ** 2, direction);
      previous = length;
      a.apply(direction, image);
      inverse.apply(image, work);
      const step = (length / norm(work)) ** 2;
      axpy(step, direction, x);
      axpy(-step, image, r);
      if (!watch.proceed(norm(r))) {
        return;
      }
    }
  };
  return { groupSize: 1, run };
}
