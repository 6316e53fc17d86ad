/** The bounds that every model's prices obey, and the volatility at which Merton's series meets the quotes. */

import { invalid } from '../../core/errors.js';
import { smallest } from '../../core/extremes.js';
import type { Model } from '../shared/options/market.js';
import { mertonPrice } from '../shared/options/series.js';
import type { Calibration } from './schema.js';
import type { Trial } from './setup.js';

/** Among several quotes, one may miss a bound by this share of the spot, as a rounded price does. */
const ROUNDING = 1e-4;
/** The volatilities between which a root is sought. */
const [LEAST_VOLATILITY, MOST_VOLATILITY] = [1e-8, 1e4];
export const BISECTIONS = 56;

/** A quote with the weight 0 is not checked. A lone quote on a bound is refused, since no volatility gives it. */
export function checkArbitrage(problem: Calibration, { sign, rate, dividend }: Model): void {
  const { spot, strikes, maturities, prices, weights } = problem;
  const slack = strikes.data.length > 1 ? ROUNDING * spot : 0;
  for (const [at, price] of prices?.data.entries() ?? []) {
    const share = { name: 'S·exp(−qT)', value: spot * Math.exp(-dividend * maturities.data[at]) };
    const bond = { name: 'K·exp(−rT)', value: strikes.data[at] * Math.exp(-rate * maturities.data[at]) };
    const [gets, gives] = sign > 0 ? [share, bond] : [bond, share];
    const lower = Math.max(0, gets.value - gives.value);
    const broken =
      price >= gets.value + slack
        ? `below the upper no-arbitrage bound, ${gets.name} = ${gets.value}`
        : price <= lower - slack &&
          `above the lower no-arbitrage bound, max(0, ${gets.name} − ${gives.name}) = ${lower}`;
    if (broken && weights?.data[at] !== 0) {
      throw invalid(`/problem/prices/${at}`, `is ${price}, but a ${sign > 0 ? 'call' : 'put'} must be ${broken}`);
    }
  }
}

export function seriesPrices({ spot, strikes, maturities }: Calibration, model: Model): Float64Array {
  return strikes.data.map((strike, at) => mertonPrice(model, spot, strike, maturities.data[at]));
}

/** Where a fit of the volatility alone starts. A surface keeps its shape, unless it is off by more than a factor of 2. */
export function impliedStart(problem: Calibration, quotes: Float64Array, given: Trial): Trial {
  const { model, volatilities } = given;
  const volatility = impliedVolatility(problem, quotes, model);
  const isNear = smallest(volatilities) / 2 < volatility && volatility < 2 * model.volatility;
  if (typeof problem.volatility !== 'number' && isNear) {
    return given;
  }
  return { model: { ...model, volatility }, volatilities: volatilities.map(() => volatility) };
}

/**
 * The σ at which the weighted misses sum to 0, or the model's own if that fits better. The sum rises with σ, so
 * bisection finds the place even where prices hardly move.
 */
function impliedVolatility(problem: Calibration, quotes: Float64Array, model: Model): number {
  const missesAt = (volatility: number): Float64Array =>
    seriesPrices(problem, { ...model, volatility }).map(
      (price, at) => (problem.weights?.data[at] ?? 1) * (price - quotes[at]),
    );
  let [low, high] = [LEAST_VOLATILITY, MOST_VOLATILITY];
  const least = quotes.length === 1 ? seriesPrices(problem, { ...model, volatility: low })[0] : 0;
  if (quotes[0] < least) {
    throw invalid('/problem/prices/0', `is ${quotes[0]}, below the lower bound ${least} that the jumps alone set`);
  }
  for (let round = 0; round < BISECTIONS; round++) {
    const middle = Math.sqrt(low * high);
    const isAbove = missesAt(middle).reduce((sum, miss) => sum + miss) > 0;
    [low, high] = isAbove ? [low, middle] : [middle, high];
  }
  const misfit = (volatility: number): number => missesAt(volatility).reduce((size, miss) => Math.hypot(size, miss), 0);
  return misfit(high) <= misfit(model.volatility) ? high : model.volatility;
}
