import { Type } from '@sinclair/typebox';
import { optional } from './fields.js';

const warning = Type.Object(
  {
    code: Type.String({ description: 'A stable name, such as `ill-conditioned`.' }),
    message: Type.String({ description: 'What was noticed, for a person to read.' }),
  },
  { title: 'Warning', description: 'Something to know about an answer that passed its check.' },
);

/** The fields of `report` that any problem type may give. A type lists its others in `reportFields`. */
export const commonReportFields = {
  method: Type.String({ description: 'The method that gave the answer.' }),
  preconditioner: optional(Type.String({ description: 'The preconditioner that it used.' })),
  reason: optional(Type.String({ description: 'Why `auto` chose the method, with anything that it tried first.' })),
  iterations: Type.Number({
    description: 'Of the outer iteration: 0 for a direct method, the mean over the steps of a time-stepping problem.',
  }),
  relativeResidual: optional(
    Type.Number({
      description: '‖b − Ax‖₂ / ‖b‖₂, computed afresh after the solve. The worst over right-hand sides and time steps.',
    }),
  ),
  errorEstimate: optional(
    Type.Number({
      description:
        "The estimated relative error of an equation's discretization: a guide, not a bound. 1 means 1 or more.",
    }),
  ),
  unknowns: Type.Integer({ format: 'int64', description: 'The order of the system.' }),
  cached: optional(Type.Boolean({ description: 'Whether a factorization from an earlier job was reused.' })),
  seconds: Type.Number({ description: 'The wall time from decoded arrays to the checked answer.' }),
  warnings: Type.Array(warning, { description: 'What to know about the answer. Empty if nothing.' }),
};
