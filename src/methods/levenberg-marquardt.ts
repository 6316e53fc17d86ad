import type { SolveContext } from '../core/context.js';
import { figure, ProblemError } from '../core/errors.js';
import { choleskyInPlace, choleskySolve } from '../dense/cholesky.js';
import { Matrix } from '../dense/matrix.js';
import { multiply } from '../dense/multiply.js';
import { axpy, maxAbs, norm, scale } from '../dense/vector.js';

/** A nonlinear least-squares problem in parameters θ whose natural unit is about 1. */
export interface NonlinearFit {
  residuals(theta: Float64Array): Float64Array;
  /** Whether the residuals may be evaluated there. */
  admissible(theta: Float64Array): boolean;
}

const DIFFERENCE_STEP = 1e-6;
const FIRST_DAMPING = 1e-3;
const LONGEST_STEP = 1;
const SHORTEST_STEP = 1e-6;
const LEAST_GAIN = 1e-8;

/**
 * Finds a local minimum of ‖F(θ)‖, with a Jacobian by forward differences.
 * Marquardt, "An algorithm for least-squares estimation of nonlinear parameters".
 */
export function levenbergMarquardt(
  fit: NonlinearFit,
  start: Float64Array,
  maxIterations: number,
  context: SolveContext,
): { theta: Float64Array; jacobians: number } {
  const evaluate = (at: Matrix): Matrix => new Matrix(fit.residuals(at.data));
  let theta = new Matrix(start);
  let f = evaluate(theta);
  let damping = FIRST_DAMPING;
  for (let jacobians = 1; jacobians <= maxIterations; jacobians++) {
    const jacobian = f.like(f.rows, theta.rows);
    for (let j = 0; j < theta.rows; j++) {
      const nudged = theta.clone();
      nudged.data[j] += DIFFERENCE_STEP;
      axpy(-1, f, jacobian.column(j).copyFrom(evaluate(nudged)));
      context.progress({ stage: 'fitting', step: j + 1, steps: theta.rows });
    }
    scale(1 / DIFFERENCE_STEP, jacobian);
    const normal = multiply(jacobian, jacobian, 'T');
    const descent = scale(-1, multiply(jacobian, f, 'T'));
    const size = maxAbs(normal);
    const before = norm(f);
    if (before === 0) {
      return { theta: theta.data, jacobians };
    }
    if (!(size > 0 && Number.isFinite(size + before))) {
      const cause = 'the residuals do not respond to the parameters there. Start from other values';
      throw new ProblemError(
        'not-converged',
        `The fit stopped at iteration ${jacobians}, at a residual of ${figure(before)}: ${cause}`,
      );
    }
    for (let accepted = false; !accepted; damping *= accepted ? 0.1 : 10) {
      const factor = normal.clone().addToDiagonal(damping * size);
      if (!choleskyInPlace(factor)) {
        continue;
      }
      const next = choleskySolve(factor, descent.clone());
      const length = maxAbs(next);
      axpy(1, theta, scale(Math.min(1, LONGEST_STEP / length), next));
      const tried = fit.admissible(next.data) ? evaluate(next) : f;
      accepted = norm(tried) < before;
      if (accepted) {
        [theta, f] = [next, tried];
      }
      if (length < SHORTEST_STEP || (accepted && 1 - (norm(f) / before) ** 2 < LEAST_GAIN)) {
        return { theta: theta.data, jacobians };
      }
    }
    context.progress({ iteration: jacobians, residual: norm(f) });
  }
  const state = `was still improving after ${maxIterations} iterations, at a residual of ${figure(norm(f))}`;
  throw new ProblemError('not-converged', `The fit ${state}. Raise solver.maxIterations, or fit fewer parameters`);
}
