/** The field `region`: a shape within a grid's box, given by the nodes that are in it. */
import { invalid } from '../core/errors.js';
import { type ArrayInfo, type NdArray, realArray } from '../core/ndarray.js';
import { functionOrSamplesField, optional } from '../schema/fields.js';
import { AXIS_NAMES, Grid, type NodeBox } from './grid.js';
import { Field } from './sampling.js';
import { Selection } from './selection.js';

const POINTER = '/problem/region';
const EMPTY = 'leaves no unknown: it must be above 0 at a node that would be one.';

export const regionField = optional(
  functionOrSamplesField(
    'A function of place, or samples with one for each node. A node stays an unknown only where it is above 0.',
  ),
);

/** `shape` has the nodes of each axis. */
export function readRegion(
  { region, constants }: { region?: number | string | ArrayInfo; constants?: Record<string, number> },
  shape: readonly number[],
): Field | undefined {
  if (region === undefined) {
    return undefined;
  }
  const field = new Field(region, POINTER, { variables: AXIS_NAMES.slice(0, shape.length), constants }, shape);
  if ((field.constant ?? 1) <= 0) {
    throw invalid(POINTER, EMPTY);
  }
  return field;
}

/** The `needs` of a method that a mask does not suit. */
export function needsWholeGrid({ equation }: { equation: { region?: Field } }): string | undefined {
  return equation.region && 'a problem without a region';
}

/** A grid whose inner nodes are those that a `region` keeps. The nodes that it drops count as boundary. */
export class MaskedGrid extends Grid {
  override readonly inner: Selection;
  readonly dropped: Selection;

  /** `box` has the nodes that would be unknowns without the region. */
  constructor(region: Field, box: NodeBox) {
    super(box.grid.nodes);
    const values = region.on(box);
    // The kept nodes fill the list from its start, and the dropped ones from its end.
    const places = new Int32Array(box.size);
    let kept = 0;
    for (let at = 0, last = box.size - 1; at < box.size; at++) {
      places[values[at] > 0 ? kept++ : last--] = at;
    }
    if (kept === 0) {
      throw invalid(POINTER, EMPTY);
    }
    this.inner = new Selection(box, places.subarray(0, kept));
    this.dropped = new Selection(box, places.subarray(kept).reverse());
  }

  override boundaryParts(): NodeBox[] {
    return [...super.boundaryParts(), this.dropped];
  }

  /** With `region`, which is 1 at the unknowns. */
  override nodeArrays(): Record<string, NdArray> {
    const region = realArray(new Float64Array(this.all.size), this.all.shape);
    this.inner.scatter(new Float64Array(this.inner.size).fill(1), region.data);
    return { ...super.nodeArrays(), region };
  }
}
