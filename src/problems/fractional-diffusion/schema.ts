import { type Static, type TInteger, type TOptional, Type } from '@sinclair/typebox';
import { formField, orderField } from '../../equations/fractional/fields.js';
import { cellsField, domainField, equationFields, perAxisField, timeFields } from '../../equations/schema.js';
import {
  either,
  enumField,
  functionField,
  functionOrSamplesField,
  optional,
  record,
  tag,
} from '../../schema/fields.js';
import type { SolverOptions } from '../definition.js';

/** The discretizations of each form. The first is its default. */
export const DISCRETIZATIONS = {
  'non-conservative': ['shifted-grunwald', 'weighted-grunwald'],
  conservative: ['finite-volume', 'spectral-galerkin', 'indirect-spectral'],
} as const;

const sides = record('DiffusivitySides', 'The diffusivities, at least 0, of the two derivatives along an axis.', {
  left: functionOrSamplesField('Of the derivative that starts at the lower end.'),
  right: functionOrSamplesField('Of the derivative that starts at the upper end.'),
});

const halvings = (end: string): TOptional<TInteger> =>
  optional(Type.Integer({ minimum: 0, maximum: 100, description: `How often the ${end} cell is halved. Default 0.` }));

export const schema = record(
  'FractionalDiffusionProblem',
  'Space-fractional diffusion on an interval, a rectangle or a box, steady or in time.',
  {
    type: tag('fractional-diffusion'),
    form: formField,
    domain: domainField('[a, b], or one such interval for each of up to three axes.'),
    cells: cellsField,
    order: perAxisField('FractionalOrder', 'The order, between 1 and 2, for all axes or for each.', orderField),
    diffusivity: optional(
      either('Diffusivity', 'One function, or a left and a right one for all axes or for each. Default 1.', [
        functionField('Of both derivatives along every axis.'),
        sides,
        Type.Array(sides, { minItems: 1, maxItems: 3 }),
      ]),
    ),
    source: optional(functionOrSamplesField('f, which is evaluated inside the domain only. Default 0.')),
    initial: optional(functionOrSamplesField('u at t = 0, inside the domain. Default 0.')),
    boundary: optional(functionField('u on the boundary. Default 0.')),
    time: optional(
      record('FractionalDiffusionTime', 'The time steps. Without them the problem is steady.', {
        ...timeFields,
        scheme: optional(enumField(['backward-euler', 'crank-nicolson'], 'Default backward-euler.')),
      }),
    ),
    discretization: optional(
      enumField(
        [...DISCRETIZATIONS['non-conservative'], ...DISCRETIZATIONS.conservative],
        'Default shifted-grunwald, or finite-volume for the conservative form.',
      ),
    ),
    refine: optional(
      record('EndRefinement', 'For finite-volume: cells that halve toward an end.', {
        left: halvings('first'),
        right: halvings('last'),
      }),
    ),
    sourceQuadrature: optional(
      enumField(['gauss', 'nodal'], 'For finite-volume: how the source is integrated. Default gauss.'),
    ),
    degree: optional(
      Type.Integer({ minimum: 2, maximum: 256, description: 'The degree, which a spectral discretization requires.' }),
    ),
    ...equationFields,
  },
);

export type Problem = Static<typeof schema>;
export type Options = SolverOptions;
