import { Matrix } from '../../dense/matrix.js';
import { multiply } from '../../dense/multiply.js';
import { jacobiValues, legendreValues } from '../../equations/polynomials.js';
import { gaussJacobi, gaussLegendre, type Rule } from '../../equations/quadrature.js';
import type { Field } from '../../equations/sampling.js';
import type { Interval } from '../../equations/schema.js';
import { gamma } from '../../equations/special.js';

/**
 * The pieces of the spectral methods. ξ = 2s − 1 runs over [−1, 1] as s runs over [0, 1], and L_k are the Legendre
 * polynomials in ξ. The basis is φ_k = (L_(k+1) − L_(k−1))/(2k + 1), which is 0 at both ends and has φ_k′ = L_k.
 */

/** The values at s of the first so many of a family of functions. */
export type Family = (s: number, out: Float64Array) => void;

const legendre: Family = (s, out) => void legendreValues(2 * s - 1, out);

/** φ₀ = 1 + ξ, which takes the boundary values, and φ₁ … φ_(count − 1). */
export function integratedLegendre(count: number): Family {
  const values = new Float64Array(count + 1);
  return (s, out) => {
    legendre(s, values);
    out[0] = 2 * s;
    for (let k = 1; k < count; k++) {
      out[k] = (values[k + 1] - values[k - 1]) / (2 * k + 1);
    }
  };
}

/** The left fractional integrals of order μ of L_k, divided by s^μ: 2^μ Γ(k + 1)/Γ(k + 1 + μ) · P_k^(−μ, μ)(ξ). */
export function fractionalLegendre(mu: number, count: number): Family {
  const ratios = [2 ** mu / gamma(1 + mu)];
  for (let k = 1; k < count; k++) {
    ratios.push((ratios[k - 1] * k) / (k + mu));
  }
  return (s, out) => {
    jacobiValues(-mu, mu, 2 * s - 1, out);
    for (let k = 0; k < count; k++) {
      out[k] *= ratios[k];
    }
  };
}

/** Σ coefficients[k] · family_k(s) */
export function series(family: Family, coefficients: Float64Array): (s: number) => number {
  const values = new Float64Array(coefficients.length);
  return (s) => {
    family(s, values);
    let sum = 0;
    for (let k = 0; k < values.length; k++) {
      sum += coefficients[k] * values[k];
    }
    return sum;
  };
}

/** Galerkin integrals in ξ, on an interval that is read from `ends[0]` to `ends[1]`, be that forward or backward. */
export class SpectralIntegrals {
  private readonly ends: Interval;
  private readonly degree: number;
  private readonly points: number;

  constructor(ends: Interval, degree: number) {
    this.ends = ends;
    this.degree = degree;
    this.points = 2 * degree + 32;
  }

  /** The points x of a rule. */
  nodes({ points }: Rule = gaussLegendre(this.points)): Float64Array {
    const [from, to] = this.ends;
    return points.map((s) => from + (to - from) * s);
  }

  /** ∫ factor · f φ_j dξ for j ≥ 1. */
  load(source: Field, factor: number): Matrix {
    const rule = gaussLegendre(this.points);
    const weights = new Matrix(this.weighted(rule, source, factor), this.points);
    return multiply(this.table(integratedLegendre(this.degree), rule), weights).rowRange(1);
  }

  /** ∫ l L_j I^β L_k dξ, with the fractional integral that starts at `ends[0]`. For β = 0 it is the classical matrix. */
  gram(diffusivity: Field, beta: number): Matrix {
    const rule = beta === 0 ? gaussLegendre(this.points) : gaussJacobi(this.points, beta);
    const weights = this.weighted(rule, diffusivity, 1);
    const tests = this.table(legendre, rule);
    for (let at = 0; at < tests.data.length; at++) {
      tests.data[at] *= weights[Math.floor(at / this.degree)];
    }
    return multiply(tests, this.table(fractionalLegendre(beta, this.degree), rule), 'N', 'T');
  }

  private weighted(rule: Rule, field: Field, factor: number): Float64Array {
    const values = field.at({ axes: [{ x: this.nodes(rule) }], fixed: { t: 0 } });
    return values.map((value, p) => 2 * factor * rule.weights[p] * value);
  }

  private table(family: Family, { points }: Rule): Matrix {
    const values = Matrix.zeros(this.degree, points.length);
    for (const [p, s] of points.entries()) {
      family(s, values.column(p).data);
    }
    return values;
  }
}
