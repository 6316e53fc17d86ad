/** Where the levels of a run in time lie, and how a Caputo derivative remembers them. Planning uses this too. */
import { gamma } from './special.js';

export interface Levels {
  end: number;
  steps: number;
  /** Level n is at end · (n/steps)^grading. Default 1. */
  grading?: number;
  /** Of a Caputo derivative in time. Default 1, which is the ordinary one. */
  order?: number;
}

/** The term weight · e^(−rate · t). */
export interface Exponential {
  rate: number;
  weight: number;
}

/** The vectors that a `Predictor` keeps. More would magnify what each solve leaves of its residual. */
export const PREDICTOR_DEPTH = 6;

export function timeAt({ end, steps, grading = 1 }: Levels, level: number): number {
  if (level === steps) {
    return end;
  }
  return grading === 1 ? (end * level) / steps : end * (level / steps) ** grading;
}

/** Of the step that ends at a level. Equal steps are equal to the last bit, so that one matrix serves them all. */
export function stepLength(levels: Levels, level: number): number {
  const { end, steps, grading = 1 } = levels;
  return grading === 1 ? end / steps : timeAt(levels, level) - timeAt(levels, level - 1);
}

/**
 * A sum that is within 2e-7 of the Caputo kernel k(t) = t^(−γ)/Γ(1 − γ) from the second step's length to the end, by
 * rising rate. It is the trapezoid rule, with nodes ξ = j/2, for k(t) = ∫ e^(−μt) μ^(γ−1) dμ / (Γ(γ) Γ(1 − γ)) after the
 * substitution μ = exp(ξ − e^(−ξ))/end. A constant stands for the rates that are too slow to matter.
 */
export function kernelExponentials(levels: Levels): Exponential[] {
  const { end, steps, order = 1 } = levels;
  if (order === 1 || steps === 1) {
    return [];
  }
  const last = Math.ceil(2 * Math.log(20 * (end / stepLength(levels, 2))));
  const terms = [{ rate: 0, weight: end ** -order / gamma(1 - order) }];
  for (let j = -5; j <= last; j++) {
    const bend = Math.exp(-j / 2);
    const rate = Math.exp(j / 2 - bend) / end;
    const weight = ((1 + bend) * rate ** order) / (2 * gamma(order) * gamma(1 - order));
    terms.push({ rate, weight });
    terms[0].weight -= weight * Math.exp(-rate * end);
  }
  return terms;
}
