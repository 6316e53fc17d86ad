/**
 * A power of the discrete Laplacian Λ as a sum of heat kernels, which split over the axes:
 *
 *     Λ^s = ∫₀^∞ Λ e^(−tΛ) t^(−s) dt / Γ(1 − s).
 *
 * An FFT of the symbol would not do: the weights decay so slowly that their aliases put u off by percents.
 * Lengths are in units of the least spacing.
 */
import type { Rule } from '../../equations/quadrature.js';
import { gamma } from '../../equations/special.js';
import type { Equation } from './equation.js';

/** The step of the trapezoid rule in log t, and how far the rule runs past the time scales of a cell and of the box. */
const LOG_STEP = 1 / 4;
const MARGIN = 1e14;
/** A wave that has decayed by e to this power is dropped. */
const DECAYED = 45;

export function relativeSpacings({ spacings }: Equation): number[] {
  return spacings.map((spacing) => spacing / Math.min(...spacings));
}

/** The times t and the weights b of Λ^s ≈ Σ b Λ e^(−tΛ). */
export function heatRule(equation: Equation): Rule {
  const s = equation.order / 2;
  if (s === 1) {
    return { points: Float64Array.of(0), weights: Float64Array.of(1) };
  }
  const spacings = relativeSpacings(equation);
  const first = 1 / (MARGIN * spacings.reduce((sum, h) => sum + 4 / h ** 2, 0));
  const last = MARGIN * spacings.reduce((sum, h, axis) => sum + (equation.cells[axis] * h) ** 2, 0);
  const length = 1 + Math.ceil(Math.log(last / first) / LOG_STEP);
  const times = Array.from({ length }, (_, j) => first * Math.exp(j * LOG_STEP));
  const weights = times.map((t) => (LOG_STEP * t ** (1 - s)) / gamma(1 - s));
  // Before the first time e^(−tΛ) is the identity, and the terms form a geometric series.
  const earlier = weights[0] / Math.expm1(LOG_STEP * (1 - s));
  return { points: Float64Array.of(0, ...times), weights: Float64Array.of(earlier, ...weights) };
}

/** The Fourier coefficients of e^(−tλ) and of λe^(−tλ) on one axis, where λ(θ) = 4 sin²(θ/2)/h². */
export interface AxisKernels {
  /** Row-major over the offset and the time. */
  heat: Float64Array;
  rate: Float64Array;
}

export function axisKernels(times: Float64Array, h: number, offsets: number): AxisKernels {
  const heat = new Float64Array(offsets * times.length);
  const rate = new Float64Array(heat.length);
  for (const [j, t] of times.entries()) {
    // Beyond this radius the kernel is below rounding, so a period of twice that has no aliases.
    const radius = Math.ceil((13 * Math.sqrt(t)) / h + 20);
    const period = 2 * radius + 1;
    const { eigenvalues, amplitudes } = survivingWaves(t, h, period);
    for (let k = 0; k < offsets && k <= radius; k++) {
      // cos(mφ) by its differences, which keeps its digits for a small φ = 2πk/period.
      const curvature = 4 * Math.sin((Math.PI * k) / period) ** 2;
      let cosine = 1;
      let difference = curvature / 2;
      let heatSum = 0;
      let rateSum = 0;
      for (let m = 0; m < amplitudes.length; m++) {
        heatSum += amplitudes[m] * cosine;
        rateSum += amplitudes[m] * cosine * eigenvalues[m];
        difference -= curvature * cosine;
        cosine += difference;
      }
      heat[k * times.length + j] = heatSum;
      rate[k * times.length + j] = rateSum;
    }
  }
  return { heat, rate };
}

/** λ and e^(−tλ)/period at θ = 2πm/period for m = 0, 1, …, with −m counted in. They are few, however long the period. */
function survivingWaves(t: number, h: number, period: number): { eigenvalues: number[]; amplitudes: number[] } {
  const eigenvalues: number[] = [];
  for (let m = 0; 2 * m < period; m++) {
    const eigenvalue = ((2 * Math.sin((Math.PI * m) / period)) / h) ** 2;
    if (t * eigenvalue > DECAYED) {
      break;
    }
    eigenvalues.push(eigenvalue);
  }
  const amplitudes = eigenvalues.map((eigenvalue, m) => ((m === 0 ? 1 : 2) * Math.exp(-t * eigenvalue)) / period);
  return { eigenvalues, amplitudes };
}
