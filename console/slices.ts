/** Cuts an array down to the one or two axes that a picture can show. */
import type { NdArray } from '../client/arrays.js';
import type { Axis } from './axes.js';

export type Entry = (i: number, j: number) => number;
export type Range = [least: number, most: number];

export const PARTS = ['modulus', 'real part', 'imaginary part', 'phase'] as const;
export type Part = (typeof PARTS)[number];

/** The position on a component axis that stands for the length of the vector. */
export const MAGNITUDE = -1;

/** Up to this many columns are drawn as curves, and more as a heat map. */
const MOST_CURVES = 6;

export interface Layout {
  kind: 'curves' | 'heat map' | 'surface';
  /** Indices of axes. For curves, the second tells one curve from another. */
  shown: number[];
}

export function layoutOf(axes: Axis[]): Layout {
  const having = (role: Axis['role']): number[] =>
    axes.flatMap((axis, index) => (axis.role === role && axis.length > 1 ? [index] : []));
  if (having('surface').length > 0) {
    return { kind: 'surface', shown: having('surface') };
  }
  const space = having('space');
  if (space.length > 0) {
    return { kind: space.length > 1 ? 'heat map' : 'curves', shown: space.slice(0, 2) };
  }
  const shown = [...having('sweep'), ...having(undefined)].slice(0, 2);
  if (shown.length < 2) {
    return { kind: 'curves', shown: [shown[0] ?? 0] };
  }
  const [first, second] = shown.map((index) => axes[index]);
  if (second.length <= MOST_CURVES && (first.role === 'sweep' || first.length !== second.length)) {
    return { kind: 'curves', shown };
  }
  // A spectrum stays a curve however many receivers it has. A matrix has its columns across.
  return first.role === 'sweep' ? { kind: 'curves', shown: [shown[0]] } : { kind: 'heat map', shown: shown.reverse() };
}

/** Where a slider starts: at the last time, in the middle of space, and on the length of a vector. */
export function firstPosition({ role, length }: Axis): number {
  const positions: Record<string, number> = { time: length - 1, space: Math.floor(length / 2), component: MAGNITUDE };
  return positions[role ?? 'other'] ?? 0;
}

/** Returns the reader of entry (i, j) along the `shown` axes, with every other axis at its position. */
export function sliceOf({ dtype, shape, data }: NdArray, shown: number[], positions: number[], part: Part): Entry {
  const strides = shape.map((_, axis) => shape.slice(axis + 1).reduce((total, length) => total * length, 1));
  const offsetOf = (axis: number): number => (shown.includes(axis) ? 0 : Math.max(0, positions[axis]) * strides[axis]);
  const start = shape.reduce((total, _, axis) => total + offsetOf(axis), 0);
  const [across, up = 0] = shown.map((axis) => strides[axis]);
  const readers: Record<Part, (at: number) => number> = {
    modulus: (at: number): number => Math.hypot(data[2 * at], data[2 * at + 1]),
    'real part': (at: number): number => data[2 * at],
    'imaginary part': (at: number): number => data[2 * at + 1],
    phase: (at: number): number => Math.atan2(data[2 * at + 1], data[2 * at]),
  };
  const read = dtype === 'complex128' ? readers[part] : (at: number): number => data[at];
  const vector = positions.indexOf(MAGNITUDE);
  return (i: number, j: number): number => {
    const at = start + i * across + j * up;
    if (vector < 0) {
      return read(at);
    }
    let length = 0;
    for (let component = 0; component < shape[vector]; component++) {
      length = Math.hypot(length, read(at + component * strides[vector]));
    }
    return length;
  };
}

/** Of the entries that are finite. */
export function extent(rows: number, columns: number, entry: Entry): Range {
  let least = Number.POSITIVE_INFINITY;
  let most = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < columns; j++) {
      const value = entry(i, j);
      if (Number.isFinite(value)) {
        least = Math.min(least, value);
        most = Math.max(most, value);
      }
    }
  }
  return [least, most];
}

/** The indices to draw of a long curve: its ends, and the lowest and highest of each run, so that no spike is lost. */
export function thin(length: number, runs: number, value: (index: number) => number): number[] {
  const kept = new Set([0, length - 1]);
  const run = Math.ceil(length / runs);
  for (let start = 0; start < length; start += run) {
    let lowest = start;
    let highest = start;
    for (let index = start; index < Math.min(length, start + run); index++) {
      lowest = value(index) < value(lowest) ? index : lowest;
      highest = value(index) > value(highest) ? index : highest;
    }
    kept.add(lowest).add(highest);
  }
  return [...kept];
}
