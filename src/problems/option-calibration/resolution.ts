import { realArray } from '../../core/ndarray.js';
import type { Solution } from '../definition.js';
import type { Resolution } from '../resolution.js';
import { type OptionGrid, priceResolution } from '../shared/options/grid.js';
import { readModel } from '../shared/options/market.js';
import { seriesPrices } from './implied.js';
import type { Calibration } from './schema.js';

/** The error of the fitted model's prices. Nothing is fitted again. */
export function resolution(problem: Calibration, { arrays, report }: Solution): Resolution<Calibration> {
  const grid = report.grid as Pick<OptionGrid, 'domain' | 'cells' | 'steps'> | undefined;
  if (grid === undefined) {
    return { counts: [], compared: 'price', truth: arrays.price };
  }
  const [intensity, mean, deviation] = arrays.jumps?.data ?? [];
  const model = {
    ...problem,
    jumps: problem.jumps && { intensity, mean, deviation },
    prices: undefined,
    fit: undefined,
  };
  const onGrid = priceResolution(grid, problem.spot);
  if (typeof problem.volatility === 'number') {
    return { ...onGrid, truth: realArray(seriesPrices(problem, readModel(model, arrays.volatility.data[0]))) };
  }
  const volatility = { ...problem.volatility, values: arrays.volatility };
  return {
    ...onGrid,
    resized: ([cells, steps]) => ({
      ...model,
      volatility,
      domain: grid.domain,
      cells,
      time: { ...problem.time, steps, saveEvery: undefined },
    }),
  };
}
