import type { Warning } from '../core/context.js';
import type { Matrix } from '../dense/matrix.js';
import { axpby } from '../dense/vector.js';
import type { Operator } from '../operators/operator.js';

/** What counts as an answer, for every method. */

/** A residual above the tolerance is put down to rounding if the backward error is at most this. */
export const ROUNDING_BACKWARD_ERROR = 1e-13;
/** From this condition estimate up, even a passing answer is warned of. */
export const WARNED_CONDITION = 1e10;

/** r = b − Ax. */
export function residualOf(a: Operator, b: Matrix, x: Matrix, r: Matrix = b.like()): Matrix {
  a.apply(x, r);
  axpby(1, b, -1, r);
  return r;
}

/** ‖r‖ / ‖b‖, which is 0 if both are. */
export function relativeTo(residual: number, size: number): number {
  return residual === 0 ? 0 : residual / size;
}

export function figure(value: number): string {
  return value.toExponential(1);
}

export function roundingWarning(relativeResidual: number, tolerance: number, backwardError: number): Warning {
  return {
    code: 'ill-conditioned',
    message:
      `Rounding keeps the relative residual at ${figure(relativeResidual)}, above the tolerance ${figure(tolerance)}. ` +
      `The answer solves a system within ${figure(backwardError)} of this one, but may have few correct digits`,
  };
}
