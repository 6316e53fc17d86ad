import type { Solution } from '../definition.js';
import type { Resolution } from '../resolution.js';
import { priceResolution } from '../shared/options/grid.js';
import { readModel } from '../shared/options/market.js';
import type { Pricing } from './definition.js';
import { pricingGrid } from './grid.js';

export function resolution(problem: Pricing, { arrays }: Solution): Resolution<Pricing> {
  const grid = pricingGrid(problem, readModel(problem, problem.volatility));
  return { ...priceResolution(grid, problem.strike), truth: arrays.series };
}
