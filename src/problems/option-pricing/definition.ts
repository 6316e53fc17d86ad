import { type Static, Type } from '@sinclair/typebox';
import { errorsReportField, gridResultBytes, savedLevels } from '../../equations/schema.js';
import { arrayField, enumField, optional, record, tag } from '../../schema/fields.js';
import type { Plan } from '../../solvers/plan/plan.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { Method, SystemShape } from '../../solvers/plan/system.js';
import { CG, GMRES } from '../../solvers/rows/iterative.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';
import { historyNames, IN_SPACE } from '../shared/grid-arrays.js';
import { type GridCounts, stepShape } from '../shared/options/grid.js';
import {
  checkJumpCount,
  checkPositiveList,
  expectedJumps,
  type Model,
  marketFields,
  readModel,
  steppingFields,
} from '../shared/options/market.js';
import { layoutOf, pricingGrid } from './grid.js';
import { resolution } from './resolution.js';

const schema = record('OptionPricingProblem', "European prices and Greeks under Merton's jump diffusion.", {
  type: tag('option-pricing'),
  strike: Type.Number({ exclusiveMinimum: 0, description: 'K.' }),
  spots: arrayField('The prices S of the underlying at which results are wanted.'),
  volatility: Type.Number({ exclusiveMinimum: 0, description: 'σ, of the diffusion.' }),
  time: record('PricingTime', 'The time to expiry, and its steps.', {
    end: Type.Number({ exclusiveMinimum: 0, description: 'T, in years.' }),
    ...steppingFields,
  }),
  discretization: optional(enumField(['finite-difference', 'finite-element'], 'Default `finite-difference`.')),
  ...marketFields,
});

export type Pricing = Static<typeof schema>;
export type PricingOptions = SolverOptions;

const METHODS: readonly Method[] = [CG, GMRES];

export function planOf(
  problem: Unloaded<Pricing>,
  model: Model,
  counts: GridCounts,
  options: Unloaded<PricingOptions>,
): Plan {
  const { spots } = problem;
  const seriesFlops = 1000 * spots.shape[0] * (30 + expectedJumps(model, problem.time.end));
  const system: SystemShape = {
    ...stepShape(counts),
    own: { bytes: 8 * (counts.cells * (47 + savedLevels(counts)) + 20 * spots.shape[0]), flops: seriesFlops },
    methods: METHODS,
    symmetry: model.intensity === 0 || model.mean === 0 ? 'hermitian' : 'none',
    symmetricWith: 'jumps.mean = 0',
  };
  return planSolve(system, options);
}

export const optionPricing: ProblemType<typeof schema, PricingOptions> = {
  schema,
  methods: METHODS,
  preconditioners: ['tridiagonal', 'strang', 'none'],
  reportFields: { errors: errorsReportField },
  example: {
    problem: {
      type: 'option-pricing',
      strike: 100,
      spots: [80, 85, 90, 95, 100, 105, 110, 115, 120],
      rate: 0.05,
      volatility: 0.15,
      jumps: { intensity: 0.1, mean: -0.9, deviation: 0.45 },
      time: { end: 0.25, steps: 50 },
    },
  },
  plan(problem, options): Estimate {
    const model = readModel(problem, problem.volatility);
    const { spots } = problem;
    checkPositiveList(spots, '/problem/spots');
    checkJumpCount(model, problem.time.end);
    const counts = spots.data ? pricingGrid(problem as Pricing, model) : layoutOf(problem, model).counts;
    const onGrid = gridResultBytes([counts.cells + 1], 1, savedLevels(counts));
    // Each spot has a price, two Greeks and the price by the series.
    return estimateOf(planOf(problem, model, counts, options), onGrid + 32 * spots.shape[0]);
  },
  arrayNames: ({ time }) => ['price', 'delta', 'gamma', 'series', 'x', 'u', ...historyNames(time)],
  // The nodes of `history` drift with time, so `x` does not place them.
  fieldAxes: { u: IN_SPACE },
  resolution,
  load: () => import('./solve.js'),
};
