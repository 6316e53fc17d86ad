import { type Static, type TInteger, type TOptional, Type } from '@sinclair/typebox';
import { formField } from '../../equations/fractional/fields.js';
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

/** The discretizations of each form. */
export const DISCRETIZATIONS = {
  'non-conservative': ['shifted-grunwald', 'weighted-grunwald', 'blended-grunwald'],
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
  'Diffusion that is fractional in space or time, with advection and decay, on an interval, a rectangle or a box.',
  {
    type: tag('fractional-diffusion'),
    form: formField,
    domain: domainField('[a, b], or one such interval for each of up to three axes.'),
    cells: cellsField,
    order: perAxisField(
      'FractionalOrder',
      'The order in space, above 1 and up to 2, for all axes or for each.',
      Type.Number({ exclusiveMinimum: 1, maximum: 2, description: 'The order of the derivatives along an axis.' }),
    ),
    diffusivity: optional(
      either('Diffusivity', 'One function, or a left and a right one for all axes or for each. Default 1.', [
        functionField('Of both derivatives along every axis.'),
        sides,
        Type.Array(sides, { minItems: 1, maxItems: 3 }),
      ]),
    ),
    velocity: optional(
      Type.Array(functionOrSamplesField('The component along one axis.'), {
        minItems: 1,
        maxItems: 3,
        description: 'The velocity of advection: always a list, with one entry for each axis. Default none.',
      }),
    ),
    absorption: optional(functionOrSamplesField('The rate of decay c, at least 0, inside the domain. Default 0.')),
    source: optional(functionOrSamplesField('f, which is evaluated inside the domain only. Default 0.')),
    initial: optional(functionOrSamplesField('u at t = 0, inside the domain. Default 0.')),
    boundary: optional(functionField('u on the boundary. Default 0.')),
    time: optional(
      record('FractionalDiffusionTime', 'The time steps. Without them the problem is steady.', {
        ...timeFields,
        steps: { ...timeFields.steps, description: 'The number of steps.' },
        scheme: optional(
          enumField(['backward-euler', 'crank-nicolson'], 'Default backward-euler, which an order below 1 needs.'),
        ),
        order: optional(
          Type.Number({ exclusiveMinimum: 0, maximum: 1, description: 'Of the Caputo derivative in time. Default 1.' }),
        ),
        grading: optional(
          Type.Number({
            minimum: 1,
            maximum: 10,
            description:
              'Level n is at end · (n/steps)^grading, so 1 gives equal steps. Default min((2 − order)/order, 3).',
          }),
        ),
      }),
    ),
    discretization: optional(
      enumField(
        [...DISCRETIZATIONS['non-conservative'], ...DISCRETIZATIONS.conservative],
        'Default shifted-grunwald, but blended-grunwald if a two-sided axis has an order below 1.3, and finite-volume for the conservative form.',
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
