import type { Matrix } from '../../dense/matrix.js';
import { axpy, norm } from '../../dense/vector.js';
import type { Facts } from '../../methods/facts.js';
import type { AdjointableOperator } from '../../operators/operator.js';
import { OperatorSum } from '../../operators/sum.js';
import type { Solver, System, Task } from '../../solvers/system.js';
import type { LayerGeometry } from './definition.js';
import { cosinePreconditioner } from './operators.js';

const DEFAULT_DAMPING = 0.01;

/** The fit of ‖M(Kq − d)‖² + λ²‖q‖², where M is the mask. `misfitGoal` is given if the noise is known. */
export function layerSystem(
  geometry: LayerGeometry,
  attraction: AdjointableOperator,
  { mask, damping = DEFAULT_DAMPING, misfitGoal }: { mask?: Matrix; damping?: number; misfitGoal?: number },
): System {
  return {
    operator: mask ? new OperatorSum([{ left: mask, matrix: attraction }]) : attraction,
    norm: () => 1,
    damping,
    misfitGoal,
    precondition: () => ({ operator: cosinePreconditioner(geometry, damping) }),
    methods: { 'excess-mass': { prepare: excessMass } },
  };
}

/**
 * q ← q + M(d − Kq), from q = d: each node's misfit is put down to the mass right under it. Its goal is its count.
 * Takahashi, Oliveira and Barbosa, "Fast equivalent-layer technique for gravity data processing with BTTB matrix systems".
 */
function excessMass({ a, system: { misfitGoal = -1 }, options: { maxIterations = 0 }, context }: Task): Solver {
  const solve = (data: Matrix): Facts => {
    const [q, excess] = [data.clone(), data.like()];
    const size = norm(data) || 1;
    let iterations = 0;
    let misfit = size;
    while (iterations < maxIterations) {
      a.apply(q, excess);
      axpy(-1, data, excess);
      misfit = norm(excess);
      if (misfit <= misfitGoal) {
        break;
      }
      axpy(-1, excess, q);
      context.progress({ iteration: ++iterations, residual: misfit / size });
    }
    return { stop: 'converged', x: q, iterations, relativeResidual: misfit / size };
  };
  return { solve };
}
