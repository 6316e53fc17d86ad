import { product } from '../../core/ndarray.js';
import { errorsReportField, savedLevels } from '../../equations/schema.js';
import { DEFAULT_RESTART } from '../../equations/solver-choice.js';
import { keptSolutions } from '../../methods/krylov/kept-solutions.js';
import { krylovBytes } from '../../solvers/plan/krylov-shape.js';
import { isSmooth } from '../../transforms/fft-length.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { type Equation, readEquation } from './equation.js';
import { METHODS, type Options, PRECONDITIONERS, schema, solverFields } from './schema.js';
import { isKrylov, levelSizes, MAX_ITERATIONS, readStrategy, type Strategy } from './strategy.js';

/** The operations of one solve, for each unknown and axis. */
const SOLVE_COST = 6000;

/** The doubles that the weights, the product, the state and the result take. */
function schemeDoubles({ gaps, shape, reach }: Equation): number {
  if (gaps.length > 1) {
    return 60 * product(shape);
  }
  return 14 * gaps[0] + 30 * (reach ?? gaps[0]);
}

function solverBytes(equation: Equation, { method, preconditioner }: Strategy, options: Unloaded<Options>): number {
  const { unknowns, gaps, reach = gaps[0] } = equation;
  if (!isKrylov(method)) {
    const last = levelSizes(method, unknowns, options.levels).at(-1) as number;
    const levels = method === 'multigrid' ? 16 * unknowns + 12 * reach : 44 * unknowns + 40 * reach;
    return 8 * (levels + 2.5 * last ** 2);
  }
  const { restart = DEFAULT_RESTART, maxIterations = MAX_ITERATIONS } = options;
  const tau = preconditioner === 'tau' ? (isSmooth(gaps[0]) ? 14 : 40) : 0;
  return krylovBytes(method, { restart, maxIterations }, 8 * unknowns, 1) + 8 * unknowns * tau;
}

export const nonlocalDiffusion: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: PRECONDITIONERS,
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
    const strategy = readStrategy(equation, options);
    const { unknowns, shape } = equation;
    const { time } = problem;
    const stepping = time ? (8 + 2 * keptSolutions(8 * unknowns)) * unknowns : 0;
    const doubles = schemeDoubles(equation) + stepping + savedLevels(time) * (product(shape) + 1);
    // The start of BDF4 changes the matrix, and a discarded solver is not freed at once.
    const solvers = time?.scheme === 'bdf4' && time.start !== 'exact' ? 3 : 1;
    const factored = isKrylov(strategy.method) ? [0] : levelSizes(strategy.method, unknowns, options.levels);
    return {
      unknowns,
      memoryBytes: 8 * doubles + solvers * solverBytes(equation, strategy, options),
      flops: (time?.steps ?? 1) * (1e5 + SOLVE_COST * unknowns * shape.length) + (factored.at(-1) as number) ** 3,
    };
  },
  load: () => import('./solve.js'),
};
