import { product } from '../../core/ndarray.js';
import { errorsReportField, savedLevels } from '../../equations/schema.js';
import { DEFAULT_RESTART } from '../../equations/solver-choice.js';
import { keptSolutions } from '../../methods/krylov/kept-solutions.js';
import { krylovBytes } from '../../solvers/plan/krylov-shape.js';
import { isSmooth } from '../../transforms/fft-length.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { diffusivityFields, type Equation, readEquation } from './equation.js';
import { METHODS, type Method, type Options, PRECONDITIONERS, schema } from './schema.js';
import { diagonalizationCost, iterationCost, readStrategy } from './strategy.js';

/** The doubles that the operator, the state and the result take. */
function schemeDoubles(equation: Equation): number {
  const { shape, cells, refine, discretization, unknowns } = equation;
  const varying = diffusivityFields(equation).filter((field) => field.variesInSpace).length;
  const strips = [refine.left, refine.right].reduce((sum, m) => sum + (m > 0 ? 2 * Math.min(m + 1, 11) : 0), 0);
  const perNode = 12 + 2 * varying + (discretization === 'finite-volume' ? 16 + strips : 0);
  // Each axis has its weights, and buffers and plans for transforms of twice its length.
  const perAxis = cells.reduce((sum, n) => sum + (isSmooth(n) ? 36 : 60) * n, 0);
  return perNode * Math.max(unknowns, product(shape)) + perAxis;
}

function solverBytes({ cells, unknowns, steady }: Equation, method: Method, options: Unloaded<Options>): number {
  if (method === 'dense') {
    return 16 * unknowns ** 2;
  }
  if (method === 'diagonalization') {
    return 8 * cells.reduce((sum, n) => sum + 4 * n * n, 2 * unknowns);
  }
  const krylov = { restart: options.restart ?? DEFAULT_RESTART, maxIterations: options.maxIterations };
  const preconditioner = options.preconditioner === 'toeplitz' ? 90 : 6;
  const guesses = steady ? 0 : 2 * keptSolutions(8 * unknowns);
  return krylovBytes(method, krylov, 8 * unknowns, 1) + 8 * unknowns * (preconditioner + guesses);
}

export const fractionalDiffusion: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: PRECONDITIONERS,
  reportFields: { errors: errorsReportField },
  example: {
    problem: {
      type: 'fractional-diffusion',
      domain: [
        [-1, 1],
        [-1, 1],
      ],
      cells: 64,
      order: 1.7,
      diffusivity: { left: '0.05 + 0.02*x', right: 0.01 },
      initial: 'exp(-30*(x^2 + y^2))',
      time: { end: 1, steps: 10 },
    },
  },
  plan(problem, options): Estimate {
    const equation = readEquation(problem);
    const { unknowns, shape } = equation;
    const steps = problem.time?.steps ?? 1;
    const { method } = readStrategy(equation, steps, options);
    if (equation.spectral) {
      const flops = 1000 * unknowns ** 2 + 200 * unknowns * shape[0];
      return { unknowns, memoryBytes: 48 * shape[0], flops };
    }
    const doubles = schemeDoubles(equation) + savedLevels(problem.time) * (product(shape) + 1);
    const solves = method === 'diagonalization' ? diagonalizationCost(equation, steps) : iterationCost(equation, steps);
    const factorizations = diffusivityFields(equation).some((field) => field.variesInTime) ? steps : 1;
    return {
      unknowns,
      memoryBytes: 8 * doubles + solverBytes(equation, method, options),
      flops: solves + 1e5 * steps + (method === 'dense' ? factorizations * unknowns ** 3 : 0),
    };
  },
  load: () => import('./solve.js'),
};
