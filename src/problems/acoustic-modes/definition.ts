import { type Static, Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { enumField, optional, record, tag } from '../../schema/fields.js';
import { commonSolverFields } from '../../schema/solver.js';
import {
  historyField,
  iterativeReportFields,
  SYSTEM_PRECONDITIONERS,
  type SystemOptions,
  systemSolverFields,
} from '../../schema/system.js';
import { loadMethods } from '../../solvers/load.js';
import { SQUARE_METHODS } from '../../solvers/rows/square.js';
import type { Estimate, ProblemType, SolverOptions, Unloaded } from '../definition.js';
import { FLOPS_A_PAIR, planBody } from '../shared/acoustics/plan.js';
import { bodyFields } from '../shared/acoustics/schema.js';
import { frequencyCost, wholeStorage } from '../shared/acoustics/storage.js';

const contour = record('Contour', 'A circle in the plane of complex frequencies, in hertz.', {
  center: Type.Array(Type.Number(), { minItems: 2, maxItems: 2, description: 'Its real and its imaginary part.' }),
  radius: Type.Number({ exclusiveMinimum: 0, description: 'Less than the real part of the centre.' }),
});

const schema = record('AcousticModesProblem', 'The resonances of a periodic array of bodies within a contour.', {
  type: tag('acoustic-modes'),
  ...bodyFields,
  contour,
});

const { tolerance, maxIterations, restart } = commonSolverFields;

const solverFields = {
  probes: optional(
    Type.Integer({
      minimum: 1,
      maximum: 1000,
      description: 'L, the random vectors of `block-ss`. Default 16, and at most N.',
    }),
  ),
  moments: optional(
    Type.Integer({ minimum: 1, maximum: 64, description: 'K: up to K·L modes can be found. Default 4.' }),
  ),
  points: optional(
    Type.Integer({ minimum: 2, maximum: 4096, description: 'The points on the contour, at least 2K. Default 16.' }),
  ),
  seed: optional(
    Type.Integer({ minimum: 0, maximum: 2 ** 31 - 1, description: 'Fixes the random vectors. Default 0.' }),
  ),
  linear: optional(
    record('InnerSolver', 'How the linear systems inside a method are solved.', {
      method: optional(enumField(['auto', ...SQUARE_METHODS.map(({ name }) => name)], 'Default `auto`.')),
      preconditioner: optional(enumField(['auto', ...SYSTEM_PRECONDITIONERS], 'Default `auto`.')),
      tolerance,
      maxIterations,
      restart,
      ...systemSolverFields,
      ...historyField,
    }),
  ),
};

export type Modes = Static<typeof schema>;
export type ModesOptions = SolverOptions<typeof solverFields>;

export const LINEAR_POINTER = '/solver/linear';

export interface ContourSettings {
  probes: number;
  moments: number;
  points: number;
  seed: number;
  linear: SystemOptions;
}

/** The options with their defaults. The common fields of `solver` are the defaults of `solver.linear`. */
export function contourSettings(options: Unloaded<ModesOptions>, unknowns: number): ContourSettings {
  const { probes = 16, moments = 4, points = 16, seed = 0 } = options;
  const common = { tolerance: options.tolerance, maxIterations: options.maxIterations, restart: options.restart };
  return { probes: Math.min(probes, unknowns), moments, points, seed, linear: { ...common, ...options.linear } };
}

export const acousticModes: ProblemType<typeof schema, ModesOptions> = {
  schema,
  methods: [{ name: 'block-ss' }],
  preconditioners: [],
  solverFields,
  reportFields: {
    products: iterativeReportFields.products,
    count: optional(Type.Integer({ description: 'The number of modes that were found.' })),
    rejected: optional(Type.Integer({ description: 'Candidates inside the contour that failed the check of a mode.' })),
  },
  example: {
    problem: {
      type: 'acoustic-modes',
      cell: { shape: 'sphere', radius: 1, cells: 2 },
      contour: { center: [55, -55], radius: 20 },
    },
    solver: { probes: 8 },
  },
  plan(problem, options): Estimate {
    const { center, radius } = problem.contour;
    if (radius >= center[0]) {
      throw invalid(
        '/problem/contour/radius',
        `is ${radius}, but must be less than the real part of the centre, ${center[0]}`,
      );
    }
    const body = planBody(problem);
    const unknowns = body.order * body.cells;
    const { probes, moments, points, linear } = contourSettings(options, unknowns);
    if (points < 2 * moments) {
      throw invalid('/solver/points', `is ${points}, but must be at least twice moments, ${2 * moments}`);
    }
    const each = frequencyCost(body, wholeStorage(linear), probes, linear, points, LINEAR_POINTER);
    const size = probes * moments;
    const memoryBytes = each.memoryBytes + 16 * size * (6 * unknowns + 10 * size);
    // Up to `size` modes, each with its shape, frequency and residual, and the centroids.
    const resultBytes = size * (16 * unknowns + 24) + 24 * unknowns;
    const flops = points * (each.flops + FLOPS_A_PAIR * body.pairs) + 200 * size ** 3;
    return { unknowns, memoryBytes, flops, resultBytes, parts: points };
  },
  arrayNames: () => ['frequencies', 'residuals', 'shapes', 'centroids'],
  load: () => loadMethods(SQUARE_METHODS).then(() => import('./solve.js')),
};
