import { type SolveContext, silenced } from '../../core/context.js';
import { smallest } from '../../core/extremes.js';
import { type NdArray, realArray } from '../../core/ndarray.js';
import { LinearSolver } from '../../solvers/linear-solver.js';
import type { Solution } from '../definition.js';
import type { OptionGrid } from '../shared/options/grid.js';
import { needsGrid, planOf } from './definition.js';
import { type Fitted, fit } from './fit.js';
import { forwardPrices } from './forward.js';
import { boundOnCounts, calibrationGrid } from './grid.js';
import { impliedStart, seriesPrices } from './implied.js';
import type { Calibration, CalibrationOptions } from './schema.js';
import { isImplied, readStart, type Trial } from './setup.js';

/** A difference quotient needs its prices far more exact than its step. */
const FIT_TOLERANCE = 1e-12;
const LEAST_STEPS_TO_A_QUOTE = 4;
/** A default domain follows a model that needs one this many times wider or narrower, at most so often. */
const DOMAIN_SLACK = 1.5;
const MOST_FITS = 3;

export function solve(problem: Calibration, options: CalibrationOptions, context: SolveContext): Solution {
  const given = readStart(problem);
  const start = problem.prices && isImplied(problem) ? impliedStart(problem, problem.prices.data, given) : given;
  const { trial, jacobians, parameters, grid } = needsGrid(problem, options)
    ? fitOnGrid(problem, start, calibrationGrid(problem, given), options, context)
    : { ...fit(problem, start, ({ model }) => seriesPrices(problem, model), options, context), grid: undefined };
  const plan = planOf(problem, grid ?? boundOnCounts(problem), options);
  const { method, preconditioner, reason } = new LinearSolver(plan, context).summary;
  if (grid && smallest(problem.maturities.data) < (LEAST_STEPS_TO_A_QUOTE * grid.end) / grid.steps) {
    context.warn(
      'coarse-time-step',
      `The shortest maturity is under ${LEAST_STEPS_TO_A_QUOTE} time steps. Raise time.steps`,
    );
  }
  const final = grid && forwardPrices(problem, trial, grid, plan, context);
  const price = final?.price ?? seriesPrices(problem, trial.model);
  const { intensity, mean, deviation } = trial.model;
  const shape = typeof problem.volatility === 'number' ? [1] : problem.volatility.values.shape;
  const arrays: Record<string, NdArray> = {
    price: realArray(price),
    volatility: realArray(trial.volatilities, shape),
    ...(problem.jumps && { jumps: realArray(Float64Array.of(intensity, mean, deviation)) }),
    ...(grid?.saveEvery && final?.arrays),
  };
  const squares = problem.prices?.data.reduce((sum, quote, at) => sum + (price[at] - quote) ** 2, 0);
  const report = {
    method,
    preconditioner: grid && preconditioner,
    reason,
    iterations: jacobians,
    innerIterations: final?.iterations ?? 0,
    relativeResidual: final?.relativeResidual,
    rmse: squares === undefined ? undefined : Math.sqrt(squares / price.length),
    unknowns: grid ? grid.cells - 1 : parameters,
    grid: grid && { domain: grid.domain, cells: grid.cells, steps: grid.steps },
  };
  return { arrays, report };
}

/** The counts stay as they were planned. Unless the request names a domain or cells, the domain follows the model. */
function fitOnGrid(
  problem: Calibration,
  start: Trial,
  planned: OptionGrid,
  options: CalibrationOptions,
  context: SolveContext,
): Fitted & { grid: OptionGrid } {
  const plan = planOf(problem, planned, { ...options, tolerance: FIT_TOLERANCE });
  const quiet = silenced(context);
  const gridFor = (trial: Trial, held: OptionGrid): OptionGrid => {
    const own = problem.cells ? held : calibrationGrid(problem, trial, held);
    return Math.max(own.width / held.width, held.width / own.width) > DOMAIN_SLACK ? own : held;
  };
  let grid = gridFor(start, planned);
  const priceOf = (trial: Trial): Float64Array =>
    forwardPrices(problem, trial, { ...grid, saveEvery: undefined }, plan, quiet).price;
  let fitted = fit(problem, start, priceOf, options, context);
  for (let fits = 1; fits < MOST_FITS && gridFor(fitted.trial, grid) !== grid; fits++) {
    grid = gridFor(fitted.trial, grid);
    const again = fit(problem, fitted.trial, priceOf, options, context);
    fitted = { ...again, jacobians: fitted.jacobians + again.jacobians };
  }
  return { ...fitted, grid };
}
