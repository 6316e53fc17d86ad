import type { SolveContext } from '../../core/context.js';
import { figure, ProblemError } from '../../core/errors.js';
import { Matrix } from '../../dense/matrix.js';
import { norm, relativeTo } from '../../dense/vector.js';
import { ROUNDING_BACKWARD_ERROR, roundingWarning } from '../../solvers/verdict.js';
import type { Optimality } from './optimality.js';
import { type Iterate, lineSearch, relaxedSearch, type Search } from './searches.js';
import type { StepSolver } from './steps.js';

export interface Optimum {
  x: Matrix;
  objective: number;
  relativeResidual: number;
  newtonSteps: number;
}

/**
 * Newton's method on the optimality system (SQP). On a linear problem, steps after the first refine the answer.
 * If the line search fails on a reaction, the method starts again with the state equation relaxed.
 */
export function findOptimum(
  system: Optimality,
  solver: StepSolver,
  { tolerance, guess }: { tolerance: number; guess?: (y: Matrix) => void },
  context: SolveContext,
): Optimum {
  const x = Matrix.zeros(system.order);
  const [residual, step] = [x.like(), x.like()];
  const iterate: Iterate = { x, residual, objective: system.moveTo(x, residual) };
  const start = norm(residual);
  let newtonSteps = 0;
  if (guess && start > 0) {
    guess(system.split(x)[0]);
    const objective = system.moveTo(x, residual);
    // A guess outside the domain of the reaction is of no use.
    iterate.objective = Number.isFinite(norm(residual)) ? objective : system.moveTo(x.clear(), residual);
  }

  const stepFor = (rhs: Matrix, share: number): Matrix => {
    solver.solve(x, rhs, step, share > 0 ? share * norm(rhs) : 0.5 * tolerance * start);
    newtonSteps++;
    return step;
  };

  const isHeldByRounding = (now: number): boolean => {
    const backwardError = now / (start + system.termSize(x));
    if (backwardError <= ROUNDING_BACKWARD_ERROR) {
      const { code, message } = roundingWarning(now / start, tolerance, backwardError);
      context.warn(code, message);
    }
    return backwardError <= ROUNDING_BACKWARD_ERROR;
  };

  /** Returns why it stopped short, if it did. */
  const run = (search: Search): string | undefined => {
    for (let steps = 0, before = Number.POSITIVE_INFINITY; ; steps++) {
      const now = norm(residual);
      const relative = relativeTo(now, start);
      context.progress({ stage: 'newton', step: newtonSteps, residual: relative });
      if (relative <= tolerance || (now > 0.5 * before && relative < 1e-2 && isHeldByRounding(now))) {
        return undefined;
      }
      if (!Number.isFinite(relative)) {
        const cause = 'the reaction has no finite value there, or the numbers left the range of double precision';
        return `after ${newtonSteps} steps: ${cause}`;
      }
      const state = `after ${newtonSteps} steps, at a relative residual of ${figure(relative)}`;
      if (steps === search.mostSteps) {
        return `${state}, short of the tolerance ${figure(tolerance)}. Take shorter time steps, or raise the regularization`;
      }
      try {
        search.advance(iterate, stepFor);
      } catch (error) {
        if (error instanceof ProblemError) {
          return `${state}, because ${error.message}`;
        }
        throw error;
      }
      before = now;
    }
  };

  let failure = run(lineSearch(system));
  if (failure && system.scheme.equation.reaction) {
    iterate.objective = system.moveTo(x.clear(), residual);
    failure = run(relaxedSearch(system));
  }
  if (failure) {
    throw new ProblemError('not-converged', `Newton's method stopped ${failure}`);
  }
  return { x, objective: iterate.objective, relativeResidual: relativeTo(norm(residual), start), newtonSteps };
}
