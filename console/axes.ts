/** What the axes of a result array mean, told from the names and shapes of the arrays beside it. */
import type { NdArray } from '../client/arrays.js';
import { formatNumber } from './dom.js';

export type Shapes = Record<string, Omit<NdArray, 'data'>>;

export interface Axis {
  label: string;
  length: number;
  /** Without them, the axis is counted from 0. */
  coordinates?: ArrayLike<number>;
  /** For entries that are things of their own, with nothing between them. */
  isDiscrete?: boolean;
  names?: string[];
  /** How it is shown: along a side of the picture, or on a slider. By default the first two run along the sides. */
  role?: 'space' | 'surface' | 'sweep' | 'time' | 'component' | 'other';
}

/** The arrays that can hold the coordinates of others. */
export const COORDINATES = ['x', 'y', 'z', 't', 'edges'];

const FAVOURITES = [
  'surfacePressure',
  'insertionLoss',
  'pressure',
  'frequencies',
  'price',
  'history',
  'u',
  'predicted',
];
const UNITS: Record<string, string> = {
  insertionLoss: 'dB',
  predicted: 'mGal',
  continued: 'mGal',
  masses: 'kg',
  radiatedPower: 'W',
};

const PLAIN_AXES: Record<number, string[]> = { 1: ['index'], 2: ['row', 'column'] };
/** By an array's name and its number of axes. */
const NAMED_AXES: Record<string, string[]> = {
  'basis 2': ['entry', 'vector'],
  'basis 3': ['power', 'entry', 'vector'],
  'frequencies 1': ['mode'],
  'residuals 1': ['mode'],
  'centroids 2': ['unknown', 'coordinate'],
  'price 1': ['quote'],
  'jumps 1': ['parameter'],
};
const DISCRETE_AXES = ['mode', 'quote', 'parameter', 'system'];
const ENTRY_NAMES: Record<string, string[]> = {
  parameter: ['intensity', 'mean', 'deviation'],
  coordinate: ['x', 'y', 'z'],
};

function countedAxis(label: string, length: number): Axis {
  return { label, length, isDiscrete: DISCRETE_AXES.includes(label), names: ENTRY_NAMES[label] };
}

/** What a table calls one position on an axis. */
export function titleAt(axis: Axis, index: number): string {
  return axis.names?.[index] ?? formatNumber(coordinate(axis, index));
}

export function coordinate(axis: Axis, index: number): number {
  return axis.coordinates?.[index] ?? index;
}

/** The index of the node nearest to `position`. Nodes ascend, but need not be evenly spaced. */
export function nearestNode(axis: Axis, position: number): number {
  let low = 0;
  let high = axis.length - 1;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (position > (coordinate(axis, middle) + coordinate(axis, middle + 1)) / 2) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

export function mainArray(shapes: Shapes): string {
  return FAVOURITES.find((name) => name in shapes) ?? Object.keys(shapes)[0];
}

export function labelOf(name: string): string {
  const words = name === 'history' ? 'u' : name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
  return Object.hasOwn(UNITS, name) ? `${words} (${UNITS[name]})` : words;
}

/** An axis whose coordinates are a list in the request. Those are known only for a job that this browser sent. */
function listedAxis(label: string, fallback: string, length: number, listed: unknown, role: Axis['role']): Axis {
  const values = (listed as Partial<NdArray> | undefined)?.data ?? (listed as number[] | undefined);
  const known = values?.length === length;
  return known ? { label, length, coordinates: values, role } : { label: fallback, length, role };
}

/** A field lies on the nodes of the grid, on every other one, or between the edges of its cells. */
function spaceAxis(label: string, length: number, nodes: Float64Array): Axis | undefined {
  if (length === nodes.length) {
    return { label, length, coordinates: nodes, role: 'space' };
  }
  if (2 * length - 1 === nodes.length) {
    return { label, length, coordinates: nodes.filter((_, index) => index % 2 === 0), role: 'space' };
  }
  if (length + 1 === nodes.length) {
    const centres = nodes.slice(1).map((edge, index) => (edge + nodes[index]) / 2);
    return { label, length, coordinates: centres, role: 'space' };
  }
  return undefined;
}

function surfaceAxis(length: number): Axis {
  return { label: 'unknown', length, role: 'surface' };
}

function gridAxes(name: string, shape: number[], known: Record<string, NdArray>): Axis[] | undefined {
  const grid = ['x', 'y', 'z'].filter((label) => label in known);
  const timed = 't' in known && shape.length > grid.length && shape[0] === known.t.data.length;
  const first = timed ? 1 : 0;
  const nodesOf = (label: string): Float64Array => (name === 'v' && known.edges ? known.edges : known[label]).data;
  const space = grid.map((label, index) => spaceAxis(label, shape[first + index], nodesOf(label)));
  if (grid.length === 0 || !space.every((axis) => axis !== undefined)) {
    return undefined;
  }
  const time: Axis[] = timed ? [{ label: 't', length: shape[0], coordinates: known.t.data, role: 'time' }] : [];
  const components = shape.slice(first + grid.length);
  return [...time, ...space, ...components.map((length): Axis => ({ label: 'component', length, role: 'component' }))];
}

/** `known` holds the result's arrays of coordinates, if it is on a grid. */
export function axesOf(
  name: string,
  shapes: Shapes,
  known: Record<string, NdArray>,
  problem: Record<string, unknown> = {},
): Axis[] {
  const { shape } = shapes[name];
  if (name === 'shapes') {
    return [surfaceAxis(shape[0]), { label: 'mode', length: shape[1] }];
  }
  if ('scattered' in shapes && name !== 'centroids') {
    const labels = name === 'radiatedPower' ? ['source'] : ['receiver', 'source'];
    const others = shape.slice(1).map((length, index): Axis => ({ label: labels[index], length }));
    if (name === 'surfacePressure') {
      others[0] = surfaceAxis(shape[1]);
    }
    const role = shape[0] > 1 ? 'sweep' : 'other';
    return [listedAxis('frequency (Hz)', 'frequency number', shape[0], problem.frequencies, role), ...others];
  }
  if ('delta' in shapes && name !== 'u' && name !== 'x') {
    return [listedAxis('spot', 'spot number', shape[0], problem.spots, 'sweep')];
  }
  if ('status' in shapes) {
    return shape.map((length, index) => countedAxis(['system', 'entry', 'right-hand side'][index], length));
  }
  if ('masses' in shapes) {
    const plane = shape.slice(-2).map((length, index): Axis => {
      const spacing = Array.isArray(problem.spacing) ? problem.spacing[index] : problem.spacing;
      const metres = typeof spacing === 'number' ? Array.from({ length }, (_, node) => node * spacing) : undefined;
      return listedAxis(`axis ${index} (m)`, `axis ${index}`, length, metres, 'space');
    });
    const heights = listedAxis('height (m)', 'height number', shape[0], problem.heights, 'other');
    return shape.length > 2 ? [heights, ...plane] : plane;
  }
  const onGrid = COORDINATES.includes(name) ? undefined : gridAxes(name, shape, known);
  if (onGrid) {
    return 'delta' in shapes ? [{ ...onGrid[0], label: 'ln(spot / strike)' }] : onGrid;
  }
  const labels = NAMED_AXES[`${name} ${shape.length}`] ?? PLAIN_AXES[shape.length] ?? shape.map((_, k) => `axis ${k}`);
  return shape.map((length, index) => countedAxis(labels[index], length));
}
