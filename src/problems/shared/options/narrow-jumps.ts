/**
 * Jumps whose deviation is less than a cell, or 0. Samples of their density would not sum to 1, so the price at each
 * landing point is taken from the cubic through the four nearest nodes.
 */
import { cubicAt } from './interpolation.js';
import type { Model } from './market.js';

/** The trapezoidal rule in standard deviations, which has the moments of the normal distribution to rounding. */
const SCORES = Array.from({ length: 33 }, (_, at) => at / 2 - 8);

export interface NarrowJumps {
  weight(k: number): number;
  /** What the nodes from the end `side` outward add to each row, if they hold eˣ, and if they hold 1. */
  ofExp: Float64Array;
  ofOne: Float64Array;
}

/**
 * For the integral λ∫y(x + z)f(z)dz, or if `forward`, λ∫y(x − z)eᶻf(z)dz. `side` is 1 if the option is in the money
 * beyond the last node, and −1 if before the first.
 */
export function narrowJumps(
  { intensity, mean, deviation }: Model,
  nodes: Float64Array,
  width: number,
  { side, forward }: { side: number; forward: boolean },
): NarrowJumps {
  const weights = new Map<number, number>();
  for (const score of SCORES) {
    const z = mean + deviation * score;
    const mass = (intensity * Math.exp((forward ? z : 0) - score ** 2 / 2)) / Math.sqrt(8 * Math.PI);
    const offset = (forward ? -z : z) / width;
    const first = Math.floor(offset) - 1;
    for (const [at, share] of cubicAt(offset - first, 4).weights.entries()) {
      weights.set(first + at, (weights.get(first + at) ?? 0) + mass * share);
    }
  }
  const edge = side > 0 ? nodes.length - 1 : 0;
  const [ofExp, ofOne] = [0, 1].map(() => new Float64Array(nodes.length));
  for (const [k, weight] of weights) {
    for (let i = 0; i < nodes.length; i++) {
      // The grid counts half of the end node.
      const share = (weight * (1 + Math.sign(side * (i + k - edge)))) / 2;
      ofOne[i] += share;
      ofExp[i] += share && share * Math.exp(nodes[i] + k * width);
    }
  }
  return { weight: (k: number): number => weights.get(k) ?? 0, ofExp, ofOne };
}
