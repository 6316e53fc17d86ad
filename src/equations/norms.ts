import { type NdArray, product } from '../core/ndarray.js';
import type { Grid } from './grid.js';
import type { Field } from './sampling.js';

/** `report.errors` */
export interface ErrorNorms {
  max: number;
  l2: number;
}

/** max |e| and sqrt(Σ weight · e²). The weight of a point is the product of one from each axis. */
export function errorNorms(values: Float64Array, exact: Float64Array, weights: readonly Float64Array[]): ErrorNorms {
  let max = 0;
  for (let i = 0; i < values.length; i++) {
    max = Math.max(max, Math.abs(values[i] - exact[i]));
  }
  let next = 0;
  // Errors are divided by the largest, so that their squares neither overflow nor vanish.
  const sumOver = (axis: number): number => {
    let sum = 0;
    for (const weight of weights[axis]) {
      sum += weight * (axis + 1 < weights.length ? sumOver(axis + 1) : ((values[next] - exact[next++]) / max) ** 2);
    }
    return sum;
  };
  return { max, l2: max === 0 ? 0 : max * Math.sqrt(sumOver(0)) };
}

export function trapezoidWeights(nodes: Float64Array): Float64Array {
  return nodes.map((_, i) => (nodes[Math.min(i + 1, nodes.length - 1)] - nodes[Math.max(i - 1, 0)]) / 2);
}

/** ‖field − other‖ by the trapezoid rule on the nodes of its leading axes. Along any further axis each entry weighs 1. */
export function meshNorm(
  { data, shape }: NdArray,
  nodes: readonly Float64Array[],
  other: Float64Array = new Float64Array(data.length),
): number {
  const further = shape.length > nodes.length ? [new Float64Array(product(shape.slice(nodes.length))).fill(1)] : [];
  return errorNorms(data, other, [...nodes.map(trapezoidWeights), ...further]).l2;
}

/** The errors of values at all the nodes of a grid, by the trapezoid rule, to be spread into a report. */
export function nodalErrors(u: Float64Array, exact: Field | undefined, grid: Grid, t = 0): { errors?: ErrorNorms } {
  return exact ? { errors: errorNorms(u, exact.on(grid.all, t), grid.nodes.map(trapezoidWeights)) } : {};
}

/** max |e| and sqrt(Σ e²) times the root of a cell's size: every value weighs the same, on the boundary too. */
export function uniformErrors(values: Float64Array, exact: Float64Array, spacings: readonly number[]): ErrorNorms {
  const cell = spacings.reduce((size, spacing) => size * spacing, 1);
  return errorNorms(values, exact, [new Float64Array(values.length).fill(cell)]);
}
