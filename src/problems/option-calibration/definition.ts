import { Type } from '@sinclair/typebox';
import { repeatedBytes } from '../../core/garbage.js';
import { arraysIn, product } from '../../core/ndarray.js';
import { gridResultBytes, savedLevels } from '../../equations/schema.js';
import { optional } from '../../schema/fields.js';
import type { Plan } from '../../solvers/plan/plan.js';
import { planSolve } from '../../solvers/plan/plan.js';
import type { Method, SystemShape } from '../../solvers/plan/system.js';
import { GMRES } from '../../solvers/rows/iterative.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { historyNames, IN_SPACE, IN_TIME_AND_SPACE } from '../shared/grid-arrays.js';
import { type GridCounts, stepShape } from '../shared/options/grid.js';
import { boundOnCounts, calibrationGrid } from './grid.js';
import { BISECTIONS, checkArbitrage } from './implied.js';
import { resolution } from './resolution.js';
import { type Calibration, type CalibrationOptions, schema } from './schema.js';
import { checkQuotes, checkSurface, fittedParameters, isImplied, readStart } from './setup.js';

const USUAL_JACOBIANS = 15;

interface Shape extends SystemShape {
  /** What the request asks for that only a grid gives. */
  gridded: boolean;
}

const METHODS: readonly Method<Shape>[] = [
  {
    name: 'series',
    why: 'the series is exact for a constant volatility',
    needs: ({ gridded }) => (gridded ? 'a constant volatility, and no time.saveEvery' : undefined),
    cost: () => ({ bytes: 0, flops: 0 }),
  },
  { ...GMRES, why: 'the forward equation prices every quote in one sweep' },
];

/** How one set of prices is found. `maxIterations` bounds the fit, and not its solves. */
export function planOf(
  problem: Unloaded<Calibration>,
  counts: GridCounts,
  options: Unloaded<CalibrationOptions>,
): Plan {
  const step = stepShape(counts);
  const { tridiagonal, none } = step.preconditioners ?? {};
  const system: Shape = {
    ...step,
    gridded: typeof problem.volatility !== 'number' || problem.time?.saveEvery !== undefined,
    own: { bytes: 0, flops: 0 },
    methods: METHODS,
    symmetry: 'none',
    preconditioners: { tridiagonal, none: { ...none, methods: ['series', 'gmres'] } },
  };
  return planSolve(system, { ...options, maxIterations: undefined });
}

export function needsGrid(problem: Unloaded<Calibration>, options: Unloaded<CalibrationOptions>): boolean {
  return planOf(problem, boundOnCounts(problem), options).attempts[0].method.name === 'gmres';
}

const gridReport = Type.Object(
  {
    domain: Type.Array(Type.Number(), { description: '[a, b] in log-moneyness.' }),
    cells: Type.Integer({ description: 'The number of equal cells.' }),
    steps: Type.Integer({ description: 'The number of equal time steps.' }),
  },
  { title: 'OptionGrid', description: 'The grid on which the forward equation priced the final model.' },
);

export const optionCalibration: ProblemType<typeof schema, CalibrationOptions> = {
  schema,
  methods: METHODS,
  preconditioners: ['tridiagonal', 'none'],
  reportFields: {
    rmse: optional(Type.Number({ description: "The root mean square of the model's prices less the quotes." })),
    grid: optional(gridReport),
    innerIterations: optional(Type.Number({ description: 'The mean Krylov iterations of one inner solve.' })),
  },
  example: {
    problem: {
      type: 'option-calibration',
      spot: 100,
      rate: 0.03,
      strikes: [80, 90, 100, 110, 120, 80, 90, 100, 110, 120],
      maturities: [0.5, 0.5, 0.5, 0.5, 0.5, 1, 1, 1, 1, 1],
      prices: [22.183, 13.788, 7.189, 3.093, 1.134, 24.415, 16.901, 10.832, 6.426, 3.559],
      volatility: 0.25,
      jumps: { intensity: 0.3, mean: -0.1, deviation: 0.25 },
    },
  },
  plan(problem, options): Estimate {
    const { volatility } = problem;
    checkQuotes(problem);
    if (typeof volatility !== 'number') {
      checkSurface(volatility);
    }
    const fitted = fittedParameters(problem);
    const onGrid = needsGrid(problem, options);
    let counts = boundOnCounts(problem);
    if (arraysIn(problem).every((array) => array.data)) {
      const start = readStart(problem as Calibration);
      checkArbitrage(problem as Calibration, start.model);
      counts = onGrid ? calibrationGrid(problem as Calibration, start) : counts;
    }
    const { cells, steps } = counts;
    const saved = savedLevels(counts);
    const { priced } = planOf(problem, counts, options);
    const [quotes] = problem.strikes.shape;
    const surface = typeof volatility === 'number' ? [1] : volatility.values.shape;
    const parameters = fitted.length + (fitted.includes('volatility') ? product(surface) - 1 : 0);
    const seriesFlops = 4e4 * quotes;
    const pricingFlops = onGrid ? priced.flops + 50 * steps * quotes : seriesFlops;
    const gridDoubles = onGrid ? cells * (135 + saved + surface[0]) : 0;
    // Each pricing has a grid of its own.
    const gridBytes = repeatedBytes(8 * gridDoubles + priced.bytes, parameters > 0 ? 10 : 1);
    return {
      unknowns: onGrid ? cells - 1 : parameters,
      memoryBytes: gridBytes + 8 * (parameters * (2 * quotes + 6 * parameters) + 100 * quotes),
      flops: (1 + USUAL_JACOBIANS * parameters) * pricingFlops + (isImplied(problem) ? BISECTIONS * seriesFlops : 0),
      // The prices, the volatilities and the three numbers of the jumps. Only `saveEvery` adds the grid.
      resultBytes: 8 * (quotes + product(surface) + 3) + (saved > 0 ? gridResultBytes([cells + 1], 1, saved) : 0),
    };
  },
  arrayNames: ({ jumps, time }) => [
    'price',
    'volatility',
    ...(jumps ? ['jumps'] : []),
    ...(time?.saveEvery ? ['x', 'u', ...historyNames(time)] : []),
  ],
  fieldAxes: { u: IN_SPACE, history: IN_TIME_AND_SPACE },
  resolution,
  load: () => import('./solve.js'),
};
