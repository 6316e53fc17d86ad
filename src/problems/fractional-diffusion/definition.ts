import { Type } from '@sinclair/typebox';
import { product } from '../../core/ndarray.js';
import {
  diffusionSamplings,
  onFaces,
  type Sampling,
  timesSampled,
  withFunctions,
} from '../../equations/function-costs.js';
import { checkInitialGuess, errorsReportField, gridResultBytes, savedLevels } from '../../equations/schema.js';
import { PREDICTOR_DEPTH } from '../../equations/time-levels.js';
import { optional } from '../../schema/fields.js';
import type { Plan } from '../../solvers/plan/plan.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { Cost, Method, SystemShape } from '../../solvers/plan/system.js';
import { equationShape } from '../../solvers/plan/system.js';
import { DENSE } from '../../solvers/rows/direct.js';
import { BICGSTAB, CG, CGS, GMRES } from '../../solvers/rows/iterative.js';
import { isSmooth } from '../../transforms/fft-length.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { historyNames, IN_SPACE, IN_TIME_AND_SPACE, nodeNames } from '../shared/grid-arrays.js';
import { coefficientFields, type Equation, exponentialCount, isGraded, isSymmetric, readEquation } from './equation.js';
import { resolution } from './resolution.js';
import { type Options, type Problem, schema } from './schema.js';

interface Shape extends SystemShape {
  equation: Equation;
}

/** An eigenproblem of order n takes about as long as this many times n³ operations in a matrix product. */
const EIGENPROBLEM_COST = 12;
/** Likewise for a product with the matrix, for each unknown and axis. */
const PRODUCT_COST = 140;
/** Likewise for one step of a vector that holds the past, for each unknown. */
const MEMORY_COST = 6;

const DIAGONALIZATION: Method<Shape> = {
  name: 'diagonalization',
  why: 'symmetric, with constant coefficients along short axes',
  hermitian: true,
  needs: ({ equation }) => (equation.discretization === 'finite-volume' ? 'a Grünwald discretization' : undefined),
  cost({ equation: { cells, unknowns }, solves = 1 }): Cost {
    // On a single line its products are with one vector, and wait for memory.
    const pace = cells.length > 1 ? 4 : 40;
    return {
      bytes: 8 * cells.reduce((sum, n) => sum + 4 * n * n, 4 * unknowns),
      flops: cells.reduce((sum, n) => sum + EIGENPROBLEM_COST * n ** 3 + pace * solves * unknowns * n, 0),
    };
  },
};

const METHODS: readonly Method[] = [GMRES, BICGSTAB, CGS, CG, DIAGONALIZATION, DENSE];

/** The doubles that the operator, the state and the result take. */
function schemeDoubles(equation: Equation): number {
  const { shape, cells, refine, discretization, unknowns } = equation;
  const varying = coefficientFields(equation).filter((field) => field.variesInSpace).length;
  // A blend splits both diffusivities of an axis in two, and advection a velocity by its sign.
  const split =
    equation.velocity.filter((field) => field.variesInSpace).length +
    (discretization === 'blended-grunwald' && varying > 0 ? 3 * cells.length : 0);
  const strips = [refine.left, refine.right].reduce((sum, m) => sum + (m > 0 ? 2 * Math.min(m + 1, 11) : 0), 0);
  const remembered = exponentialCount(equation) + (isGraded(equation) ? PREDICTOR_DEPTH : 0);
  const perNode = 12 + 2 * (varying + split) + remembered + (discretization === 'finite-volume' ? 16 + strips : 0);
  // Each axis has its weights, and buffers and plans for transforms of twice its length.
  const perAxis = cells.reduce((sum, n) => sum + (isSmooth(n) ? 36 : 60) * n, 0);
  return perNode * Math.max(unknowns, product(shape)) + perAxis;
}

export function planOf(equation: Equation, options: Unloaded<Options>): Plan {
  const { unknowns, shape, cells, steady, stepping } = equation;
  checkInitialGuess(options.initialGuess, shape);
  if (equation.spectral) {
    const own = { bytes: 48 * shape[0], flops: 1000 * unknowns ** 2 + 200 * unknowns * shape[0] };
    return planSolve({ ...equationShape(unknowns, 0), own, methods: [DENSE] }, options);
  }
  const steps = stepping?.steps ?? 1;
  const varies = isGraded(equation) || coefficientFields(equation).some((field) => field.variesInTime);
  const byTransform = { bytes: 48 * unknowns, steps: 20 };
  const system: Shape = {
    ...equationShape(unknowns, PRODUCT_COST * unknowns * cells.length),
    equation,
    own: {
      bytes: 8 * (schemeDoubles(equation) + savedLevels(stepping) * (product(shape) + 1)),
      flops: (1e5 + MEMORY_COST * exponentialCount(equation) * unknowns) * steps,
    },
    methods: METHODS,
    symmetry: isSymmetric(equation) ? 'hermitian' : 'none',
    symmetricWith:
      'equal left and right diffusivities and an absorption that are constant in space, no velocity, and no refine',
    solves: steps,
    matrices: varies ? steps : 1,
    drifts: !steady && !varies,
    preconditioners: {
      auto: byTransform,
      tau: byTransform,
      strang: byTransform,
      't-chan': byTransform,
      toeplitz: { bytes: 720 * unknowns, steps: 20, lacking: cells.length > 1 ? 'one dimension' : undefined },
      none: { steps: 100 },
    },
  };
  return planSolve(system, options);
}

function samplingsOf(equation: Equation, { time, sourceQuadrature }: Unloaded<Problem>): Sampling[] {
  const { shape, spectral, discretization, unknowns, source, boundary } = equation;
  if (spectral) {
    const gaussPoints = [2 * unknowns + 34];
    const diffusivities = equation.diffusivities.flatMap(({ left, right }) => [left, right]);
    return [
      ...diffusionSamplings(equation, time),
      ...diffusivities.map((field): Sampling => [field, gaussPoints, 2]),
      [source, gaussPoints],
    ];
  }
  const byVolumes = discretization === 'finite-volume';
  // Finite volumes take four Gauss points on each half cell, and sample all coefficients when one changes.
  const sourcePoints = byVolumes && sourceQuadrature !== 'nodal' ? [8 * shape[0]] : shape;
  const coefficients = coefficientFields(equation);
  const matrices = Math.max(...coefficients.map((field) => timesSampled(field, time)));
  return [
    ...diffusionSamplings(equation, time),
    ...coefficients.map((field): Sampling => [field, shape, byVolumes ? matrices : timesSampled(field, time)]),
    ...onFaces(boundary, shape, timesSampled(boundary, time)),
    [source, sourcePoints, timesSampled(source, time)],
  ];
}

export const fractionalDiffusion: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: ['tau', 'strang', 't-chan', 'toeplitz', 'none'],
  reportFields: {
    errors: errorsReportField,
    exponentials: optional(
      Type.Integer({ description: 'With an order in time below 1: how many vectors held the past.' }),
    ),
  },
  example: {
    problem: {
      type: 'fractional-diffusion',
      domain: [
        [-1, 1],
        [-1, 1],
      ],
      cells: 96,
      order: 1.7,
      diffusivity: { left: '0.05 + 0.02*x', right: 0.01 },
      initial: 'exp(-30*(x^2 + y^2))',
      time: { end: 1, steps: 40 },
    },
  },
  plan(problem, options): Estimate {
    const equation = readEquation(problem);
    const plan = planOf(equation, options);
    const estimate = estimateOf(plan, gridResultBytes(equation.shape, 1, savedLevels(problem.time)));
    // Each graded step discards a solver, which is not freed at once.
    const memoryBytes = estimate.memoryBytes + (isGraded(equation) ? 2 * plan.priced.bytes : 0);
    return withFunctions({ ...estimate, memoryBytes }, samplingsOf(equation, problem));
  },
  arrayNames: ({ domain, time }) => ['u', ...nodeNames(domain), ...historyNames(time)],
  fieldAxes: { u: IN_SPACE, history: IN_TIME_AND_SPACE },
  resolution,
  load: () => import('./solve.js'),
};
