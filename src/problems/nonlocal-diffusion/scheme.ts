import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy, scale } from '../../dense/vector.js';
import type { Grid, NodeBox } from '../../equations/grid.js';
import { byColumns, type Operator } from '../../operators/operator.js';

/** A = diag(d) − G at the inner nodes, where G holds the weights and d their sums, the prescribed nodes included. */
export interface Scheme {
  readonly grid: Grid;
  /** The largest d, which is about half of ‖A‖. */
  readonly largestSum: number;
  /** σI + A. */
  operator(sigma: number): Operator;
  /** Adds what the prescribed nodes contribute to the right-hand side. */
  addLift(valuesOn: (nodes: NodeBox) => Float64Array, out: Float64Array): void;
}

/** y = G·x. */
export type WeightedSum = (x: Matrix, y: Matrix) => void;

/** d, as the scheme's own sums over a constant, so that A annihilates constants to rounding. */
export function weightSums(scheme: Pick<Scheme, 'grid' | 'addLift'>, weigh: WeightedSum): Float64Array {
  const ones = (nodes: NodeBox): Float64Array => new Float64Array(nodes.size).fill(1);
  const sums = Matrix.zeros(scheme.grid.inner.size);
  weigh(new Matrix(ones(scheme.grid.inner), sums.rows), sums);
  scheme.addLift(ones, sums.data);
  return sums.data;
}

/** σI + diag(d) − G. */
export function shiftedOperator(sigma: number, sums: Float64Array, weigh: WeightedSum): Operator {
  return byColumns(sums.length, sums.length, (x, y) => {
    weigh(x, y);
    multiplyEntries(sums, x.data, scale(-1, y).data, true);
    axpy(sigma, x, y);
  });
}
