/** What the nonlocal types check alike of a kernel and its horizon. */
import { invalid } from '../../core/errors.js';
import type { Scope } from '../../equations/expression/parse.js';
import { Field } from '../../equations/sampling.js';
import type { FunctionValue } from '../../schema/fields.js';

/** The least horizon, in node spacings, whose moments stay far from underflow. */
const LEAST_REACH = 1e-30;

export function checkLeastReach(reach: number): void {
  if (reach < LEAST_REACH) {
    throw invalid('/problem/horizon', `must be at least ${LEAST_REACH} of a cell.`);
  }
}

export function readProfile(value: FunctionValue, constants: Scope['constants']): Field {
  const profile = new Field(value, '/problem/kernel/profile', { variables: ['r'], constants });
  if (profile.requireNonNegative().constant === 0) {
    throw invalid(profile.pointer, 'must not be 0 everywhere.');
  }
  return profile;
}
