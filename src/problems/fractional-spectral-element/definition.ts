import { Type } from '@sinclair/typebox';
import { errorsReportField } from '../../equations/schema.js';
import { checkInitialGuess } from '../../equations/solver-choice.js';
import { optional } from '../../schema/fields.js';
import type { Estimate, ProblemType } from '../definition.js';
import { METHODS, type Options, PRECONDITIONERS, schema, solverFields } from './schema.js';
import { EXACT_RANK, type Layout, LEAF_CELLS, readEquation, readLayout, readStrategy, type Strategy } from './setup.js';

/** What building and factoring a hierarchy leaves to be collected, for each unknown and at most. */
const GARBAGE_DOUBLES = 2000;
const MOST_GARBAGE_DOUBLES = 9e6;

function estimate({ cells, maxDegree, unknowns }: Layout, { method, product, hierarchy }: Strategy): Estimate {
  const levels = Math.max(1, Math.log2(cells / LEAF_CELLS));
  // The doubles for each unknown in the exact blocks, and in the blocks of low rank.
  const near = (admissibility: number): number => Math.min(unknowns, (8 * LEAF_CELLS * maxDegree) / admissibility);
  const far = (rank: number, admissibility: number): number => (4 * rank * levels) / admissibility;
  let doubles = 100 + (product === 'toeplitz' ? (12 * maxDegree ** 2 * cells) / unknowns : 0);
  let flops = 1e4 * unknowns;
  if (method === 'dense' || product === 'dense') {
    doubles += 3 * unknowns;
    flops += 3000 * cells ** 2 + (method === 'dense' ? unknowns ** 3 : 0);
  }
  if (product === 'h-matrix') {
    doubles += near(1) + far(EXACT_RANK, 1);
    flops += 1e5 * cells * levels;
  }
  if (hierarchy) {
    const { rank, admissibility } = hierarchy;
    doubles += 2 * near(admissibility) + 3 * far(rank, admissibility);
    doubles += Math.min(GARBAGE_DOUBLES, MOST_GARBAGE_DOUBLES / unknowns);
    flops += 1e3 * rank * unknowns * levels ** 2;
  }
  return { unknowns, memoryBytes: 8 * doubles * unknowns, flops };
}

export const fractionalSpectralElement: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: PRECONDITIONERS,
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
    readEquation(problem);
    const layout = readLayout(problem);
    const outputs = problem.points?.shape[0] ?? layout.cells + 1;
    checkInitialGuess(options.initialGuess, [outputs]);
    const cost = estimate(layout, readStrategy(layout, options));
    return { ...cost, memoryBytes: cost.memoryBytes + 24 * outputs };
  },
  load: () => import('./solve.js'),
};
