import { Type } from '@sinclair/typebox';
import { withFunctions } from '../../equations/function-costs.js';
import { errorsReportField, gridResultBytes } from '../../equations/schema.js';
import { optional } from '../../schema/fields.js';
import { named } from '../../solvers/plan/attempt.js';
import type { Plan } from '../../solvers/plan/plan.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { Method, SystemShape } from '../../solvers/plan/system.js';
import { equationShape } from '../../solvers/plan/system.js';
import { DENSE } from '../../solvers/rows/direct.js';
import { CG, CGNR, GMRES } from '../../solvers/rows/iterative.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { IN_SPACE } from '../shared/grid-arrays.js';
import { gridResolution } from '../shared/grid-resolution.js';
import { type Options, schema } from './schema.js';
import type { Setup } from './setup.js';
import { readSetup } from './setup.js';

/** Both matrices and preconditioners with their transforms, the loads, and the results. */
const DOUBLES_PER_CELL = 70;

const METHODS: readonly Method[] = [CG, CGNR, GMRES, DENSE];

/** The request's method and preconditioner are the displacement's. The force, which is symmetric, follows them loosely. */
export function plansOf(
  cells: number,
  { diffusivity }: Setup,
  options: Unloaded<Options>,
): Record<'force' | 'displacement', Plan> {
  const common = { ...equationShape(cells - 1, 10 * cells * Math.log2(cells)), methods: METHODS };
  const usual = { steps: 20 };
  const displacement: SystemShape = {
    ...common,
    own: { bytes: 8 * DOUBLES_PER_CELL * cells, flops: 0 },
    symmetry: diffusivity.left === diffusivity.right ? 'hermitian' : 'none',
    symmetricWith: 'two equal diffusivities',
    preconditioners: { auto: usual, tau: usual, strang: usual, 't-chan': usual, none: {} },
  };
  // The kernel decays too slowly for Strang's circulant or the tau matrix to be surely positive. T. Chan's always is.
  const force: SystemShape = {
    ...common,
    own: { bytes: 0, flops: 0 },
    symmetry: 'hermitian',
    preconditioners: { 't-chan': usual, none: {} },
    reads: Object.keys(options),
  };
  const method = named(options.method) && (options.method === 'dense' ? 'dense' : 'cg');
  const preconditioner = named(options.preconditioner) && (options.preconditioner === 'none' ? 'none' : 't-chan');
  return {
    displacement: planSolve(displacement, options),
    force: planSolve(force, { ...options, method, preconditioner }),
  };
}

export const nonlocalElasticity: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: ['tau', 'strang', 't-chan', 'none'],
  reportFields: {
    errors: errorsReportField,
    potentialIterations: optional(
      Type.Integer({ description: 'The iterations of the first system of `nonlocal-elasticity`, for the force.' }),
    ),
  },
  example: {
    problem: {
      type: 'nonlocal-elasticity',
      domain: [0, 1],
      cells: 512,
      kernel: { exponent: 0.5 },
      order: 1.5,
      source: 'exp(-50*(x - 0.3)^2)',
    },
  },
  plan(problem, options): Estimate {
    const { cells } = problem;
    const setup = readSetup(problem, options);
    const { force, displacement } = plansOf(cells, setup, options);
    // u, v and the edges of v's cells, which may be one more than the nodes.
    const { memoryBytes, flops, ...sizes } = estimateOf(displacement, gridResultBytes([cells + 2], 3));
    const both = { ...sizes, memoryBytes: memoryBytes + force.priced.bytes, flops: flops + force.priced.flops };
    // The load takes four Gauss points on each half cell, and a graded rule at each end.
    return withFunctions(both, [
      [setup.source, [8 * cells]],
      [setup.source, [52], 2],
      [setup.exact, [cells + 1]],
    ]);
  },
  arrayNames: () => ['u', 'x', 'v', 'edges'],
  fieldAxes: {
    u: IN_SPACE,
    v: [{ name: 'x', nodes: ({ edges: { data } }) => data.subarray(1).map((end, cell) => (data[cell] + end) / 2) }],
  },
  resolution: gridResolution,
  load: () => import('./solve.js'),
};
