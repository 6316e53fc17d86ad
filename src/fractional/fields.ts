import { Type } from '@sinclair/typebox';
import { invalid, ProblemError } from '../core/errors.js';
import { type ArrayInfo, formatShape, isComplex, sameShape } from '../core/ndarray.js';
import { either, enumField, optional, record } from '../schema/fields.js';

/** What the requests of the fractional problem types have in common. */

export const MAX_DENSE_UNKNOWNS = 4096;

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

export function checkDenseSize(unknowns: number, pointer = '/solver/method'): void {
  if (unknowns > MAX_DENSE_UNKNOWNS) {
    const cause = `dense takes up to ${MAX_DENSE_UNKNOWNS} unknowns, and this problem has ${unknowns}. Use auto.`;
    throw new ProblemError('too-large', cause, pointer);
  }
}

/** The caller's choice, or undefined if it is left to us. */
export function named<Name extends string>(choice: Name | 'auto' | undefined): Name | undefined {
  return choice === 'auto' ? undefined : choice;
}

/** A direct method has no use for a preconditioner, and to ignore one would hide a mistake. */
export function refusePreconditioner(preconditioner: string | undefined, method: string): void {
  if (named(preconditioner) !== undefined && preconditioner !== 'none') {
    throw invalid('/solver/preconditioner', `cannot be used with ${method}, which does not iterate.`);
  }
}

export function checkInitialGuess(guess: ArrayInfo | undefined, shape: readonly number[]): void {
  if (guess && (isComplex(guess) || !sameShape(guess.shape, shape))) {
    throw invalid('/solver/initialGuess', `must be real and shaped as arrays.u, which is ${formatShape(shape)}.`);
  }
}

/** The steps in a cycle of GMRES, unless the request says otherwise. */
export const DEFAULT_RESTART = 50;
/** What a small solve takes whatever its size: compiled code, FFT plans, OpenBLAS's buffers, uncollected garbage. */
export const BASE_BYTES = 24 * 2 ** 20;
