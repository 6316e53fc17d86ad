import { Type } from '@sinclair/typebox';
import { invalid } from '../../core/errors.js';
import { either, enumField, optional, record } from '../../schema/fields.js';

/** What the requests of the fractional problem types have in common. */

export const orderField = Type.Number({
  exclusiveMinimum: 1,
  exclusiveMaximum: 2,
  description: 'The order of the fractional derivatives.',
});

export const formField = optional(
  enumField(
    ['non-conservative', 'conservative'],
    'Riemann–Liouville derivatives of u (the default), or the divergence of a fractional flux.',
  ),
);

export const constantDiffusivityField = optional(
  either('ConstantDiffusivity', 'The weight of both derivatives, or of each. Default 1.', [
    Type.Number({ minimum: 0 }),
    record('ConstantSides', 'The weights of the two derivatives. They may not both be 0.', {
      left: Type.Number({ minimum: 0, description: 'Of the derivative that starts at the lower end.' }),
      right: Type.Number({ minimum: 0, description: 'Of the derivative that starts at the upper end.' }),
    }),
  ]),
);

/** Something that the left and the right derivative each have. */
export interface Sides<Value = number> {
  readonly left: Value;
  readonly right: Value;
}

export function readConstantDiffusivity(value: number | Sides = 1): Sides {
  const sides = typeof value === 'number' ? { left: value, right: value } : value;
  if (sides.left === 0 && sides.right === 0) {
    throw invalid('/problem/diffusivity', 'must not be 0 on both sides.');
  }
  return sides;
}
