/** A `mask` of zeros and ones, and the gaps that it may hide in another array. */
import { invalid } from '../../core/errors.js';
import { type ArrayInfo, formatShape, isComplex, product, sameShape } from '../../core/ndarray.js';

/**
 * The mask has the leading `axes` of the data, which stands at `pointer`. Returns how many entries it drops, as far as
 * that is known: an upload has no numbers until it is solved.
 */
export function checkMask(
  mask: ArrayInfo | undefined,
  axes: readonly number[],
  data: ArrayInfo | undefined,
  pointer: string,
): number {
  if (mask && (isComplex(mask) || !sameShape(mask.shape, axes))) {
    throw invalid(
      '/problem/mask',
      `must be real, with the shape ${formatShape(axes)}, not ${mask.dtype} ${formatShape(mask.shape)}`,
    );
  }
  const flags = mask?.data;
  const stray = flags?.findIndex((flag) => flag !== 0 && flag !== 1) ?? -1;
  if (stray >= 0) {
    throw invalid('/problem/mask', `is ${flags?.[stray]} at ${placeOf(stray, axes)}, but may hold only 0 and 1`);
  }
  if (flags && !flags.includes(1)) {
    throw invalid('/problem/mask', 'is 0 everywhere, and so keeps nothing');
  }
  const values = mask && !flags ? undefined : data?.data;
  const run = (values?.length ?? 0) / product(axes);
  for (let at = 0; values && at < values.length; at++) {
    if (!Number.isFinite(values[at]) && flags?.[Math.floor(at / run)] !== 0) {
      const place = placeOf(Math.floor(at / run), axes);
      throw invalid(pointer, `is ${values[at]} at ${place}. If that is a gap, mark it with a 0 in mask`);
    }
  }
  return flags ? flags.reduce((dropped, flag) => dropped - flag, flags.length) : 0;
}

function placeOf(index: number, axes: readonly number[]): string {
  return formatShape(axes.map((length, axis) => Math.floor(index / product(axes.slice(axis + 1))) % length));
}
