/** The cells of a lattice, and the blocks that they give its matrix. */
import { type Level, squareLevel } from '../../../operators/shape.js';
import { FAR } from './elements.js';
import { boxAround, diameterOf, difference, moved, type Point, pointAt } from './geometry.js';
import type { Body } from './schema.js';

type Lattice = Pick<Body, 'lattice'>;

function repeatedAxes({ lattice = [] }: Lattice): NonNullable<Body['lattice']> {
  const repeated = lattice.filter(({ count }) => count > 1);
  return repeated.length > 0 ? repeated : [{ count: 1, step: [0, 0, 0] }];
}

export function latticeLevels(body: Lattice): Level[] {
  return repeatedAxes(body).map(({ count }) => squareLevel(count));
}

/** Every list with an entry from each of `choices`, in row-major order. */
export function combinationsOf(choices: readonly number[][]): number[][] {
  return choices.reduce(
    (lists: number[][], next) => lists.flatMap((list) => next.map((last) => [...list, last])),
    [[]],
  );
}

/** The multi-index of each cell, in the order of the unknowns. */
export function cellIndices(body: Lattice): number[][] {
  return combinationsOf(repeatedAxes(body).map(({ count }) => [...Array(count).keys()]));
}

/** The difference of multi-indices that each block has, in the order of a `ToeplitzMatrix`. */
export function blockOffsets(body: Lattice): number[][] {
  return combinationsOf(
    repeatedAxes(body).map(({ count }) => Array.from({ length: 2 * count - 1 }, (_, at) => at + 1 - count)),
  );
}

/** Σ index·step over the axes. */
export function shiftOf(body: Lattice, indices: readonly number[]): Point {
  return repeatedAxes(body).reduce((sum: Point, { step }, axis) => moved(sum, pointAt(step), indices[axis]), [0, 0, 0]);
}

/** Gives the gap between the box of a cell and that of its shifted copy, over the reach of its elements' edge rule. */
export function relativeGap(faces: readonly (readonly Point[])[], largestDiameter: number): (shift: Point) => number {
  const { low, high } = boxAround(faces.flat());
  const size = difference(high, low);
  return (shift) =>
    Math.hypot(...shift.map((by, axis) => Math.max(0, Math.abs(by) - size[axis]))) / (FAR * largestDiameter);
}

export function largestDiameter(faces: readonly (readonly Point[])[]): number {
  return faces.reduce((most, corners) => Math.max(most, diameterOf(corners)), 0);
}

export function isCentre(offsets: readonly number[] | undefined): boolean {
  return offsets?.every((by) => by === 0) ?? false;
}

/** Where a circulant of these periods has the block of these offsets. */
export function wrappedIndex(offsets: readonly number[], periods: readonly number[]): number {
  return offsets.reduce((index, by, axis) => index * periods[axis] + ((by + periods[axis]) % periods[axis]), 0);
}
