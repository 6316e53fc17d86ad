/** One job's array less another's, also where their grids differ. */
import type { NdArray } from '../client/arrays.js';
import { product } from '../src/core/ndarray.js';
import { type Axis, coordinate, nearestNode } from './axes.js';

export interface Gridded {
  array: NdArray;
  axes: Axis[];
}

export interface Difference extends Gridded {
  /** ‖first − second‖ / ‖first‖, over the entries that both have. */
  relative: number;
  /** The labels of the axes along which one was interpolated. */
  interpolated: string[];
}

/** Nodes that are closer than this share of a cell are the same. */
const SAME_NODE = 1e-9;

function agree(first: Axis, second: Axis): boolean {
  const [own, other] = [first.coordinates, second.coordinates];
  return first.length === second.length && (!own || !other || Array.from(own).every((at, k) => at === other[k]));
}

function ascends({ coordinates }: Axis): boolean {
  return coordinates !== undefined && Array.from(coordinates).every((at, k) => k === 0 || at > coordinates[k - 1]);
}

/** The two nodes around `position`, and the share of the second. Beyond the ends the share is NaN. */
function bracket(axis: Axis, position: number): [number, number, number] {
  const near = nearestNode(axis, position);
  const offset = position - coordinate(axis, near);
  const side = near + Math.sign(offset);
  const isWithin = side >= 0 && side < axis.length;
  const neighbour = isWithin ? side : near - Math.sign(offset);
  const share = offset === 0 ? 0 : offset / (coordinate(axis, neighbour) - coordinate(axis, near));
  return Math.abs(share) < SAME_NODE ? [near, near, 0] : isWithin ? [near, side, share] : [near, near, Number.NaN];
}

/** Linear interpolation along one axis, to the nodes of `target`. */
function resampled({ dtype, shape, data }: NdArray, index: number, axis: Axis, target: Axis): NdArray {
  const lines = product(shape.slice(0, index));
  const run = data.length / lines / axis.length;
  const out = new Float64Array(lines * target.length * run);
  for (let node = 0; node < target.length; node++) {
    const [near, far, share] = bracket(axis, coordinate(target, node));
    for (let line = 0; line < lines; line++) {
      for (let at = 0; at < run; at++) {
        const [own, other] = [
          data[(line * axis.length + near) * run + at],
          data[(line * axis.length + far) * run + at],
        ];
        out[(line * target.length + node) * run + at] = own + share * (other - own);
      }
    }
  }
  return { dtype, shape: shape.with(index, target.length), data: out };
}

function asComplex({ dtype, data }: NdArray): Float64Array {
  return dtype === 'complex128' ? data : new Float64Array(2 * data.length).map((_, at) => (at % 2 ? 0 : data[at / 2]));
}

/** It is taken on the coarser nodes of each axis. Throws if the two cannot be laid over each other. */
export function differenceOf(first: Gridded, second: Gridded): Difference {
  const shapes = [first, second].map(({ array }) => `[${array.shape.join(' × ')}]`).join(' and ');
  const refusal = new Error(`The two have no difference: ${shapes} do not lie on axes that can be matched.`);
  if (first.axes.length !== second.axes.length) {
    throw refusal;
  }
  const arrays = [first.array, second.array];
  const interpolated: string[] = [];
  const axes = first.axes.map((own, index) => {
    const pair = [own, second.axes[index]];
    if (agree(own, pair[1])) {
      return own;
    }
    if (own.label !== pair[1].label || !pair.every(ascends)) {
      throw refusal;
    }
    const finer = own.length > pair[1].length ? 0 : 1;
    arrays[finer] = resampled(arrays[finer], index, pair[finer], pair[1 - finer]);
    interpolated.push(own.label);
    return pair[1 - finer];
  });
  const dtype = arrays[0].dtype === arrays[1].dtype ? arrays[0].dtype : 'complex128';
  const [own, other] = arrays.map((array) => (dtype === 'complex128' ? asComplex(array) : array.data));
  const data = own.map((value, at) => value - other[at]);
  const norm = (values: Float64Array): number =>
    Math.sqrt(values.reduce((sum, value, at) => (Number.isNaN(data[at]) ? sum : sum + value ** 2), 0));
  if (data.every(Number.isNaN)) {
    throw refusal;
  }
  const relative = norm(data) === 0 ? 0 : norm(data) / norm(own);
  return { array: { dtype, shape: arrays[0].shape, data }, axes, relative, interpolated };
}
