import { type Static, type TObject, Type } from '@sinclair/typebox';
import { arrayField, optional } from './fields.js';

export const DEFAULT_TOLERANCE = 1e-10;

/** The fields of `solver` that every problem type takes, besides `method` and `preconditioner`. */
export const commonSolverFields = {
  tolerance: optional(
    Type.Number({
      exclusiveMinimum: 0,
      exclusiveMaximum: 1,
      description: 'The true relative residual to reach. Default 1e-10.',
    }),
  ),
  maxIterations: optional(
    Type.Integer({ minimum: 1, maximum: 100_000_000, description: 'The most iterations of one solve.' }),
  ),
  restart: optional(Type.Integer({ minimum: 1, maximum: 100_000, description: 'The steps in one cycle of GMRES.' })),
  initialGuess: optional(arrayField('Where to start, shaped as the solution. It never changes the problem.')),
};

export const estimateErrorField = optional(
  Type.Boolean({
    description:
      'Whether to give `report.errorEstimate`. By default it is given unless it would cost more than the solve.',
  }),
);

export type CommonSolverOptions = Static<TObject<typeof commonSolverFields>>;
