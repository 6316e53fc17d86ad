import { largest, smallest } from '../../core/extremes.js';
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
import type { Calibration } from './schema.js';
import type { Trial } from './setup.js';

const LIMITS = { usualCells: 512, mostCells: 2 ** 14, mostWork: 5e7 };
/** Looser than that of a single price, since a fit solves on the grid hundreds of times. */
const TOLERANCE = 1.5e-3;
/** The maturities at which the needs are worked out rise by this factor. */
const MATURITY_RATIO = 3;

/** A bound on the counts, for as long as the quotes are not known. */
export function boundOnCounts(problem: Unloaded<Calibration>): GridCounts {
  return countsOf(problem, { cells: LIMITS.mostCells, steps: LIMITS.mostWork / LIMITS.mostCells }, LIMITS);
}

/** The grid that resolves every maturity under this model. A fit that moves the domain passes the `counts` to keep. */
export function calibrationGrid(problem: Calibration, trial: Trial, counts?: GridCounts): OptionGrid {
  const model = { ...trial.model, volatility: largest(trial.volatilities) };
  const end = largest(problem.maturities.data);
  const moneyness = problem.strikes.data.map((strike) => Math.log(strike / problem.spot));
  const reach = farthestOf(moneyness) + spreadOf(model, end) + jumpReach(model);
  const domain = problem.domain ?? [-reach, reach];
  const asked = { moneyness, pointer: '/problem/strikes', end, domain, kink: 0 };
  return readGrid(problem, model, counts ?? countsOf(problem, neededCounts(problem, trial, domain), LIMITS), asked);
}

function neededCounts(problem: Calibration, { model, volatilities }: Trial, [a, b]: Interval): GridCounts {
  const end = largest(problem.maturities.data);
  const demand = { tolerance: TOLERANCE, convects: true, asymptoteRate: model.dividend };
  const needed = { cells: 0, steps: 0 };
  const shortest = Math.max(smallest(problem.maturities.data), 1e-9 * end);
  for (let maturity = shortest; maturity < MATURITY_RATIO * end; maturity *= MATURITY_RATIO) {
    for (const volatility of new Set([smallest(volatilities), largest(volatilities)])) {
      const { width, step } = neededSpacing({ ...model, volatility }, Math.min(maturity, end), demand);
      needed.cells = Math.max(needed.cells, (b - a) / width);
      needed.steps = Math.max(needed.steps, end / step);
    }
  }
  return needed;
}
