import { invalid } from '../../core/errors.js';
import type { Interval } from '../../equations/schema.js';
import type { Unloaded } from '../definition.js';
import { neededSpacing } from '../shared/options/accuracy.js';
import {
  countsOf,
  farthestOf,
  type GridCounts,
  jumpReach,
  type OptionGrid,
  readGrid,
  spreadOf,
} from '../shared/options/grid.js';
import { drift, type Model } from '../shared/options/market.js';
import type { Pricing } from './definition.js';

const LIMITS = { usualCells: 2048, mostCells: 2 ** 17, mostWork: 5e7 };
const TOLERANCE = 2e-4;
/** Spots beyond this log-moneyness add no cells, so that the cells have a bound before the spots are known. */
const FARTHEST_COUNTED = 2;
/** With fewer expected jumps, a second one is negligible, and the asymptote serves wherever the first lands. */
const RARE_JUMPS = 1e-3;

/**
 * Whether a call is found from the put. A call grows as eˣ: if that mode also grows fast in time, or is huge at the
 * end of the grid, its error swamps the price.
 */
export function usesParity(problem: Unloaded<Pricing>, model: Model): boolean {
  const { end } = problem.time;
  const growth = Math.abs(drift(model) + model.dividend) * end;
  const top = (problem.domain?.[1] ?? spreadOf(model, end) + jumpReach(model)) + drift(model) * end;
  return model.sign > 0 && !(problem.domain && problem.cells) && (growth > 1 || top > 10);
}

/** The domain and the counts, if the spots lie within this log-moneyness. */
export function layoutOf(
  problem: Unloaded<Pricing>,
  model: Model,
  farthest = FARTHEST_COUNTED,
): { domain: Interval; counts: GridCounts } {
  const { end } = problem.time;
  const asymptoteRate = model.sign > 0 && !usesParity(problem, model) ? drift(model) + model.dividend : model.rate;
  const { width, step } = neededSpacing(model, end, { tolerance: TOLERANCE, convects: false, asymptoteRate });
  const spread = spreadOf(model, end);
  const counted = Math.min(farthest, FARTHEST_COUNTED);
  const isCramped = problem.cells === undefined && 2 * (spread + jumpReach(model)) > LIMITS.usualCells * width;
  const margin = isCramped && model.intensity * end < RARE_JUMPS ? 0 : jumpReach(model);
  const reach = farthest + spread + margin;
  const length = problem.domain ? problem.domain[1] - problem.domain[0] : 2 * (counted + spread + margin);
  const counts = countsOf(problem, { cells: length / width, steps: end / step }, LIMITS);
  return { domain: problem.domain ?? [-reach, reach], counts };
}

export function pricingGrid(problem: Pricing, model: Model): OptionGrid {
  const { end } = problem.time;
  const moneyness = problem.spots.data.map((spot) => Math.log(spot / problem.strike));
  const { domain, counts } = layoutOf(problem, model, farthestOf(moneyness));
  const asked = { moneyness, pointer: '/problem/spots', end, domain, kink: -drift(model) * end };
  const grid = readGrid(problem, model, counts, asked);
  if (problem.cells && model.intensity > 0 && model.deviation > 0 && model.deviation < grid.width) {
    const enough = Math.ceil((domain[1] - domain[0]) / model.deviation);
    const cause = `is ${problem.cells}, which makes a cell wider than jumps.deviation`;
    throw invalid('/problem/cells', `${cause}. Use at least ${enough}, or leave it out`);
  }
  return grid;
}
