import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { errorsReportField } from '../../equations/schema.js';
import { arrayField, enumField, optional, record, tag } from '../../schema/fields.js';
import type { Estimate, ProblemType, SolverOptions } from '../definition.js';
import {
  checkJumpCount,
  checkPositiveList,
  drift,
  expectedJumps,
  type Model,
  marketFields,
  type OptionGrid,
  readGrid,
  readModel,
  readSteps,
  steppingFields,
} from '../shared/options/market.js';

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
export type PricingOptions = SolverOptions<'cg' | 'gmres', 'tridiagonal' | 'strang' | 'none'>;

const DEFAULT_CELLS = 2048;

export function pricingGrid(problem: Pricing, model: Model): OptionGrid {
  const { end } = problem.time;
  const moneyness = problem.spots.data.map((spot) => Math.log(spot / problem.strike));
  const cells = problem.cells ?? DEFAULT_CELLS;
  return readGrid(problem, model, { moneyness, pointer: '/problem/spots', end, cells, kink: -drift(model) * end });
}

export function isSymmetric({ intensity, mean }: Model): boolean {
  return intensity === 0 || mean === 0;
}

export const optionPricing: ProblemType<typeof schema, PricingOptions> = {
  schema,
  methods: ['cg', 'gmres'],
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
    const { spots, cells = DEFAULT_CELLS } = problem;
    checkPositiveList(spots, '/problem/spots');
    checkJumpCount(model, problem.time.end);
    if (spots.data) {
      pricingGrid(problem as Pricing, model);
    }
    if (options.method === 'cg' && !isSymmetric(model)) {
      throw invalid(
        '/solver/method',
        'is cg, which needs the symmetric matrix that jumps.mean = 0 gives. Use auto or gmres',
      );
    }
    const { steps, saved } = readSteps(problem);
    const plain = options.preconditioner === 'none';
    const iterations = plain ? Math.min(1000, 5 + cells / 20) : 5;
    const basis =
      options.method === 'gmres' || !isSymmetric(model) ? Math.min(iterations, options.restart ?? iterations) : 0;
    const seriesFlops = 1000 * spots.shape[0] * (30 + expectedJumps(model, problem.time.end));
    return {
      unknowns: cells - 1,
      memoryBytes: 8 * (cells * (45 + basis + saved) + 20 * spots.shape[0]),
      flops: steps * iterations * (20 * cells * Math.log2(cells) + 1e5) + seriesFlops,
    };
  },
  load: () => import('./solve.js'),
};
