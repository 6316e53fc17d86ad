import type { SolveContext } from '../../core/context.js';
import { largest } from '../../core/extremes.js';
import { levenbergMarquardt } from '../../methods/levenberg-marquardt.js';
import { expectedJumps, MOST_EXPECTED_JUMPS } from '../shared/options/market.js';
import type { Calibration, CalibrationOptions, Parameter } from './schema.js';
import { fittedParameters, type Trial } from './setup.js';

const DEFAULT_SMOOTHING = 1e-8;
const DEFAULT_JACOBIANS = 100;

export interface Fitted {
  trial: Trial;
  jacobians: number;
  parameters: number;
}

/** Fits θ = (ln σ, ln λ, μ, ln s), as far as the problem names them. */
export function fit(
  problem: Calibration,
  start: Trial,
  priceOf: (trial: Trial) => Float64Array,
  options: CalibrationOptions,
  context: SolveContext,
): Fitted {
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
  const end = largest(problem.maturities.data);
  const admissible = (theta: Float64Array): boolean => expectedJumps(trialAt(theta).model, end) <= MOST_EXPECTED_JUMPS;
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
