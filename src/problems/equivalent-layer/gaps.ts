/** Which nodes are observed: those that `mask` keeps and that do not hold the value `missing`. */
import type { SolveContext } from '../../core/context.js';
import { invalid } from '../../core/errors.js';
import type { EquivalentLayer } from './definition.js';

/** What gridding programs write in a gap, without its sign. The last two are Surfer's and the largest float32. */
const USUAL_MARKERS = [999, 9999, 32768, 99999, 1.70141e38, 3.4028235e38];

/** A marker may have been rounded to float32, and a huge one also printed to six digits. */
function isMarker(value: number, marker: number): boolean {
  const size = Math.abs(marker);
  return Math.abs(value - marker) <= (size > 1e20 ? 2e-6 : 2 ** -24) * size;
}

/** 1 where observed and 0 in a gap. Undefined if the request marks no gaps. */
export function observedFlags({ data, mask, missing }: EquivalentLayer): Float64Array | undefined {
  if (missing === undefined) {
    return mask?.data;
  }
  const flags = data.data.map((value, at) => (isMarker(value, missing) ? 0 : (mask?.data[at] ?? 1)));
  if (!flags.includes(1)) {
    throw invalid('/problem/missing', `is ${missing}, which leaves no observed node in data`);
  }
  return flags;
}

/** The gaps of `values` have been cleared. */
export function warnOfMarkers(values: Float64Array, context: SolveContext): void {
  for (let at = 0; at < values.length; at++) {
    const size = Math.abs(values[at]);
    const isSuspect = size >= USUAL_MARKERS[0] && Number.isInteger(size);
    if (isSuspect && USUAL_MARKERS.some((marker) => isMarker(size, marker))) {
      const found = `The data hold ${values[at]}, which usually marks a gap, and it was fitted as a measurement`;
      context.warn('missing-value', `${found}. If it is a gap, set missing to it`);
      return;
    }
  }
}
