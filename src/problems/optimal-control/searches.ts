/** Two ways to keep Newton's method on course: a line search, and for when that stalls, a relaxed state equation. */
import { ProblemError } from '../../core/errors.js';
import type { Matrix } from '../../dense/matrix.js';
import { axpy, dot, norm } from '../../dense/vector.js';
import type { Optimality } from './optimality.js';

/** The iterate x, with F(x) and the objective there. */
export interface Iterate {
  readonly x: Matrix;
  readonly residual: Matrix;
  objective: number;
}

/** Gives the Newton step for a right-hand side. It may leave this `share` of that, or with 0, what the tolerance allows. */
export type StepFor = (rhs: Matrix, share: number) => Matrix;

export interface Search {
  readonly mostSteps: number;
  advance(iterate: Iterate, stepFor: StepFor): void;
}

const HALVINGS = Array.from({ length: 11 }, (_, count) => 2 ** -count);
/** The line search has stalled when it has cut so many steps to a quarter or less. */
const MOST_SHORT_STEPS = 4;

/** Moves by the first of the `lengths` times the step that `accepts`, or else by the last. Returns that length. */
function backtrack(
  system: Optimality,
  iterate: Iterate,
  step: Matrix,
  lengths: readonly number[],
  accepts?: () => boolean,
): number {
  let taken = 0;
  for (const length of lengths) {
    axpy(length - taken, step, iterate.x);
    taken = length;
    iterate.objective = system.moveTo(iterate.x, iterate.residual);
    if (accepts?.()) {
      break;
    }
  }
  return taken;
}

/** A step must halve ‖F‖, or lower the merit J + 2‖p + δp‖∞‖F₂‖₁. If none does, or the problem is linear, it is whole. */
export function lineSearch(system: Optimality): Search {
  let shortSteps = 0;
  const advance = (iterate: Iterate, stepFor: StepFor): void => {
    const { x, residual } = iterate;
    const step = stepFor(residual, 0);
    if (!system.scheme.equation.reaction) {
      backtrack(system, iterate, step, [1]);
      return;
    }
    const [p, dp, violation] = [x, step, residual].map((vector) => system.split(vector)[1].data);
    const weight = 2 * p.reduce((most, value, at) => Math.max(most, Math.abs(value + dp[at])), 0);
    const merit = (): number => iterate.objective + weight * violation.reduce((sum, value) => sum + Math.abs(value), 0);
    const [oldNorm, oldMerit] = [norm(residual), merit()];
    const accepts = (): boolean => norm(residual) <= 0.5 * oldNorm || merit() < oldMerit;
    const length = backtrack(system, iterate, step, [...HALVINGS, 1], accepts);
    shortSteps += length <= 0.25 ? 1 : 0;
    if (shortSteps === MOST_SHORT_STEPS) {
      throw new ProblemError('not-converged', 'its line search stalled');
    }
  };
  return { mostSteps: 100, advance };
}

/** The first ε, over the least eigenvalue of BH⁻¹Bᵀ. It is so large that the first state is near the target. */
const FIRST_SLACK = 1e3;
/** The anchor moves when the relaxed residual is this share of F₂. */
const SETTLED = 0.3;
/** The share of its right-hand side that a step may leave. */
const FORCING = 1e-3;

/**
 * The method of multipliers. Where τf′ > 1 the state equation has folds, which a line search cannot follow. So it may
 * be violated at a price: F₂ becomes G = F₂ + ε(p − a), with an anchor a, and the steps lower the merit
 * J − aᵀF₂ + (‖F₂‖² + ‖G‖²)/2ε. Whenever they settle, a moves to p, and ε shrinks unless F₂ has fallen well.
 * Gill and Robinson, "A primal-dual augmented Lagrangian".
 */
export function relaxedSearch(system: Optimality): Search {
  const { tau, inner, equation } = system.scheme;
  const slowestDecay = equation.domain.reduce((sum, [a, b]) => sum + (Math.PI / (b - a)) ** 2, 0);
  system.slack = (FIRST_SLACK * inner.volume * (1 + tau * slowestDecay) ** 2) / tau;
  const anchor = system.target.like();
  const relaxed = anchor.like(system.order, 1);
  let anchoredViolation = Number.POSITIVE_INFINITY;
  const advance = (iterate: Iterate, stepFor: StepFor): void => {
    const [p, violation, gap] = [iterate.x, iterate.residual, relaxed].map((vector) => system.split(vector)[1]);
    const relax = (): number => {
      relaxed.copyFrom(iterate.residual);
      axpy(system.slack, p, gap);
      axpy(-system.slack, anchor, gap);
      return norm(relaxed);
    };
    const merit = (): number =>
      iterate.objective - dot(anchor, violation).re + (norm(violation) ** 2 + norm(gap) ** 2) / (2 * system.slack);
    if (relax() <= SETTLED * norm(violation)) {
      system.slack /= norm(violation) > anchoredViolation / 4 ? 10 : 1;
      anchoredViolation = norm(violation);
      anchor.copyFrom(p);
    }
    const [oldNorm, oldMerit] = [relax(), merit()];
    // Near the end the merit's fall is lost in its rounding.
    const ceiling = oldMerit + 1e-13 * Math.abs(oldMerit);
    const accepts = (): boolean => relax() <= 0.1 * oldNorm || merit() < ceiling;
    backtrack(system, iterate, stepFor(relaxed, FORCING), HALVINGS, accepts);
  };
  return { mostSteps: 500, advance };
}
