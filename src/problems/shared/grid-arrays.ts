/** The result arrays of an equation on a grid, for a type's `arrayNames` and `fieldAxes`. */
import { AXIS_NAMES } from '../../equations/grid.js';
import type { FieldAxis } from '../definition.js';

export const IN_SPACE: readonly FieldAxis[] = AXIS_NAMES;
export const IN_TIME_AND_SPACE: readonly FieldAxis[] = ['t', ...AXIS_NAMES];

/** A domain is one interval, or a list with one for each axis. */
export function nodeNames(domain: readonly unknown[]): string[] {
  return AXIS_NAMES.slice(0, typeof domain[0] === 'number' ? 1 : domain.length);
}

export function historyNames(time?: { saveEvery?: number }): string[] {
  return time?.saveEvery === undefined ? [] : ['t', 'history'];
}

export function regionNames(region: unknown): string[] {
  return region === undefined ? [] : ['region'];
}
