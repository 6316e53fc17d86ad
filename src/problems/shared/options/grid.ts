/** The grid in log-moneyness and time: its defaults, which follow from the model, and its checks. */

import { invalid } from '../../../core/errors.js';
import { largest } from '../../../core/extremes.js';
import { checkInterval, type Interval, savedLevels } from '../../../equations/schema.js';
import type { SystemShape } from '../../../solvers/plan/system.js';
import { equationShape } from '../../../solvers/plan/system.js';
import type { Count, Resolution } from '../../resolution.js';
import { drift, type MarketFields, type Model } from './market.js';

export interface GridCounts {
  cells: number;
  steps: number;
  saveEvery?: number;
}

export interface OptionGrid extends GridCounts {
  domain: Interval;
  start: number;
  width: number;
  end: number;
  scheme: 'bdf2' | 'crank-nicolson';
}

/** The cells that a type takes unless the model needs more, and the most cells and cells × steps that it then takes. */
export interface GridLimits {
  usualCells: number;
  mostCells: number;
  mostWork: number;
}

const USUAL_STEPS = 100;
const MOST_STEPS = 50_000;
/** Prices on a wider domain would overflow. */
const WIDEST_DOMAIN = 300;

/** How far a default domain reaches beyond the prices that are asked for: the drift and six standard deviations. */
export function spreadOf(model: Model, end: number): number {
  const { volatility, intensity, mean, deviation } = model;
  const variance = (volatility ** 2 + intensity * (mean ** 2 + deviation ** 2)) * end;
  return Math.abs(drift(model)) * end + 6 * Math.sqrt(variance);
}

/** And then one large jump. */
export function jumpReach({ intensity, mean, deviation }: Model): number {
  return intensity > 0 ? Math.abs(mean) + 3 * deviation : 0;
}

export function farthestOf(moneyness: Float64Array): number {
  return largest(moneyness.map(Math.abs));
}

/** The counts that the request names. The others are those that are `needed`, as far as the limits allow. */
export function countsOf({ cells, time }: MarketFields, needed: GridCounts, limits: GridLimits): GridCounts {
  const within = (least: number, count: number, most: number): number =>
    Math.ceil(Math.max(least, Math.min(count || 0, most)));
  const wantedCells = within(limits.usualCells, needed.cells, limits.mostCells);
  const wantedSteps = within(USUAL_STEPS, needed.steps, MOST_STEPS);
  // Both errors are of second order, so both counts yield alike.
  const share = Math.min(1, Math.sqrt(limits.mostWork / (wantedCells * wantedSteps)));
  const chosenCells = cells ?? 2 * Math.ceil(Math.max(limits.usualCells, share * wantedCells) / 2);
  const { steps, saveEvery } = time ?? {};
  savedLevels({ steps: steps ?? USUAL_STEPS, saveEvery });
  // A multiple of the usual steps keeps the times that `saveEvery` stands for.
  const factor = steps ? 1 : Math.ceil((share * wantedSteps) / USUAL_STEPS);
  return { cells: chosenCells, steps: steps ?? factor * USUAL_STEPS, saveEvery: saveEvery && factor * saveEvery };
}

interface Asked {
  /** The log-moneyness of each price that is asked for, and the field that it comes from. */
  moneyness: Float64Array;
  pointer: string;
  end: number;
  domain: Interval;
  /** The log-moneyness of the node on which the payoff has its kink. */
  kink: number;
}

/** Checks the grid against the model. */
export function readGrid(fields: MarketFields, model: Model, counts: GridCounts, asked: Asked): OptionGrid {
  const { moneyness, pointer, end, domain, kink } = asked;
  const { cells, steps, saveEvery } = counts;
  const [a, b] = domain;
  if (!(Math.max(-a, b) + Math.abs(kink) <= WIDEST_DOMAIN)) {
    throw invalid('/problem/domain', `would be [${a}, ${b}], and the exponentials of its ends would overflow`);
  }
  checkInterval(domain, '/problem/domain');
  const outside = moneyness.findIndex((value) => value < a || value > b);
  if (outside >= 0) {
    throw invalid(
      `${pointer}/${outside}`,
      `has the log-moneyness ${moneyness[outside]}, outside the domain [${a}, ${b}]`,
    );
  }
  if (!(a < kink && kink < b)) {
    throw invalid('/problem/domain', `must hold the kink of the payoff, at ${kink}`);
  }
  for (const name of ['rate', 'dividend'] as const) {
    if ((model[name] * end) / steps <= -0.5) {
      throw invalid(
        `/problem/${name}`,
        `is too negative for ${steps} time steps. Use more than ${Math.floor(-2 * model[name] * end)}`,
      );
    }
  }
  const scheme = fields.time?.scheme ?? 'bdf2';
  return { domain, start: a, width: (b - a) / cells, cells, end, steps, saveEvery, scheme };
}

/** The log-moneyness of each node. */
export function moneynessOf({ start, width, cells }: OptionGrid): Float64Array {
  return Float64Array.from({ length: cells + 1 }, (_, i) => start + i * width);
}

/** The system of one time step. Its tridiagonal part leaves an iteration a few steps. */
export function stepShape({ cells, steps }: GridCounts): Omit<SystemShape, 'own' | 'methods'> {
  const preconditioners = {
    tridiagonal: { steps: 5 },
    strang: { steps: 5 },
    none: { steps: Math.min(400, 5 + cells / 50) },
  };
  return { ...equationShape(cells - 1, 10 * cells * Math.log2(cells)), solves: steps, defaults: {}, preconditioners };
}

/** For the error estimate. A price far out of the money is set against the `size` of the contract. */
export function priceResolution({ cells, steps }: GridCounts, size: number): Resolution<never> {
  const counts: Count[] = [
    { field: 'cells', value: cells, least: 8 },
    { field: 'time.steps', value: steps, least: 3 },
  ];
  return { counts, compared: 'price', floor: 1e-4 * size };
}
