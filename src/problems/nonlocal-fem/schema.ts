import { type Static, type TUnsafe, Type } from '@sinclair/typebox';
import { regionField } from '../../equations/masked-grid.js';
import { cellsField, domainField, equationFields, errorsReportField, perAxisField } from '../../equations/schema.js';
import {
  either,
  enumField,
  type FunctionValue,
  functionField,
  functionsOrSamplesField,
  optional,
  record,
  tag,
} from '../../schema/fields.js';
import type { SolverOptions } from '../definition.js';

/** The lower and the upper side of x, then of y. */
export const SIDES = ['left', 'right', 'bottom', 'top'] as const;

function componentsField(description: string): TUnsafe<FunctionValue | FunctionValue[]> {
  const pair = Type.Array(functionField('One component.'), { minItems: 2, maxItems: 2 });
  return either('FunctionOrPair', description, [functionField('For every component.'), pair]);
}

const kernel = record('NonlocalFemKernel', 'The kernel γ inside the ball of the horizon.', {
  type: enumField(['constant', 'fractional', 'peridynamic'], 'With `peridynamic`, u is a displacement in the plane.'),
  s: optional(
    Type.Number({ exclusiveMinimum: 0, exclusiveMaximum: 1, description: 'The order, which `fractional` requires.' }),
  ),
  norm: optional(
    enumField(
      ['max', 'euclidean'],
      'The ball is a square or a disc. `max` is for `constant` without a profile only, and is its default.',
    ),
  ),
  profile: optional(
    functionField(
      'A function of the distance r that multiplies the kernel: at least 0, and smooth on the scale of a cell.',
    ),
  ),
  scale: optional(
    Type.Number({
      exclusiveMinimum: 0,
      description:
        'Multiplies the kernel. Default 1, or with a profile the value that keeps the limit as the horizon shrinks.',
    }),
  ),
});

export const schema = record(
  'NonlocalFemProblem',
  'Steady nonlocal diffusion or bond-based peridynamics on a rectangle, by linear finite elements.',
  {
    type: tag('nonlocal-fem'),
    domain: optional(domainField('[[a, b], [c, d]]. Default the unit square.')),
    cells: cellsField,
    region: regionField,
    horizon: Type.Number({ exclusiveMinimum: 0, description: 'The reach of the kernel: up to 64 cells.' }),
    kernel,
    source: optional(functionsOrSamplesField('f: a function, a pair of them, or samples at the nodes. Default 0.')),
    boundary: optional(
      componentsField('u on the fixed sides, in the collar beyond them, and outside a region. Default 0.'),
    ),
    freeSides: optional(
      Type.Array(enumField(SIDES, 'x = a, x = b, y = c or y = d.'), {
        maxItems: SIDES.length,
        uniqueItems: true,
        description: 'The sides at which the body ends, with no collar and no prescribed values. Default none.',
      }),
    ),
    ...equationFields,
    exact: optional(componentsField('The exact solution, if it is known. The report then has `errors`.')),
  },
);

export const solverFields = {
  subdomains: optional(
    perAxisField('Subdomains', 'The blocks into which `feti` cuts all axes, or each.', Type.Integer({ minimum: 1 })),
  ),
};

export const reportFields = {
  errors: errorsReportField,
  floatingSubdomains: optional(Type.Integer({ description: 'The subdomains of `feti` that hold no fixed node.' })),
  multipliers: optional(Type.Integer({ description: 'The continuity constraints of `feti`.' })),
};

export type Problem = Static<typeof schema>;
export type Options = SolverOptions<typeof solverFields>;
