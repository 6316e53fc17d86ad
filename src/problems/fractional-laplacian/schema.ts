import { type Static, Type } from '@sinclair/typebox';
import { regionField } from '../../equations/masked-grid.js';
import { cellsField, domainField, equationFields, timeFields } from '../../equations/schema.js';
import { enumField, functionOrSamplesField, optional, record, tag } from '../../schema/fields.js';
import type { SolverOptions } from '../definition.js';

export const schema = record(
  'FractionalLaplacianProblem',
  'Diffusion by the isotropic fractional Laplacian on any shape in one to three dimensions, with u = 0 outside it.',
  {
    type: tag('fractional-laplacian'),
    domain: domainField('The box around the shape: [a, b], or one such interval for each of up to three axes.'),
    cells: cellsField,
    order: Type.Number({
      exclusiveMinimum: 0,
      maximum: 2,
      description: 'α, of the operator (−Δ)^(α/2). With 2 it is the ordinary −Δ.',
    }),
    region: regionField,
    diffusivity: optional(Type.Number({ exclusiveMinimum: 0, description: 'Multiplies the operator. Default 1.' })),
    absorption: optional(functionOrSamplesField('c, at least 0, of the term c·u. Default 0.')),
    source: optional(functionOrSamplesField('f, which is used inside the region only. Default 0.')),
    initial: optional(functionOrSamplesField('u at t = 0, inside the region. Default 0.')),
    time: optional(
      record('FractionalLaplacianTime', 'The time steps. Without them the problem is steady.', {
        ...timeFields,
        scheme: optional(enumField(['backward-euler', 'crank-nicolson'], 'Default backward-euler.')),
      }),
    ),
    ...equationFields,
  },
);

export type Problem = Static<typeof schema>;
export type Options = SolverOptions;
