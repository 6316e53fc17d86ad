import { type Static, Type } from '@sinclair/typebox';
import { regionField } from '../../equations/masked-grid.js';
import { cellsField, domainField, equationFields, timeFields } from '../../equations/schema.js';
import { enumField, functionField, functionOrSamplesField, optional, record, tag } from '../../schema/fields.js';
import { multigridFields } from '../../schema/multigrid.js';
import type { SolverOptions } from '../definition.js';

const kernel = record('NonlocalDiffusionKernel', 'K(r) = scale · profile(r) · r^(−exponent), at the distance r.', {
  exponent: optional(
    Type.Number({ minimum: 0, exclusiveMaximum: 3, description: 'Below 1 for the collocations. Default 0.' }),
  ),
  profile: optional(functionField('A function of r, at least 0 and smooth on the scale of a cell. Default 1.')),
  scale: optional(
    Type.Number({
      exclusiveMinimum: 0,
      description: 'Default 1, or with a horizon the value for which the operator tends to −u″ as the horizon shrinks.',
    }),
  ),
  form: optional(
    enumField(['radial', 'product'], 'On a rectangle: K of the distance (the default), or one factor for each axis.'),
  ),
});

export const schema = record(
  'NonlocalDiffusionProblem',
  'Diffusion by exchange with all points in reach, on an interval or a rectangle, steady or in time.',
  {
    type: tag('nonlocal-diffusion'),
    domain: domainField('[a, b], or two such intervals for a rectangle.'),
    cells: cellsField,
    region: regionField,
    horizon: optional(
      Type.Number({ exclusiveMinimum: 0, description: 'The reach of the kernel, on an interval. Default: unlimited.' }),
    ),
    kernel: optional(kernel),
    discretization: optional(
      enumField(
        ['quadrature', 'collocation', 'shifted-collocation'],
        'Default quadrature with a horizon. Without one only collocation is possible.',
      ),
    ),
    source: optional(functionOrSamplesField('f, which is evaluated inside the domain only. Default 0.')),
    sourceFactor: optional(functionField('A function of t that multiplies `source`. Default 1.')),
    initial: optional(functionOrSamplesField('u at t = 0, inside the domain. Default 0.')),
    boundary: optional(
      functionField(
        'u on the boundary, and as far beyond it as the horizon reaches. Default 0, but free in time without a horizon.',
      ),
    ),
    time: optional(
      record('NonlocalDiffusionTime', 'The time steps. Without them the problem is steady.', {
        ...timeFields,
        scheme: optional(
          enumField(
            ['crank-nicolson', 'backward-euler', 'bdf4'],
            'Default crank-nicolson, with a damped first step if the data would make it ring.',
          ),
        ),
        start: optional(
          enumField(
            ['extrapolated', 'exact'],
            'The first three steps of bdf4: extrapolated from backward Euler (the default), or taken from `exact`.',
          ),
        ),
      }),
    ),
    ...equationFields,
  },
);

export const solverFields = {
  ...multigridFields,
  cycle: optional(enumField(['v', 'full'], multigridFields.cycle.description as string)),
  coarsening: optional(
    enumField(['galerkin', 'rediscretize'], 'How `multigrid` makes its coarse matrices. Default `galerkin`.'),
  ),
};

export type Problem = Static<typeof schema>;
export type Options = SolverOptions<typeof solverFields>;
