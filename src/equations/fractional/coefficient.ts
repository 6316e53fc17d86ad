import { largest } from '../../core/extremes.js';

/** One value for all points, or one for each. */
export type Coefficient = number | Float64Array;

export function valueAt(coefficient: Coefficient, at: number): number {
  return typeof coefficient === 'number' ? coefficient : coefficient[at];
}

/** A coefficient that is made from some others. It is a number if they are, or if it is 0 throughout. */
export function atEachNode(from: readonly Coefficient[], value: (at: number) => number): Coefficient {
  const values = from.find((coefficient) => typeof coefficient !== 'number')?.map((_, at) => value(at));
  return values?.some((entry) => entry !== 0) ? values : value(0);
}

/** Of one that is not negative. */
export function largestValue(coefficient: Coefficient): number {
  return typeof coefficient === 'number' ? coefficient : largest(coefficient);
}
