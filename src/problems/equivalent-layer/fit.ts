import type { SolveContext } from '../../core/context.js';
import { ProblemError } from '../../core/errors.js';
import type { Matrix } from '../../dense/matrix.js';
import { axpy, norm, scaleRows } from '../../dense/vector.js';
import { named } from '../../equations/solver-choice.js';
import { cgls } from '../../methods/krylov/cgls.js';
import type { AdjointableOperator } from '../../operators/operator.js';
import { OperatorSum } from '../../operators/sum.js';
import { DEFAULT_TOLERANCE } from '../../schema/solver.js';
import { figure, residualOf } from '../../solvers/verdict.js';
import { DEFAULT_UPDATES, type LayerGeometry, type LayerOptions } from './definition.js';
import { cosinePreconditioner } from './operators.js';

const DEFAULT_DAMPING = 0.01;
const MOST_CGLS_STEPS = 2000;

export interface LayerFit {
  geometry: LayerGeometry;
  attraction: AdjointableOperator;
  /** Zero in the gaps. */
  data: Matrix;
  mask?: Matrix;
  /** The norm of the misfit at which to stop, if the noise is known. */
  misfitGoal?: number;
  damping?: number;
  guess?: Matrix;
}

export interface Fitted {
  q: Matrix;
  report: { method: string; preconditioner?: string; reason?: string; iterations: number };
}

/**
 * q ← q + M(d − Kq), from q = d: each node's misfit is put down to the mass right under it.
 * Takahashi, Oliveira and Barbosa, "Fast equivalent-layer technique for gravity data processing with BTTB matrix systems".
 */
export function excessMass(fit: LayerFit, options: LayerOptions, context: SolveContext): Fitted {
  const { attraction, data, mask, misfitGoal = -1 } = fit;
  const updates = options.maxIterations ?? DEFAULT_UPDATES;
  const [q, r] = [data.clone(), data.like()];
  const size = norm(data) || 1;
  let iterations = 0;
  while (iterations < updates) {
    residualOf(attraction, data, q, r);
    if (mask) {
      scaleRows(mask, r);
    }
    const misfit = norm(r);
    if (misfit <= misfitGoal) {
      break;
    }
    axpy(1, r, q);
    context.progress({ iteration: ++iterations, residual: misfit / size });
  }
  return { q, report: { method: 'excess-mass', iterations } };
}

/** Minimizes ‖M(Kq − d)‖² + λ²‖q‖². */
export function dampedFit(fit: LayerFit, options: LayerOptions, context: SolveContext): Fitted {
  const { geometry, attraction, data, mask, misfitGoal, damping = DEFAULT_DAMPING } = fit;
  const { tolerance = DEFAULT_TOLERANCE, maxIterations = MOST_CGLS_STEPS } = options;
  // Stopping early smooths the answer only in the plain iteration from zero.
  const stopsEarly = misfitGoal !== undefined;
  const preconditioner = named(options.preconditioner) ?? (stopsEarly ? 'none' : 'cosine');
  const observed = mask ? new OperatorSum([{ left: mask, matrix: attraction }]) : attraction;
  const { x, iterations, normalResidual, status } = cgls(observed, data, {
    damping,
    tolerance,
    maxIterations,
    misfitGoal,
    initialGuess: stopsEarly ? undefined : fit.guess,
    preconditioner: preconditioner === 'cosine' ? cosinePreconditioner(geometry, damping) : undefined,
    onIteration: (iteration: number, residual: number): void => context.progress({ iteration, residual }),
  });
  const state = `a relative gradient of ${figure(normalResidual)}, short of the tolerance ${figure(tolerance)}`;
  if (status === 'stagnated' && normalResidual <= DEFAULT_TOLERANCE) {
    context.warn('ill-conditioned', `Rounding stopped cgls at ${state}`);
  } else if (status === 'stagnated' || status === 'out-of-iterations') {
    const advice = 'Raise damping or solver.maxIterations, or lessen depth';
    throw new ProblemError('not-converged', `cgls stopped after ${iterations} iterations, at ${state}. ${advice}`);
  }
  const reason = named(options.method) ? undefined : 'it fills gaps, and its answer does not hang on a count of steps';
  return { q: x, report: { method: 'cgls', preconditioner, reason, iterations } };
}
