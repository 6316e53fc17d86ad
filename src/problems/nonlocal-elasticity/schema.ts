import { type Static, Type } from '@sinclair/typebox';
import { constantDiffusivityField, orderField } from '../../equations/fractional/fields.js';
import { equationFields, intervalField } from '../../equations/schema.js';
import { enumField, functionOrSamplesField, optional, record, tag } from '../../schema/fields.js';
import type { SolverOptions } from '../definition.js';

export const schema = record(
  'NonlocalElasticityProblem',
  'The displacement and the internal force of a one-dimensional body with fractional, long-range elasticity.',
  {
    type: tag('nonlocal-elasticity'),
    domain: intervalField('The ends [a, b].'),
    cells: Type.Integer({ minimum: 2, description: 'The number of equal cells.' }),
    kernel: record('CouplingKernel', 'The coupling |x − y|^(−α) / Γ(1 − α) that passes the force on.', {
      exponent: Type.Number({ exclusiveMinimum: 0, exclusiveMaximum: 1, description: 'α' }),
    }),
    order: orderField,
    diffusivity: constantDiffusivityField,
    source: functionOrSamplesField('The load f: a function of x, never evaluated at an end, or one sample a node.'),
    discretization: optional(
      enumField(['staggered', 'aligned'], 'The cells of the force: centred on the nodes (default), or those of u.'),
    ),
    ...equationFields,
  },
);

export type Problem = Static<typeof schema>;
export type Options = SolverOptions;
