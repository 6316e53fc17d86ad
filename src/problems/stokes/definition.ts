import { product } from '../../core/ndarray.js';
import { type Sampling, samplingCost, withFunctions } from '../../equations/function-costs.js';
import { checkInitialGuess, errorsReportField, gridResultBytes } from '../../equations/schema.js';
import { checkCoarsest, multigridFields } from '../../schema/multigrid.js';
import type { Plan } from '../../solvers/plan/plan.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { Method, SystemShape } from '../../solvers/plan/system.js';
import { equationShape } from '../../solvers/plan/system.js';
import { GMRES } from '../../solvers/rows/iterative.js';
import { CYCLES_ALONE } from '../../solvers/rows/multigrid.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { IN_SPACE } from '../shared/grid-arrays.js';
import { resolution } from './resolution.js';
import { type StokesOptions, schema, solverFields } from './schema.js';
import { type Flow, fluxImbalance, gridSequence, readFlow, unknownCount, velocityGrid } from './setup.js';

/** On a longer or dearer boundary the flux is checked only by the solver, since that would hold up other requests. */
const QUICKLY_CHECKED_CELLS = 20_000;
const QUICKLY_CHECKED_FLOPS = 5e8;
/** The sparse matrices of all levels, and the products that make them. */
const HIERARCHY_BYTES = 1500;
const MATRIX_BYTES = 400;

const CYCLE_FIELDS = Object.keys(multigridFields);

const METHODS: readonly Method[] = [
  { ...GMRES, why: 'it needs a few cycles on any grid, and copes with stretched cells' },
  {
    ...CYCLES_ALONE,
    reads: ['maxIterations', ...CYCLE_FIELDS],
    cost: ({ matrix: { rows } }) => ({ bytes: (HIERARCHY_BYTES + 32) * rows, flops: 3e4 * rows }),
  },
];

export function planOf(flow: Flow, options: Unloaded<StokesOptions>): Plan {
  const coarsest = unknownCount(flow, gridSequence(flow, options.levels).at(-1));
  checkCoarsest(coarsest, options.levels);
  const unknowns = unknownCount(flow);
  const system: SystemShape = {
    ...equationShape(unknowns, 500 * unknowns),
    own: { bytes: 8 * coarsest ** 2, flops: coarsest ** 3 },
    methods: METHODS,
    defaults: { restart: 100 },
    symmetry: 'none',
    preconditioners: {
      multigrid: {
        bytes: HIERARCHY_BYTES * unknowns,
        flops: 2e4 * unknowns,
        steps: 10,
        reads: [...CYCLE_FIELDS, 'cycles'],
      },
      'block-diagonal': { bytes: 2 * MATRIX_BYTES * unknowns, steps: 100, reads: CYCLE_FIELDS },
      none: { bytes: 2 * MATRIX_BYTES * unknowns, steps: 100 },
    },
  };
  return planSolve(system, options);
}

/** A side is sampled for the flux, by the plan and by the solver, and then for the load. */
function sideSamplings({ sides }: Flow, shape: number[]): Sampling[] {
  return sides.flatMap((ends, axis) => ends.flat().map((field): Sampling => [field, shape.with(axis, 1), 3]));
}

export const stokes: ProblemType<typeof schema, StokesOptions> = {
  schema,
  methods: METHODS,
  preconditioners: ['multigrid', 'block-diagonal', 'none'],
  solverFields,
  reportFields: { errors: errorsReportField },
  example: {
    problem: {
      type: 'stokes',
      domain: [
        [0, 1],
        [0, 1],
      ],
      cells: 32,
      boundary: { top: ['16*x^2*(1 - x)^2', 0] },
    },
  },
  plan(problem, options): Estimate {
    const flow = readFlow(problem);
    const shape = flow.cells.map((count) => 2 * count + 1);
    checkInitialGuess(options.initialGuess, [...shape, 2]);
    const sides = sideSamplings(flow, shape);
    const isShort = flow.cells[0] + flow.cells[1] <= QUICKLY_CHECKED_CELLS;
    if (flow.enclosed && isShort && samplingCost(sides).flops <= QUICKLY_CHECKED_FLOPS) {
      fluxImbalance(flow, velocityGrid(flow));
    }
    const pressures = product(flow.cells.map((count) => count + 1));
    const estimate = estimateOf(planOf(flow, options), gridResultBytes(shape, 2) + 8 * pressures);
    // A velocity cell has three Gauss points on each axis.
    const loadPoints = shape.map((nodes) => 3 * nodes);
    return withFunctions(estimate, [
      ...sides,
      ...flow.source.map((field): Sampling => [field, loadPoints]),
      ...(flow.exact ?? []).map((field): Sampling => [field, shape]),
    ]);
  },
  arrayNames: () => ['u', 'p', 'x', 'y'],
  fieldAxes: {
    u: IN_SPACE,
    p: ['x', 'y'].map((name) => ({ name, nodes: (arrays) => arrays[name].data.filter((_, node) => node % 2 === 0) })),
  },
  resolution,
  load: () => import('./solve.js'),
};
