import { Type } from '@sinclair/typebox';
import { repeatedBytes } from '../../core/garbage.js';
import { product } from '../../core/ndarray.js';
import { optional } from '../../schema/fields.js';
import type { Estimate, ProblemType } from '../definition.js';
import { arraysIn } from '../shared/matrix/shape.js';
import { readSteps } from '../shared/options/market.js';
import { type Calibration, type CalibrationOptions, schema } from './schema.js';
import { checkQuotes, checkSurface, DEFAULT_CELLS, fittedParameters, pricingMethod, readStart } from './setup.js';

const USUAL_JACOBIANS = 15;

export const optionCalibration: ProblemType<typeof schema, CalibrationOptions> = {
  schema,
  methods: ['series', 'gmres'],
  preconditioners: ['tridiagonal', 'none'],
  reportFields: {
    rmse: optional(Type.Number({ description: "The root mean square of the model's prices less the quotes." })),
    innerIterations: optional(Type.Number({ description: 'The mean Krylov iterations of one inner solve.' })),
  },
  example: {
    problem: {
      type: 'option-calibration',
      spot: 100,
      rate: 0.03,
      strikes: [80, 90, 100, 110, 120, 80, 90, 100, 110, 120],
      maturities: [0.5, 0.5, 0.5, 0.5, 0.5, 1, 1, 1, 1, 1],
      prices: [22.19, 13.75, 7.03, 2.86, 0.93, 24.3, 16.7, 10.52, 6.06, 3.21],
      volatility: 0.25,
      jumps: { intensity: 0.3, mean: -0.1, deviation: 0.25 },
    },
  },
  plan(problem, options): Estimate {
    const { volatility, cells = DEFAULT_CELLS } = problem;
    checkQuotes(problem);
    if (typeof volatility !== 'number') {
      checkSurface(volatility);
    }
    const fitted = fittedParameters(problem);
    const method = pricingMethod(problem, options);
    if (arraysIn(problem).every((array) => array.data)) {
      readStart(problem as Calibration, method);
    }
    const { steps, saved } = readSteps(problem);
    const [quotes] = problem.strikes.shape;
    const surface = typeof volatility === 'number' ? [1] : volatility.values.shape;
    const parameters = fitted.length + (fitted.includes('volatility') ? product(surface) - 1 : 0);
    const onGrid = method === 'gmres';
    const pricingFlops = onGrid ? 5 * steps * (20 * cells * Math.log2(cells) + 1e5 + 10 * quotes) : 4e4 * quotes;
    const gridDoubles = onGrid ? cells * (150 + saved + surface[0]) : 0;
    // Each pricing has a grid of its own.
    const gridBytes = repeatedBytes(8 * gridDoubles, parameters > 0 ? 10 : 1);
    return {
      unknowns: onGrid ? cells - 1 : parameters,
      memoryBytes: gridBytes + 8 * (parameters * (2 * quotes + 6 * parameters) + 100 * quotes),
      flops: (1 + USUAL_JACOBIANS * parameters) * pricingFlops,
    };
  },
  load: () => import('./solve.js'),
};
