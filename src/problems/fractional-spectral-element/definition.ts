import { Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { MOST_BREAKPOINTS, searchesOf } from '../../equations/expression/breakpoints.js';
import { type Sampling, withFunctions } from '../../equations/function-costs.js';
import { checkInitialGuess, errorsReportField, gridResultBytes } from '../../equations/schema.js';
import { optional } from '../../schema/fields.js';
import { named } from '../../solvers/plan/attempt.js';
import type { Plan } from '../../solvers/plan/plan.js';
import { estimateOf, planSolve } from '../../solvers/plan/plan.js';
import type { Cost, Method, SystemShape } from '../../solvers/plan/system.js';
import { equationShape } from '../../solvers/plan/system.js';
import { DENSE } from '../../solvers/rows/direct.js';
import { BICGSTAB } from '../../solvers/rows/iterative.js';
import type { Estimate, ProblemType, Unloaded } from '../definition.js';
import { IN_SPACE } from '../shared/grid-arrays.js';
import { PANELS_A_BREAKPOINT } from './panels.js';
import { resolution } from './resolution.js';
import { type Options, schema, solverFields } from './schema.js';
import { type Equation, EXACT_RANK, integrandsOf, type Layout, LEAF_CELLS, readEquation, readLayout } from './setup.js';

/** What building and factoring a hierarchy leaves to be collected, for each unknown and at most. */
const GARBAGE_DOUBLES = 2000;
const MOST_GARBAGE_DOUBLES = 9e6;

/** Up to this many unknowns the entries themselves give the quickest product. */
const FORMED_UNKNOWNS = 1000;
const HIERARCHY_FIELDS = ['rank', 'truncation', 'admissibility'];

export type Product = 'dense' | 'toeplitz' | 'h-matrix';

interface Shape extends SystemShape {
  layout: Layout;
  product: Product;
}

export function productOf({ unknowns, selfSimilar }: Layout, options: Unloaded<Options>): Product {
  if (options.product === 'toeplitz' && !selfSimilar) {
    throw invalid('/solver/product', 'toeplitz needs a mesh that is uniform, or geometric at one end. Use h-matrix.');
  }
  return (
    (named(options.product) as Product) ??
    (unknowns <= FORMED_UNKNOWNS ? 'dense' : selfSimilar ? 'toeplitz' : 'h-matrix')
  );
}

/** The settings of the hierarchical LU, as the method if `exact`, and else as the preconditioner. */
export function hierarchyOf(
  options: Unloaded<Options>,
  exact: boolean,
): Record<'rank' | 'truncation' | 'admissibility', number> {
  const { rank = exact ? EXACT_RANK : 7, truncation = exact ? 1e-13 : 1e-6, admissibility = 1 } = options;
  return { rank, truncation, admissibility };
}

/** The levels of a hierarchical matrix, and its doubles for each unknown in the exact blocks and in those of low rank. */
function blockSizes(
  { cells, maxDegree, unknowns }: Layout,
  rank: number,
  admissibility: number,
): Record<'levels' | 'near' | 'far', number> {
  const levels = Math.max(1, Math.log2(cells / LEAF_CELLS));
  const near = Math.min(unknowns, (8 * LEAF_CELLS * maxDegree) / admissibility);
  return { levels, near, far: (4 * rank * levels) / admissibility };
}

function hierarchyCost(layout: Layout, { rank, admissibility }: ReturnType<typeof hierarchyOf>): Cost {
  const { unknowns } = layout;
  const { levels, near, far } = blockSizes(layout, rank, admissibility);
  const garbage = Math.min(GARBAGE_DOUBLES, MOST_GARBAGE_DOUBLES / unknowns);
  return { bytes: 8 * unknowns * (2 * near + 3 * far + garbage), flops: 3e4 * rank * unknowns * levels ** 2 };
}

function productCost(layout: Layout, product: Product): Cost {
  const { cells, maxDegree, unknowns } = layout;
  const { levels, near, far } = blockSizes(layout, EXACT_RANK, 1);
  return {
    dense: { bytes: 16 * unknowns ** 2, flops: 3000 * cells ** 2 },
    toeplitz: { bytes: 96 * maxDegree ** 2 * cells, flops: 0 },
    'h-matrix': { bytes: 8 * unknowns * (near + far), flops: 1e5 * cells * levels },
  }[product];
}

const METHODS: readonly Method<Shape>[] = [
  {
    ...DENSE,
    cost({ layout, product }): Cost {
      const entries = product === 'dense' ? { bytes: 0, flops: 0 } : productCost(layout, 'dense');
      return { bytes: entries.bytes + 8 * layout.unknowns ** 2, flops: entries.flops + layout.unknowns ** 3 };
    },
  },
  {
    name: 'h-lu',
    reads: HIERARCHY_FIELDS,
    advice: { 'not-converged': 'Raise solver.rank, lower solver.truncation, or use bicgstab' },
    cost: ({ layout }, options) => hierarchyCost(layout, hierarchyOf(options, true)),
  },
  BICGSTAB,
];

export function planOf(layout: Layout, options: Unloaded<Options>): Plan {
  const { unknowns } = layout;
  const product = productOf(layout, options);
  const { bytes, flops } = productCost(layout, product);
  const system: Shape = {
    ...equationShape(unknowns, 1000 * unknowns),
    layout,
    product,
    own: { bytes: bytes + 800 * unknowns, flops: flops + 1e4 * unknowns },
    methods: METHODS,
    symmetry: 'none',
    reads: ['product'],
    preconditioners: {
      'h-lu': { ...hierarchyCost(layout, hierarchyOf(options, false)), reads: HIERARCHY_FIELDS, steps: 4 },
      none: { steps: 300 },
    },
  };
  return planSolve(system, options);
}

/** The load has a Gauss rule on each half cell, and on the panels that shrink toward the ends and the breakpoints. */
function samplingsOf(equation: Equation, { cells, maxDegree }: Layout): Sampling[] {
  const { source, reaction, boundary, exact } = equation;
  const searches = searchesOf(integrandsOf(equation));
  const cuts = searches.length > 0 ? PANELS_A_BREAKPOINT * MOST_BREAKPOINTS : 0;
  const loadPoints = [(maxDegree + 10) * (2 * cells + 120 + cuts)];
  return [
    ...searches.map(([expression, points, times]): Sampling => [{ expression, textLength: 0 }, [points], times]),
    [source, loadPoints],
    [reaction, loadPoints],
    [boundary, [2], 2],
    [exact, [(maxDegree + 5) * cells]],
  ];
}

export const fractionalSpectralElement: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: ['h-lu', 'none'],
  solverFields,
  reportFields: {
    errors: errorsReportField,
    product: optional(Type.String({ description: 'How the exact spectral element matrix was applied.' })),
  },
  example: {
    problem: {
      type: 'fractional-spectral-element',
      domain: [0, 1],
      order: 1.5,
      diffusivity: { left: 2, right: 1 },
      source: 'exp(x)',
      cells: 40,
      degree: 6,
    },
  },
  plan(problem, options): Estimate {
    const equation = readEquation(problem);
    const layout = readLayout(problem);
    const outputs = problem.points?.shape[0] ?? layout.cells + 1;
    checkInitialGuess(options.initialGuess, [outputs]);
    const cost = estimateOf(planOf(layout, options), gridResultBytes([outputs]));
    return withFunctions({ ...cost, memoryBytes: cost.memoryBytes + 24 * outputs }, samplingsOf(equation, layout));
  },
  arrayNames: () => ['u', 'x'],
  fieldAxes: { u: IN_SPACE },
  resolution,
  load: () => import('./solve.js'),
};
