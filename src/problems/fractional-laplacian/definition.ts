import { THREAD_BYTES } from '../../core/garbage.js';
import { product } from '../../core/ndarray.js';
import { diffusionSamplings, type Sampling, timesSampled, withFunctions } from '../../equations/function-costs.js';
import { checkInitialGuess, errorsReportField, gridResultBytes, savedLevels } from '../../equations/schema.js';
import { estimateOf, type Plan, planSolve } from '../../solvers/plan/plan.js';
import { type Cost, equationShape, type Method, type SystemShape } from '../../solvers/plan/system.js';
import { DENSE } from '../../solvers/rows/direct.js';
import { CG } from '../../solvers/rows/iterative.js';
import { fastLength, isSmooth } from '../../transforms/fft-length.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { historyNames, IN_SPACE, IN_TIME_AND_SPACE, nodeNames, regionNames } from '../shared/grid-arrays.js';
import { diffusionResolution } from '../shared/grid-resolution.js';
import { type Equation, readEquation } from './equation.js';
import { heatRule } from './heat-kernels.js';
import { type Options, type Problem, schema } from './schema.js';

/** The operations of one product, for each point of the circulant that holds the matrix. */
const PRODUCT_COST = 60;
/** Those of one value of an axis's heat kernels. */
const KERNEL_COST = 400;

const METHODS: readonly Method[] = [CG, DENSE];

/** The weights, their spectra, the state and the result. */
function schemeCost(equation: Equation, period: number, time: Unloaded<Problem>['time']): Cost {
  const { cells, shape, innerNodes, region, absorption, source } = equation;
  const terms = cells.length > 1 ? heatRule(equation).points.length : 0;
  const kernels = cells.reduce((sum, n) => sum + terms * n, 0);
  // What changes at every step leaves arrays behind that are not freed at once.
  const renewed = time ? 4 + (absorption.variesInTime ? 12 : 0) + (source.variesInTime ? 2 : 0) : 0;
  const perNode = 8 + (region ? 7 : 0) + renewed + savedLevels(time);
  const transforms = cells.reduce((sum, n) => sum + (isSmooth(n) ? 16 : 50) * n, 0);
  return {
    bytes:
      8 * (2.5 * period + perNode * product(shape) + 3 * kernels + transforms) + Math.min(THREAD_BYTES, 64 * period),
    flops: KERNEL_COST * kernels + terms * innerNodes + 1e5 * (time?.steps ?? 1),
  };
}

export function planOf(equation: Equation, { time }: Unloaded<Problem>, options: Unloaded<Options>): Plan {
  const { cells, shape, innerNodes, order, absorption } = equation;
  checkInitialGuess(options.initialGuess, shape);
  const period = product(cells.map((n) => fastLength(order === 2 ? n : 2 * n - 3)));
  const system: SystemShape = {
    ...equationShape(innerNodes, PRODUCT_COST * period),
    own: schemeCost(equation, period, time),
    methods: METHODS,
    defaults: { maxIterations: 1000 },
    symmetry: 'hermitian',
    solves: time?.steps,
    matrices: timesSampled(absorption, time),
    drifts: time !== undefined && !absorption.variesInTime,
    preconditioners: { tau: { bytes: 24 * innerNodes, steps: 20 }, none: { steps: 100 } },
  };
  return planSolve(system, options);
}

function samplingsOf(equation: Equation, { time }: Unloaded<Problem>): Sampling[] {
  const { shape, region, source, absorption } = equation;
  return [
    ...diffusionSamplings(equation, time),
    [region, shape],
    ...[source, absorption].map((field): Sampling => [field, shape, timesSampled(field, time)]),
  ];
}

export const fractionalLaplacian: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: ['tau', 'none'],
  reportFields: { errors: errorsReportField },
  example: {
    problem: {
      type: 'fractional-laplacian',
      domain: [
        [-1, 1],
        [-1, 1],
      ],
      cells: 192,
      order: 1.5,
      region: 'x^2 + y^2 < 1',
      source: 1,
    },
  },
  plan(problem, options): Estimate {
    const equation = readEquation(problem);
    const resultBytes = gridResultBytes(equation.shape, equation.region ? 2 : 1, savedLevels(problem.time));
    return withFunctions(estimateOf(planOf(equation, problem, options), resultBytes), samplingsOf(equation, problem));
  },
  arrayNames: ({ domain, region, time }) => ['u', ...nodeNames(domain), ...regionNames(region), ...historyNames(time)],
  fieldAxes: { u: IN_SPACE, region: IN_SPACE, history: IN_TIME_AND_SPACE },
  resolution: (problem, solution) => diffusionResolution(problem, solution, readEquation(problem)),
  load: () => import('./solve.js'),
};
