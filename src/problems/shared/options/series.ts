import { logGamma, normalCdf } from '../../../equations/special.js';
import { expectedJumps, type Model, meanJump } from './market.js';

/**
 * The Black–Scholes prices after k jumps, weighted by their Poisson probabilities.
 * Merton, "Option pricing when underlying stock returns are discontinuous".
 */
export function mertonPrice(model: Model, spot: number, strike: number, maturity: number): number {
  const { sign, rate, dividend, volatility, intensity, mean, deviation } = model;
  const count = intensity * maturity;
  const most = expectedJumps(model, maturity);
  const terms = count > 0 ? most + 12 * Math.sqrt(most) + 30 : 0;
  const compensation = count > 0 ? count * meanJump(model) : 0;
  let price = 0;
  for (let k = 0; k <= terms; k++) {
    // In logarithms, since the weight may underflow where the forward overflows.
    const logWeight = (k > 0 ? k * Math.log(count) : 0) - count - logGamma(k + 1) - rate * maturity;
    const logForward =
      Math.log(spot / strike) + (rate - dividend) * maturity - compensation + k * (mean + deviation ** 2 / 2);
    const spread = Math.sqrt(volatility ** 2 * maturity + k * deviation ** 2);
    const d = logForward / spread + spread / 2;
    price +=
      Math.exp(logWeight + logForward) * normalCdf(sign * d) - Math.exp(logWeight) * normalCdf(sign * (d - spread));
  }
  return sign * strike * price;
}
