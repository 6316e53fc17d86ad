import { Type } from '@sinclair/typebox';
import { errorsReportField } from '../../equations/schema.js';
import { DEFAULT_RESTART } from '../../equations/solver-choice.js';
import { optional } from '../../schema/fields.js';
import { krylovBytes } from '../../solvers/plan/krylov-shape.js';
import type { Estimate, ProblemType } from '../definition.js';
import { METHODS, type Options, PRECONDITIONERS, schema } from './schema.js';
import { readSetup } from './setup.js';

/** Both matrices and preconditioners with their transforms, the loads, and the results. */
const DOUBLES_PER_CELL = 70;

export const nonlocalElasticity: ProblemType<typeof schema, Options> = {
  schema,
  methods: METHODS,
  preconditioners: PRECONDITIONERS,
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
    const { method } = readSetup(problem, options);
    const { cells } = problem;
    const krylov = { restart: options.restart ?? DEFAULT_RESTART, maxIterations: options.maxIterations };
    const solverBytes =
      method === 'dense' ? 32 * cells ** 2 : krylovBytes(method === 'gmres' ? method : 'cgs', krylov, 8 * cells, 1);
    return {
      unknowns: cells - 1,
      memoryBytes: 8 * DOUBLES_PER_CELL * cells + solverBytes,
      flops: method === 'dense' ? 2 * cells ** 3 : 1000 * cells * Math.log2(cells),
    };
  },
  load: () => import('./solve.js'),
};
