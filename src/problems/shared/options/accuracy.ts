/**
 * The cell and the time step that a price needs, from the model alone. A price is an integral over the modes e^(ξx),
 * ξ = ½ + iu, each of which grows by e^(ψT). The scheme's leading errors in each mode are summed by their sizes, and
 * held to a share of the time value at the money.
 * Lewis, "A simple option formula for general jump-diffusion and other exponential Lévy processes".
 */
import { drift, type Model } from './market.js';

/** The u of the modes rise by this factor. */
const MODE_RATIO = 1.05;

export interface Demand {
  /** The share of the time value that the error in space may be, and that in time. */
  tolerance: number;
  /** Whether the equation keeps the drift as a convection, as the forward equation does. */
  convects: boolean;
  /** The rate of the share or the bond that the solution tends to in the money. */
  asymptoteRate: number;
}

export function neededSpacing(model: Model, maturity: number, demand: Demand): { width: number; step: number } {
  const { rate, dividend, volatility, intensity, mean, deviation } = model;
  const zeta = drift(model);
  const convection = demand.convects ? zeta : 0;
  const diffusion = volatility ** 2 / 2;
  const discount = Math.exp((-(rate + dividend) * maturity) / 2);
  /** Over τ². One step of backward Euler leaves ¾(ψτ)², and each of BDF2 (ψτ)³/3. */
  const timeError = (re: number, im: number): number =>
    (re * re + im * im) * Math.hypot(0.75 + (maturity * re) / 3, (maturity * im) / 3);
  let inTime = discount * timeError(-demand.asymptoteRate, 0);
  let inSpace = 0;
  let timeValue = 0;
  const highest = Math.min(1e12, 100 + 100 / (volatility * Math.sqrt(maturity)));
  for (let u = 0.01; u < highest; u *= MODE_RATIO) {
    const square = 0.25 + u * u;
    const measure = (u * Math.log(MODE_RATIO)) / (Math.PI * square);
    const jump = intensity * Math.exp(mean / 2 + (deviation ** 2 * (0.25 - u * u)) / 2);
    const phase = u * (mean + deviation ** 2 / 2);
    const re = diffusion * (0.25 - u * u) - rate - intensity + jump * Math.cos(phase);
    const im = diffusion * u + jump * Math.sin(phase);
    const size = Math.exp(maturity * (re + zeta / 2));
    timeValue += measure * (discount - size);
    inTime += measure * size * timeError(re + convection / 2, im + convection * u);
    // Over h²: the sampled payoff, the second difference and the central first difference.
    const differences = (diffusion * square) / 12 + (Math.abs(convection) * Math.sqrt(square)) / 6;
    inSpace += measure * size * square * (1 / 24 + maturity * differences);
  }
  const allowed = demand.tolerance * Math.max(timeValue, Number.EPSILON);
  return { width: Math.sqrt(allowed / inSpace), step: Math.sqrt(allowed / inTime) };
}
