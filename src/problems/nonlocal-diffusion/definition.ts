import { product } from '../../core/ndarray.js';
import {
  diffusionSamplings,
  onFaces,
  type Sampling,
  timesSampled,
  withFunctions,
} from '../../equations/function-costs.js';
import { checkInitialGuess, errorsReportField, gridResultBytes, savedLevels } from '../../equations/schema.js';
import type { Plan } from '../../solvers/plan/plan.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { Method } from '../../solvers/plan/system.js';
import { equationShape, SHORT_RESTART } from '../../solvers/plan/system.js';
import { DENSE } from '../../solvers/rows/direct.js';
import { CG, CGS, GMRES } from '../../solvers/rows/iterative.js';
import { isSmooth } from '../../transforms/fft-length.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { historyNames, IN_SPACE, IN_TIME_AND_SPACE, nodeNames, regionNames } from '../shared/grid-arrays.js';
import { diffusionResolution } from '../shared/grid-resolution.js';
import { type Equation, readEquation } from './equation.js';
import type { Shape } from './multigrid-rows.js';
import { CROSS_MULTIGRID, TOEPLITZ_MULTIGRID } from './multigrid-rows.js';
import { type Options, type Problem, schema, solverFields } from './schema.js';

/** The operations of one product, for each unknown and axis. */
const PRODUCT_COST = 140;

const METHODS: readonly Method[] = [CG, GMRES, CGS, TOEPLITZ_MULTIGRID, CROSS_MULTIGRID, DENSE];

/** The doubles that the weights, the product, the state and the result take. */
function schemeDoubles({ gaps, shape, reach, region }: Equation): number {
  const masking = region ? 28 * product(shape) : 0;
  if (gaps.length > 1) {
    return 60 * product(shape) + masking;
  }
  return 14 * gaps[0] + 30 * (reach ?? gaps[0]) + masking;
}

export function planOf(equation: Equation, { time }: Unloaded<Problem>, options: Unloaded<Options>): Plan {
  const { unknowns, shape, gaps, reach, discretization } = equation;
  checkInitialGuess(options.initialGuess, shape);
  const doubles = schemeDoubles(equation) + (time ? 12 * unknowns : 0) + savedLevels(time) * (product(shape) + 1);
  const system: Shape = {
    ...equationShape(unknowns, PRODUCT_COST * unknowns * shape.length),
    equation,
    own: { bytes: 8 * doubles, flops: 0 },
    methods: METHODS,
    defaults: { restart: SHORT_RESTART, maxIterations: 500 },
    symmetry: discretization === 'collocation' ? 'none' : 'hermitian',
    symmetricWith: 'the discretization quadrature or shifted-collocation',
    solves: time?.steps,
    drifts: time !== undefined,
    preconditioners: {
      tau: {
        bytes: 8 * unknowns * (isSmooth(gaps[0]) ? 14 : 40),
        steps: 20,
        lacking: reach === undefined ? 'a horizon' : undefined,
      },
      none: { steps: 20, methods: METHODS.map(({ name }) => name) },
    },
  };
  return planSolve(system, options);
}

/** The kernel's moments take a graded rule next to the singularity, and Gauss points on every gap beyond. */
function profileSamplings({ kernel: { profile, form }, gaps, reach }: Equation, { attempts }: Plan): Sampling[] {
  const graded = [500];
  if (gaps.length > 1 && form === 'radial') {
    return [
      [profile, graded, 64],
      [profile, [36 * gaps[1]], gaps[0]],
    ];
  }
  // Each level of this multigrid has weights of its own, on half as many gaps.
  const levels = attempts[0].method === TOEPLITZ_MULTIGRID ? Math.ceil(Math.log2(gaps[0])) : 1;
  return gaps.flatMap((count): Sampling[] => [
    [profile, graded, 3 * levels],
    [profile, [12 * (reach ?? count)], Math.min(levels, 2)],
  ]);
}

function samplingsOf(equation: Equation, { time }: Unloaded<Problem>, plan: Plan): Sampling[] {
  const { shape, reach = 0, region, source, sourceFactor, boundary } = equation;
  // The default scheme may try its first step in four quarters.
  const taken = time && !time.scheme ? { steps: time.steps + 4 } : time;
  return [
    ...diffusionSamplings(equation, time),
    ...profileSamplings(equation, plan),
    ...onFaces(boundary, shape, timesSampled(boundary, taken), 1 + reach),
    [region, shape],
    // The nodes that a region drops are sampled for the load and for the result.
    [region && boundary, shape, timesSampled(boundary, taken) + 1 + savedLevels(time)],
    // A steady source is sampled once more, to see whether it balances.
    [source, shape, time ? timesSampled(source, taken) : 2],
    [sourceFactor, [], timesSampled(sourceFactor, taken)],
  ];
}

/** A damped start and that of BDF4 change the matrix, and a discarded solver is not freed at once. */
function discardedSolvers({ time }: Unloaded<Problem>, { attempts }: Plan): number {
  if (time?.scheme === 'bdf4') {
    return time.start === 'exact' ? 0 : 2;
  }
  // The price of an iteration has room for the few vectors that a damped start leaves.
  return time && !time.scheme && attempts[0].method === DENSE ? 1 : 0;
}

export const nonlocalDiffusion: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: ['tau', 'none'],
  solverFields,
  reportFields: { errors: errorsReportField },
  example: {
    problem: {
      type: 'nonlocal-diffusion',
      domain: [0, 2],
      cells: 400,
      horizon: 0.2,
      kernel: { exponent: 0.5, profile: 'exp(-5*r)' },
      initial: 'abs(x - 1) < 0.3 ? 1 : 0',
      time: { end: 0.05, steps: 20, scheme: 'bdf4' },
    },
  },
  plan(problem, options): Estimate {
    const equation = readEquation(problem);
    const plan = planOf(equation, problem, options);
    const estimate = estimateOf(
      plan,
      gridResultBytes(equation.shape, equation.region ? 2 : 1, savedLevels(problem.time)),
    );
    const memoryBytes = estimate.memoryBytes + discardedSolvers(problem, plan) * plan.priced.bytes;
    return withFunctions({ ...estimate, memoryBytes }, samplingsOf(equation, problem, plan));
  },
  arrayNames: ({ domain, region, time }) => ['u', ...nodeNames(domain), ...regionNames(region), ...historyNames(time)],
  fieldAxes: { u: IN_SPACE, region: IN_SPACE, history: IN_TIME_AND_SPACE },
  resolution: (problem, solution) => diffusionResolution(problem, solution, readEquation(problem)),
  load: () => import('./solve.js'),
};
