/** The largest of some non-negative numbers: 0 if there are none, NaN if one is. */
export function largest(values: ArrayLike<number>): number {
  let most = 0;
  for (let at = 0; at < values.length; at++) {
    most = Math.max(most, values[at]);
  }
  return most;
}

/** The smallest of some numbers: infinite if there are none, NaN if one is. */
export function smallest(values: ArrayLike<number>): number {
  let least = Number.POSITIVE_INFINITY;
  for (let at = 0; at < values.length; at++) {
    least = Math.min(least, values[at]);
  }
  return least;
}
