import { invalid } from '../../core/errors.js';
import { errorsReportField } from '../../equations/schema.js';
import { checkInitialGuess, named } from '../../equations/solver-choice.js';
import { checkCoarsest } from '../../schema/multigrid.js';
import { krylovBytes } from '../../solvers/plan/krylov-shape.js';
import type { Estimate, ProblemType } from '../definition.js';
import { type StokesOptions, schema, solverFields } from './schema.js';
import { fluxImbalance, gridSequence, readFlow, unknownCount, velocityGrid } from './setup.js';

/** On a longer boundary the flux is checked only by the solver, since that would hold up other requests. */
const QUICKLY_CHECKED_CELLS = 20_000;
/** The sparse matrices of all levels, and the products that make them. */
const HIERARCHY_BYTES = 1500;
const MATRIX_BYTES = 400;
export const STOKES_RESTART = 100;

export const stokes: ProblemType<typeof schema, StokesOptions> = {
  schema,
  methods: ['gmres', 'multigrid'],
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
      boundary: { top: [1, 0] },
    },
  },
  plan(problem, options): Estimate {
    const flow = readFlow(problem);
    const preconditioner = named(options.preconditioner) ?? 'multigrid';
    if (options.method === 'multigrid' && preconditioner === 'block-diagonal') {
      throw invalid('/solver/preconditioner', 'is for gmres: the method multigrid runs its cycles alone');
    }
    checkInitialGuess(options.initialGuess, [...flow.cells.map((count) => 2 * count + 1), 2]);
    if (flow.enclosed && flow.cells[0] + flow.cells[1] <= QUICKLY_CHECKED_CELLS) {
      fluxImbalance(flow, velocityGrid(flow));
    }
    const coarsest = unknownCount(flow, gridSequence(flow, options.levels).at(-1));
    checkCoarsest(coarsest, options.levels);
    const unknowns = unknownCount(flow);
    const coupled = options.method === 'multigrid' || preconditioner === 'multigrid';
    const basis = krylovBytes(
      'gmres',
      { ...options, restart: options.restart ?? (coupled ? 25 : STOKES_RESTART) },
      8 * unknowns,
      1,
    );
    return {
      unknowns,
      memoryBytes: (coupled ? HIERARCHY_BYTES : 2 * MATRIX_BYTES) * unknowns + basis + 8 * coarsest ** 2,
      flops: (coupled ? 3e4 : 1e5) * unknowns + coarsest ** 3,
    };
  },
  load: () => import('./solve.js'),
};
