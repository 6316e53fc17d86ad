import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { formatShape, isComplex, product } from '../../core/ndarray.js';
import { checkInitialGuess, perAxis, perAxisField } from '../../equations/schema.js';
import { arrayField, enumField, maskedArrayField, optional, record, tag } from '../../schema/fields.js';
import type { Plan } from '../../solvers/plan/plan.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { Method, SystemShape } from '../../solvers/plan/system.js';
import { equationShape } from '../../solvers/plan/system.js';
import { CGLS } from '../../solvers/rows/fit.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';
import { checkMask } from '../shared/mask.js';
import { checkRealList } from '../shared/real-list.js';

const schema = record(
  'EquivalentLayerProblem',
  'Fits a sheet of point masses to gridded gravity data, to denoise, fill and continue it.',
  {
    type: tag('equivalent-layer'),
    data: maskedArrayField('`[n₀, n₁]`: the vertical attraction in mGal, positive above excess mass.'),
    spacing: perAxisField(
      'Spacing',
      'Metres between nodes, for both axes or for each.',
      Type.Number({ exclusiveMinimum: 0 }),
    ),
    depth: optional(
      Type.Number({
        exclusiveMinimum: 0,
        description: 'Metres from the data plane down to the layer. Default: 3 times the larger spacing.',
      }),
    ),
    heights: optional(
      arrayField('Metres above the data plane at which the field is wanted. A negative one continues it downward.'),
    ),
    mask: optional(arrayField('`[n₀, n₁]`: 1 where observed, 0 in a gap. Default: all 1.')),
    missing: optional(Type.Number({ description: 'The value that marks a gap in `data`, such as −9999.' })),
    trend: optional(
      enumField(
        ['none', 'constant', 'plane'],
        "A regional field, fitted on the grid's border, that is taken out before the fit and put back after it. Default `none`.",
      ),
    ),
    damping: optional(
      Type.Number({ minimum: 0, description: 'λ in ‖Kq − d‖² + λ²‖q‖², without units. For `cgls`; default 0.01.' }),
    ),
    noise: optional(
      Type.Number({
        exclusiveMinimum: 0,
        description: "The data's standard error in mGal. The fit stops when its rms misfit is that small.",
      }),
    ),
  },
);

export type EquivalentLayer = Static<typeof schema>;
export type LayerOptions = SolverOptions;

export interface LayerGeometry {
  shape: readonly number[];
  spacing: number[];
  depth: number;
}

/** Above this depth, in spacings, ‖K‖ stays well below the 2 at which the excess-mass iteration diverges. */
const LEAST_EXCESS_MASS_DEPTH = 0.5;

export function layerGeometry(problem: Unloaded<EquivalentLayer>): LayerGeometry {
  const spacing = perAxis(problem.spacing, 2, '/problem/spacing');
  return { shape: problem.data.shape, spacing, depth: problem.depth ?? 3 * Math.max(...spacing) };
}

function checkData({ data, mask }: Unloaded<EquivalentLayer>): void {
  if (data.shape.length !== 2 || isComplex(data)) {
    throw invalid('/problem/data', `must be a real [n₀, n₁], not ${data.dtype} of shape ${formatShape(data.shape)}`);
  }
  checkMask(mask, data.shape, data, '/problem/data');
}

interface Shape extends SystemShape {
  problem: Unloaded<EquivalentLayer>;
}

function checkExcessMass({ problem }: Shape): void {
  const { spacing, depth } = layerGeometry(problem);
  const least = LEAST_EXCESS_MASS_DEPTH * Math.max(...spacing);
  if (depth < least) {
    throw invalid(
      '/problem/depth',
      `is ${depth}, but excess-mass may diverge below half the spacing, ${least}. Use cgls`,
    );
  }
  if (problem.damping !== undefined) {
    throw invalid('/problem/damping', 'is for cgls only: excess-mass is regularized by its number of updates');
  }
}

const METHODS: readonly Method<Shape>[] = [
  {
    ...CGLS,
    why: 'it fills gaps, and its answer does not hang on a count of steps',
    defaults: { maxIterations: 2000 },
    advice: { 'not-converged': 'Raise damping or solver.maxIterations, or lessen depth' },
    cost: ({ matrix }) => ({ bytes: 48 * matrix.rows, flops: 200 * matrix.flops }),
  },
  {
    name: 'excess-mass',
    reads: ['maxIterations'],
    defaults: { maxIterations: 50 },
    check: checkExcessMass,
    cost: ({ matrix }, { maxIterations = 0 }) => ({ bytes: 0, flops: maxIterations * matrix.flops }),
  },
];

export function planOf(problem: Unloaded<EquivalentLayer>, options: Unloaded<LayerOptions>): Plan {
  const nodes = product(problem.data.shape);
  const planes = problem.heights?.shape[0] ?? 0;
  const productFlops = 20 * nodes * Math.log2(4 * nodes);
  const system: Shape = {
    ...equationShape(nodes, productFlops),
    goal: 'fit',
    problem,
    own: { bytes: 8 * nodes * (23 + planes + (planes > 0 ? 12 : 0)), flops: planes * productFlops },
    methods: METHODS,
    symmetry: 'none',
    // Stopping at the noise smooths the answer only in the plain iteration from zero.
    preconditioners: problem.noise === undefined ? { cosine: {}, none: {} } : { none: {}, cosine: {} },
  };
  return planSolve(system, options);
}

const misfit = Type.Object(
  {
    mean: Type.Number({ description: 'The mean.' }),
    std: Type.Number({ description: 'The standard deviation, dividing by the count.' }),
    rms: Type.Number({ description: 'The root mean square.' }),
  },
  { title: 'Misfit', description: 'Of data − predicted over the observed nodes, in mGal.' },
);

const regionalField = Type.Object(
  {
    level: Type.Number({ description: 'At the middle of the grid, in mGal.' }),
    slopes: Type.Array(Type.Number(), { description: 'Along each axis, in mGal a metre.' }),
  },
  { title: 'RegionalField', description: 'The trend that was taken out of gravity data.' },
);

export const equivalentLayer: ProblemType<typeof schema, LayerOptions> = {
  schema,
  methods: METHODS,
  preconditioners: ['cosine', 'none'],
  solverFields: {
    maxIterations: optional(
      Type.Integer({
        minimum: 0,
        maximum: 100_000_000,
        description:
          'The most iterations of one solve, at least 1. For `excess-mass` it is the number of updates, and may be 0.',
      }),
    ),
  },
  reportFields: {
    misfit: optional(misfit),
    trend: optional(regionalField),
    totalMass: optional(Type.Number({ description: "The sum of an equivalent layer's masses, in kg." })),
  },
  example: {
    problem: {
      type: 'equivalent-layer',
      data: [
        [0.09, 0.13, 0.19, 0.22, 0.19, 0.13],
        [0.13, 0.27, 0.48, 0.59, 0.48, 0.27],
        [0.17, 0.37, 0.76, 1, 0.76, 0.37],
        [0.13, 0.27, 0.48, 0.59, 0.48, 0.27],
        [0.09, 0.13, 0.19, 0.22, 0.19, 0.13],
      ],
      spacing: [120, 90],
      depth: 180,
      heights: [100],
    },
  },
  plan(problem, options): Estimate {
    checkData(problem);
    const { shape, depth } = layerGeometry(problem);
    const { heights } = problem;
    if (heights) {
      checkRealList(heights, '/problem/heights');
    }
    const sunk = heights?.data?.find((height) => height <= -depth);
    if (sunk !== undefined) {
      throw invalid('/problem/heights', `holds ${sunk}, which is not above the layer at ${-depth}`);
    }
    checkInitialGuess(options.initialGuess, shape, 'arrays.masses');
    return estimateOf(planOf(problem, options), 8 * product(shape) * (2 + (heights?.shape[0] ?? 0)));
  },
  arrayNames: ({ heights }) => ['masses', 'predicted', ...(heights ? ['continued'] : [])],
  load: () => import('./solve.js'),
};
