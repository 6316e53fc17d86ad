import { invalid, ProblemError } from '../core/errors.js';
import { type ArrayInfo, formatShape, isComplex, sameShape } from '../core/ndarray.js';

/** The checks and defaults of `solver` that differential and integral equations share. */

export const MAX_DENSE_UNKNOWNS = 4096;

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

export function checkInitialGuess(guess: ArrayInfo | undefined, shape: readonly number[], like = 'arrays.u'): void {
  if (guess && (isComplex(guess) || !sameShape(guess.shape, shape))) {
    throw invalid('/solver/initialGuess', `must be real and shaped as ${like}, which is ${formatShape(shape)}.`);
  }
}

/** The steps in a cycle of GMRES, unless the request says otherwise. */
export const DEFAULT_RESTART = 50;
