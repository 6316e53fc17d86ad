import { jacobiValues } from './polynomials.js';
import { gamma } from './special.js';

/** Σ weights[i] · f(points[i]) approximates an integral. Rules are shared, so never write to one. */
export interface Rule {
  readonly points: Float64Array;
  readonly weights: Float64Array;
}

const legendreRules = new Map<number, Rule>();

/** The Gauss rule of n rising points on [0, 1]. */
export function gaussLegendre(n: number): Rule {
  const rule = legendreRules.get(n) ?? gaussJacobi(n, 0);
  legendreRules.set(n, rule);
  return rule;
}

/** The Gauss rule of n rising points for ∫₀¹ t^left (1 − t)^right f(t) dt, with exponents above −1. */
export function gaussJacobi(n: number, left: number, right = 0): Rule {
  const roots = new Float64Array(n);
  const weights = new Float64Array(n);
  const values = new Float64Array(n + 1);
  const s = 2 * n + left + right;
  for (let k = 0; k < n; k++) {
    // Newton's method from the asymptotic root, with the roots found so far divided out.
    let x = -Math.cos((Math.PI * (2 * k + 1.5 + left)) / (s + 1));
    let slope = 0;
    for (let iteration = 0, settled = 0; iteration < 100 && settled < 2; iteration++) {
      const p = jacobiValues(right, left, x, values)[n];
      slope = (n * (right - left - s * x) * p + 2 * (n + left) * (n + right) * values[n - 1]) / (s * (1 - x) * (1 + x));
      let deflation = 0;
      for (let found = 0; found < k; found++) {
        deflation += 1 / (x - roots[found]);
      }
      const step = p / (slope - p * deflation);
      x -= step;
      settled += Math.abs(step) < 1e-14 ? 1 : 0;
    }
    roots[k] = x;
    weights[k] = 1 / ((1 - x) * (1 + x) * slope * slope);
  }
  const total = (gamma(left + 1) * gamma(right + 1)) / gamma(left + right + 2);
  const scale = total / weights.reduce((sum, weight) => sum + weight, 0);
  return { points: roots.map((x) => (1 + x) / 2), weights: weights.map((weight) => scale * weight) };
}

/** A rule on [0, 1], repeated on each panel between rising `breaks`. */
export function compositeRule(rule: Rule, breaks: ArrayLike<number>): Rule {
  const n = rule.points.length;
  const points = new Float64Array(n * (breaks.length - 1));
  const weights = new Float64Array(points.length);
  for (let panel = 0; panel + 1 < breaks.length; panel++) {
    const width = breaks[panel + 1] - breaks[panel];
    for (let k = 0; k < n; k++) {
      points[panel * n + k] = breaks[panel] + width * rule.points[k];
      weights[panel * n + k] = width * rule.weights[k];
    }
  }
  return { points, weights };
}

/** 0, g, 3g, 7g, …, length: panels that are each as wide as their distance from a singularity at −g, for g > 0. */
export function doublingBreaks(gap: number, length: number): number[] {
  const breaks = [0];
  for (let next = gap; next < length && next > 0; next = 2 * next + gap) {
    breaks.push(next);
  }
  breaks.push(length);
  return breaks;
}

/** 0, 2^−levels, …, ½, 1 */
export function halvingBreaks(levels: number): number[] {
  return [0, ...Array.from({ length: levels + 1 }, (_, k) => 2 ** (k - levels))];
}

const GRADED = { points: 12, levels: 40 };

/**
 * The graded rule for ∫₀¹ t^power f(t) dt, with power > −1 and the power in its weights: Gauss points on each panel
 * that halves toward 0, and the midpoint of what is left. Unlike a Gauss–Jacobi rule it allows f a weak singularity.
 */
export function gradedRule(power: number): Rule {
  const panels = compositeRule(gaussLegendre(GRADED.points), halvingBreaks(GRADED.levels).slice(1));
  const rest = 2 ** -GRADED.levels;
  const weights = panels.weights.map((weight, i) => weight * panels.points[i] ** power);
  return {
    points: Float64Array.of(rest / 2, ...panels.points),
    weights: Float64Array.of(rest ** (power + 1) / (power + 1), ...weights),
  };
}

export function integrate({ points, weights }: Rule, f: (x: number) => number): number {
  return weights.reduce((sum, weight, i) => sum + weight * f(points[i]), 0);
}
