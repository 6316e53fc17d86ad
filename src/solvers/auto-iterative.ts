import { ProblemError } from '../core/errors.js';
import { product } from '../core/ndarray.js';
import { gohbergHeinig } from './composite/gohberg-heinig.js';
import { definitePreconditioner, preconditionerFor, solveByKrylov } from './preconditioners.js';
import type { SystemOutcome, SystemTask } from './task.js';

const AUTO_RESTART = 50;

/** The iterative method that suits a system best, for at most `budget` steps if that is given. */
export function iterate(task: SystemTask, budget?: number): SystemOutcome {
  const { matrix, b } = task;
  const maxIterations = Math.min(
    budget ?? Number.POSITIVE_INFINITY,
    task.options.maxIterations ?? Number.POSITIVE_INFINITY,
  );
  const options = { ...task.options, maxIterations: Number.isFinite(maxIterations) ? maxIterations : undefined };
  const { approximant, toeplitz } = matrix;
  const p = approximant?.p ?? 1;
  const oneLevel = toeplitz?.square === true && toeplitz.levels.length === 1;
  if (oneLevel && b.cols > 8 * p) {
    return gohbergHeinig({ ...task, options }, options.maxIterations);
  }
  if (matrix.hermitian && (b.cols === 1 || p < 4)) {
    const preconditioner = definitePreconditioner(matrix, options);
    try {
      return solveByKrylov({ ...task, options }, preconditioner.operator.positive ? 'cg' : 'minres', preconditioner);
    } catch (error) {
      if (!(error instanceof ProblemError && error.code === 'not-positive-definite')) {
        throw error;
      }
      return solveByKrylov({ ...task, options }, 'minres', preconditioner);
    }
  }
  const scalar = oneLevel && p === 1;
  const preconditioner = preconditionerFor(matrix, options, scalar ? 'strang' : 't-chan');
  if (b.cols === 1 || scalar) {
    const restart = options.restart ?? (budget === undefined ? undefined : AUTO_RESTART);
    return solveByKrylov({ ...task, options: { ...options, restart } }, 'gmres', preconditioner);
  }
  // A wide block saves products but costs orthogonalization, so its width follows the cost of a product.
  const width = (product(approximant?.levels.map(() => 2) ?? []) * p) / 2;
  const groupSize = options.groupSize ?? Math.max(4, Math.min(32, width));
  return solveByKrylov({ ...task, options: { ...options, groupSize } }, 'block-gmres', preconditioner);
}
