import type { SolveContext } from '../../core/context.js';
import { type NdArray, realArray } from '../../core/ndarray.js';
import { levenbergMarquardt } from '../../methods/levenberg-marquardt.js';
import { LinearSolver } from '../../solvers/linear-solver.js';
import type { Solution } from '../definition.js';
import { expectedJumps, MOST_EXPECTED_JUMPS } from '../shared/options/market.js';
import { mertonPrice } from '../shared/options/series.js';
import { planOf } from './definition.js';
import { forwardPrices } from './forward.js';
import type { Calibration, CalibrationOptions, Parameter } from './schema.js';
import { fittedParameters, readStart, type Start } from './setup.js';

const DEFAULT_SMOOTHING = 1e-8;
const DEFAULT_JACOBIANS = 100;
/** A difference quotient needs its prices far more exact than its step. */
const FIT_TOLERANCE = 1e-12;
const LEAST_STEPS_TO_A_QUOTE = 4;

type Trial = Pick<Start, 'model' | 'volatilities'>;

export function solve(problem: Calibration, options: CalibrationOptions, context: SolveContext): Solution {
  const plan = planOf(problem, options);
  const { method, preconditioner, reason } = new LinearSolver(plan, context).summary;
  const start = readStart(problem, method);
  const { grid } = start;
  const maturities = problem.maturities.data;
  if (grid && maturities.some((maturity) => maturity < (LEAST_STEPS_TO_A_QUOTE * grid.end) / grid.steps)) {
    context.warn(
      'coarse-time-step',
      `The shortest maturity is under ${LEAST_STEPS_TO_A_QUOTE} time steps. Raise time.steps`,
    );
  }
  const fitting = planOf(problem, { ...options, tolerance: FIT_TOLERANCE });
  const quiet: SolveContext = { ...context, progress: (): undefined => undefined, warn: (): undefined => undefined };
  const priceOf = (trial: Trial): Float64Array =>
    grid
      ? forwardPrices(problem, trial, { ...grid, saveEvery: undefined }, fitting, quiet).price
      : problem.strikes.data.map((strike, quote) => mertonPrice(trial.model, problem.spot, strike, maturities[quote]));

  const { trial, jacobians, parameters } = fit(problem, start, priceOf, options, context);
  const final = grid && forwardPrices(problem, trial, grid, plan, context);
  const price = final?.price ?? priceOf(trial);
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
  };
  return { arrays, report };
}

/** Fits θ = (ln σ, ln λ, μ, ln s), as far as the problem names them. */
function fit(
  problem: Calibration,
  start: Start,
  priceOf: (trial: Trial) => Float64Array,
  options: CalibrationOptions,
  context: SolveContext,
): { trial: Trial; jacobians: number; parameters: number } {
  const fitted = fittedParameters(problem);
  const { prices, weights, spot } = problem;
  if (prices === undefined) {
    return { trial: start, jacobians: 0, parameters: 0 };
  }
  const surfaceSize = fitted.includes('volatility') ? start.volatilities.length : 0;
  const jumpNames = [...new Set(fitted)].filter(
    (name): name is Exclude<Parameter, 'volatility'> => name !== 'volatility',
  );
  const trialAt = (theta: Float64Array): Trial => {
    const volatilities = surfaceSize > 0 ? theta.subarray(0, surfaceSize).map(Math.exp) : start.volatilities;
    const model = { ...start.model, volatility: volatilities[0] };
    for (const [at, name] of jumpNames.entries()) {
      model[name] = name === 'mean' ? theta[surfaceSize + at] : Math.exp(theta[surfaceSize + at]);
    }
    return { model, volatilities };
  };
  const pairs =
    typeof problem.volatility === 'number' || surfaceSize === 0 ? [] : neighbours(problem.volatility.values.shape);
  const stiffness = Math.sqrt(problem.smoothing ?? DEFAULT_SMOOTHING);
  const residuals = (theta: Float64Array): Float64Array => {
    const misses = priceOf(trialAt(theta)).map(
      (price, at) => ((weights?.data[at] ?? 1) * (price - prices.data[at])) / spot,
    );
    return Float64Array.from([...misses, ...pairs.map(([a, b]) => stiffness * (theta[b] - theta[a]))]);
  };
  const admissible = (theta: Float64Array): boolean => {
    const { model } = trialAt(theta);
    const resolved = model.intensity === 0 || model.deviation >= (start.grid?.width ?? 0);
    return resolved && expectedJumps(model, start.end) <= MOST_EXPECTED_JUMPS;
  };
  const first = Float64Array.from([
    ...start.volatilities.subarray(0, surfaceSize).map(Math.log),
    ...jumpNames.map((name) => (name === 'mean' ? start.model.mean : Math.log(start.model[name]))),
  ]);
  const maxIterations = options.maxIterations ?? DEFAULT_JACOBIANS;
  const { theta, jacobians } = levenbergMarquardt({ residuals, admissible }, first, maxIterations, context);
  return { trial: trialAt(theta), jacobians, parameters: theta.length };
}

/** The pairs of adjacent entries of a row-major table. */
function neighbours([rows, cols]: readonly number[]): [number, number][] {
  const entries = Array.from({ length: rows * cols }, (_, at) => at);
  return [
    ...entries.filter((at) => (at + 1) % cols !== 0).map((at): [number, number] => [at, at + 1]),
    ...entries.slice(cols).map((at): [number, number] => [at - cols, at]),
  ];
}
