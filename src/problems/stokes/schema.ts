import { type Static, Type } from '@sinclair/typebox';
import { cellsField, domainField, equationFields } from '../../equations/schema.js';
import { either, enumField, functionField, optional, record, tag } from '../../schema/fields.js';
import { multigridFields } from '../../schema/multigrid.js';
import type { SolverOptions } from '../definition.js';

const component = functionField('A function of x and y.');
const vector = Type.Array(component, { minItems: 2, maxItems: 2, description: 'Two functions of x and y.' });

const side = optional(
  either('StokesSide', 'The velocity on one side, by default [0, 0]; or `outflow`, where ν ∂u/∂n − p n = 0.', [
    vector,
    enumField(['outflow'], 'The natural condition.'),
  ]),
);

export const schema = record('StokesProblem', 'Slow viscous flow in a rectangle: −νΔu + ∇p = f and div u = 0.', {
  type: tag('stokes'),
  domain: domainField('[[a, b], [c, d]].'),
  cells: cellsField,
  viscosity: optional(Type.Number({ exclusiveMinimum: 0, description: 'ν. Default 1.' })),
  source: optional(
    Type.Array(component, { minItems: 2, maxItems: 2, description: 'The force f: two functions. Default [0, 0].' }),
  ),
  boundary: optional(
    either('StokesBoundary', 'The velocity on all sides, by default [0, 0], or a condition for each.', [
      vector,
      record('StokesSides', 'A corner belongs to `left` or `right`, unless that is an outflow.', {
        left: side,
        right: side,
        bottom: side,
        top: side,
      }),
    ]),
  ),
  ...equationFields,
  exact: optional(
    Type.Array(component, {
      minItems: 2,
      maxItems: 3,
      description: '[ux, uy] or [ux, uy, p], if known. The report then has `errors`.',
    }),
  ),
});

export const solverFields = {
  ...multigridFields,
  cycles: optional(
    Type.Integer({
      minimum: 1,
      maximum: 10,
      description: 'The cycles in one application of the `multigrid` preconditioner. Default 1.',
    }),
  ),
};

export type Stokes = Static<typeof schema>;
export type StokesOptions = SolverOptions<typeof solverFields>;
