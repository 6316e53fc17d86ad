import { type Static, type TNumber, type TOptional, Type } from '@sinclair/typebox';
import { constantDiffusivityField, formField, orderField } from '../../equations/fractional/fields.js';
import { equationFields, intervalField } from '../../equations/schema.js';
import {
  arrayField,
  either,
  enumField,
  functionField,
  optional,
  record,
  tag,
  taggedUnion,
} from '../../schema/fields.js';
import type { SolverOptions } from '../definition.js';

const degree = Type.Integer({ minimum: 1, maximum: 24 });
const power = (end: string): TOptional<TNumber> =>
  optional(Type.Number({ minimum: 1, description: `Node i of n lies at (i/n) to this power from the ${end} end.` }));
const ratio = (end: string): TOptional<TNumber> =>
  optional(
    Type.Number({
      exclusiveMinimum: 0,
      exclusiveMaximum: 1,
      description: `Toward the ${end} end, each cell is this share of the one before.`,
    }),
  );

const mesh = taggedUnion('ElementMesh', 'Default: graded, with the power 5 at both ends.', 'kind', [
  record('UniformElementMesh', 'Equal cells.', { kind: tag('uniform') }),
  record('GradedElementMesh', 'Cells that shrink by a power law toward one end or both.', {
    kind: tag('graded'),
    left: power('left'),
    right: power('right'),
  }),
  record('GeometricElementMesh', 'Cells that shrink by a constant ratio toward one end or both.', {
    kind: tag('geometric'),
    left: ratio('left'),
    right: ratio('right'),
  }),
  record('GivenElementMesh', "The caller's own cells.", {
    kind: tag('nodes'),
    nodes: arrayField('The ends of the cells, rising from a to b.'),
  }),
]);

export const schema = record(
  'FractionalSpectralElementProblem',
  'Steady two-sided fractional diffusion with reaction on an interval, to many digits.',
  {
    type: tag('fractional-spectral-element'),
    domain: intervalField('The ends [a, b].'),
    order: orderField,
    form: formField,
    diffusivity: constantDiffusivityField,
    reaction: optional(functionField('ρ ≥ 0, a function of x. Default 0.')),
    source: optional(functionField('f, a function of x that may be singular at the ends. Default 0.')),
    boundary: optional(
      either('EndValues', 'u at the ends. Default 0.', [
        functionField('A function of x.'),
        intervalField('[u(a), u(b)]'),
      ]),
    ),
    cells: optional(
      Type.Integer({ minimum: 1, description: 'The number of cells. Required unless `mesh` has nodes.' }),
    ),
    degree: optional(
      either('ElementDegree', 'The polynomial degree of all cells, or of each. Default 3.', [
        degree,
        Type.Array(degree, { minItems: 1 }),
      ]),
    ),
    mesh: optional(mesh),
    points: optional(arrayField('Where in [a, b] to return u. Default: the nodes.')),
    ...equationFields,
  },
);

export const solverFields = {
  rank: optional(
    Type.Integer({
      minimum: 2,
      maximum: 40,
      description: 'The Taylor terms of a far block in `h-lu`. Default 28 as the method, 7 as the preconditioner.',
    }),
  ),
  truncation: optional(
    Type.Number({
      minimum: 0,
      exclusiveMaximum: 1,
      description:
        'The relative size of the singular values that `h-lu` drops. Default 1e-13 as the method, 1e-6 as the preconditioner.',
    }),
  ),
  admissibility: optional(
    Type.Number({
      exclusiveMinimum: 0,
      maximum: 1,
      description: 'In `h-lu`, two clusters are far if neither is wider than this times their distance. Default 1.',
    }),
  ),
  product: optional(
    enumField(
      ['auto', 'dense', 'toeplitz', 'h-matrix'],
      'How the exact spectral element matrix is applied, in iterations and in the final check.',
    ),
  ),
};

export type Problem = Static<typeof schema>;
export type Options = SolverOptions<typeof solverFields>;
