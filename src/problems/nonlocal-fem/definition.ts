import { THREAD_BYTES } from '../../core/garbage.js';
import { product } from '../../core/ndarray.js';
import { onFaces, type Sampling, withFunctions } from '../../equations/function-costs.js';
import { needsWholeGrid } from '../../equations/masked-grid.js';
import { checkInitialGuess, gridResultBytes } from '../../equations/schema.js';
import type { Plan } from '../../solvers/plan/plan.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { Cost, Method, SystemShape } from '../../solvers/plan/system.js';
import { equationShape } from '../../solvers/plan/system.js';
import { CG } from '../../solvers/rows/iterative.js';
import { fastLength } from '../../transforms/fft-length.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { IN_SPACE, regionNames } from '../shared/grid-arrays.js';
import { gridResolution } from '../shared/grid-resolution.js';
import { type Axis, type Equation, readEquation } from './equation.js';
import { type Block, blockAt, growth, numbering, readBlockCounts, rowLength } from './feti/partition.js';
import { roughLoadCost } from './load/budget.js';
import { type Options, reportFields, schema, solverFields } from './schema.js';

const USUAL_ITERATIONS = 30;

/** Without tau, CG takes a few iterations for each horizon that fits across the body. */
const MAX_ITERATIONS = 10_000;

interface Shape extends SystemShape {
  equation: Equation;
}

/** The element tables, the two convolutions, the rows near free sides, the load and the vectors. */
function meshCost(equation: Equation, period: number): Cost {
  const { axes, components, unknowns, region } = equation;
  const row = rowLength(axes, components) * components;
  const perimeter = axes[0].reach + axes[1].reach + 4;
  const rowKinds = product(axes.map(({ free, reach }) => 1 + (reach + 2) * free.filter(Boolean).length));
  const freeRows = rowKinds > 1 ? rowKinds * perimeter * 12 * components ** 2 + 2 * unknowns : 0;
  const doubles = period * (components === 1 ? 9 : 30) + (region ? 28 : 16) * unknowns + 60 * row + freeRows;
  const load = roughLoadCost(equation);
  return { bytes: 8 * doubles + load.bytes, flops: 1e4 * row + load.flops };
}

/** A block of every kind on the axis. Inner blocks come in at most two widths, of which this finds the first each. */
function blockKinds(axis: Axis, count: number): Block[] {
  const widerInner = axis.cells % count === 0 ? 1 : Math.ceil(count / (axis.cells % count)) - 1;
  const indices = new Set([0, 1, widerInner, count - 2, count - 1].filter((index) => index >= 0 && index < count));
  return [...indices].map((index) => blockAt(axis, count, index));
}

function fetiCost({ axes, components, unknowns }: Equation, counts: number[]): Cost {
  const [alongX, alongY] = axes.map((axis, index) => [
    ...new Map(blockKinds(axis, counts[index]).map((block) => [block.kind, block])).values(),
  ]);
  const cost = { bytes: THREAD_BYTES, flops: 0 };
  let widest = 0;
  for (const blocks of alongX.flatMap((x) => alongY.map((y) => [x, y]))) {
    const [whole, interior] = (['unknowns', 'interior'] as const).map((part) =>
      numbering(
        blocks.map((block) => block[part]),
        axes,
        components,
      ),
    );
    const interfaceEntries = (whole.size - interior.size) * Math.min(whole.size, rowLength(axes, components));
    cost.bytes += 8 * (whole.size * (whole.bandwidth + 8) + interior.size * interior.bandwidth) + 14 * interfaceEntries;
    cost.flops += 2 * whole.size * whole.bandwidth ** 2;
    widest = Math.max(widest, whole.bandwidth);
  }
  const copies = components * product(axes.map((axis, i) => axis.unknowns + (counts[i] - 1) * (2 * growth(axis) + 1)));
  const modes = 2 * components - 1;
  const coarse = product(counts) * (modes ** 2 * (Math.min(...counts) + 2) + 80);
  cost.bytes += 8 * (8 * unknowns + 28 * (copies - unknowns) + coarse);
  cost.flops += 8 * USUAL_ITERATIONS * copies * widest;
  return cost;
}

const FETI: Method<Shape> = {
  name: 'feti',
  needs: needsWholeGrid,
  reads: ['preconditioner', 'maxIterations', 'subdomains'],
  cost: ({ equation }, { subdomains }: Unloaded<Options>) =>
    fetiCost(equation, readBlockCounts(equation.axes, subdomains)),
};

const METHODS: readonly Method[] = [{ ...CG, why: 'symmetric, on a uniform mesh' }, FETI];

export function planOf(equation: Equation, options: Unloaded<Options>): Plan {
  const { axes, components, unknowns, shape } = equation;
  checkInitialGuess(options.initialGuess, shape);
  const period = product(axes.map(({ start, end }) => fastLength(end - start + 2)));
  const system: Shape = {
    ...equationShape(unknowns, 120 * components * period),
    equation,
    own: meshCost(equation, period),
    methods: METHODS,
    defaults: { maxIterations: MAX_ITERATIONS },
    symmetry: 'hermitian',
    preconditioners: {
      tau: { methods: ['cg'] },
      jacobi: { methods: ['cg'] },
      dirichlet: { methods: ['feti'] },
      none: {},
    },
  };
  return planSolve(system, options);
}

/** A profile is evaluated once for each triangle of the ball, at more points in those near its centre. */
function profileSamplings({ axes, kernel: { profile } }: Equation): Sampling[] {
  const widest = Math.max(...axes.map(({ spacing }) => spacing));
  const near = axes.map(({ reach, spacing }) => Math.min(reach, 1 + (2 * widest) / spacing));
  return [
    [profile, [150], 8 * product(axes.map(({ reach }) => reach))],
    [profile, [300], 8 * product(near)],
  ];
}

/** The boundary values are sampled on the collar for the load, on the sides for the result, and outside a region. */
function samplingsOf(equation: Equation): Sampling[] {
  const { axes, shape, region, source, boundary, exact = [] } = equation;
  const withCollar = axes.map(({ start, end }) => end - start + 1);
  const depth = 1 + Math.max(...axes.map(({ reach }) => reach));
  return [
    ...profileSamplings(equation),
    ...[...(Array.isArray(source) ? source : []), ...exact, ...(region ? [region, ...boundary] : [])].map(
      (field): Sampling => [field, shape],
    ),
    ...boundary.flatMap((field) => [...onFaces(field, withCollar, 1, depth), ...onFaces(field, withCollar, 1)]),
  ];
}

export const nonlocalFem: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: ['tau', 'jacobi', 'dirichlet', 'none'],
  solverFields,
  reportFields,
  example: {
    problem: {
      type: 'nonlocal-fem',
      domain: [
        [0, 3],
        [0, 1],
      ],
      cells: [72, 24],
      horizon: 0.125,
      kernel: { type: 'peridynamic', scale: 1000 },
      source: [0, -1],
      freeSides: ['right', 'bottom', 'top'],
    },
  },
  plan(problem, options): Estimate {
    const equation = readEquation(problem);
    const resultBytes = gridResultBytes(equation.shape.slice(0, 2), equation.components + (equation.region ? 1 : 0));
    return withFunctions(estimateOf(planOf(equation, options), resultBytes), samplingsOf(equation));
  },
  resolution: gridResolution,
  arrayNames: ({ region }) => ['u', 'x', 'y', ...regionNames(region)],
  fieldAxes: { u: IN_SPACE, region: IN_SPACE },
  load: () => import('./solve.js'),
};
