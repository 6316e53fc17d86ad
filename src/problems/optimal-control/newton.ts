import type { SolveContext } from '../../core/context.js';
import { figure, ProblemError } from '../../core/errors.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy, norm, relativeTo } from '../../dense/vector.js';
import { ROUNDING_BACKWARD_ERROR, roundingWarning } from '../../solvers/verdict.js';
import type { Optimality } from './optimality.js';
import type { StepSolver } from './steps.js';

const MOST_STEPS = 100;
const MOST_HALVINGS = 10;

export interface Optimum {
  x: Matrix;
  objective: number;
  relativeResidual: number;
  newtonSteps: number;
}

/** Newton's method on the optimality system (SQP). On a linear problem, steps after the first refine the answer. */
export function findOptimum(
  system: Optimality,
  solver: StepSolver,
  { tolerance, guess }: { tolerance: number; guess?: (y: Matrix) => void },
  context: SolveContext,
): Optimum {
  const x = Matrix.zeros(system.order);
  const [residual, step] = [x.like(), x.like()];
  let objective = system.moveTo(x, residual);
  const start = norm(residual);
  if (guess && start > 0) {
    guess(system.split(x)[0]);
    objective = system.moveTo(x, residual);
    // A guess outside the domain of the reaction is of no use.
    objective = Number.isFinite(norm(residual)) ? objective : system.moveTo(x.clear(), residual);
  }
  for (let newtonSteps = 0, before = Number.POSITIVE_INFINITY; ; newtonSteps++) {
    const now = norm(residual);
    const relativeResidual = relativeTo(now, start);
    const outcome = { x, objective, relativeResidual, newtonSteps };
    context.progress({ stage: 'newton', step: newtonSteps, residual: relativeResidual });
    if (relativeResidual <= tolerance) {
      return outcome;
    }
    const state = `after ${newtonSteps} steps, at a relative residual of ${figure(relativeResidual)}`;
    if (!Number.isFinite(relativeResidual)) {
      const cause = 'the reaction has no finite value there, or the numbers left the range of double precision';
      throw new ProblemError('not-converged', `Newton's method stopped after ${newtonSteps} steps: ${cause}`);
    }
    if (now > 0.5 * before && relativeResidual < 1e-2) {
      const backwardError = now / (start + system.termSize(x));
      if (backwardError <= ROUNDING_BACKWARD_ERROR) {
        const { code, message } = roundingWarning(relativeResidual, tolerance, backwardError);
        context.warn(code, message);
        return outcome;
      }
    }
    if (newtonSteps === MOST_STEPS) {
      const advice = 'Take shorter time steps, or raise the regularization';
      const short = `short of the tolerance ${figure(tolerance)}`;
      throw new ProblemError('not-converged', `Newton's method stopped ${state}, ${short}. ${advice}`);
    }
    try {
      solver.solve(x, residual, step, 0.5 * tolerance * start);
    } catch (error) {
      throw error instanceof ProblemError
        ? new ProblemError('not-converged', `Newton's method stopped ${state}, because ${error.message}`)
        : error;
    }
    before = now;
    objective = advance(system, x, step, residual, objective);
  }
}

/**
 * Moves x by the first of 1, ½, ¼, … times the step that halves ‖F‖ or lowers the merit J + 2‖p + δp‖∞‖F₂‖₁. If none
 * does, or the problem is linear, it takes the whole step. Returns the new objective.
 */
function advance(system: Optimality, x: Matrix, step: Matrix, residual: Matrix, objective: number): number {
  let taken = 0;
  const moveBy = (length: number): number => {
    axpy(length - taken, step, x);
    taken = length;
    return system.moveTo(x, residual);
  };
  if (!system.scheme.equation.reaction) {
    return moveBy(1);
  }
  const [p, dp, violation] = [x, step, residual].map((vector) => system.split(vector)[1].data);
  const weight = 2 * p.reduce((most, value, at) => Math.max(most, Math.abs(value + dp[at])), 0);
  const merit = (cost: number): number => cost + weight * violation.reduce((sum, value) => sum + Math.abs(value), 0);
  const [oldNorm, oldMerit] = [norm(residual), merit(objective)];
  for (let halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
    const cost = moveBy(2 ** -halvings);
    if (norm(residual) <= 0.5 * oldNorm || merit(cost) < oldMerit) {
      return cost;
    }
  }
  return moveBy(1);
}
