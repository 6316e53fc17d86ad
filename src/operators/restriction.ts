import { createHash } from 'node:crypto';
import { gatherRows, scatterRows } from '../dense/convert.js';
import { Matrix } from '../dense/matrix.js';
import { moverOf } from '../dense/row-mover.js';
import { Scratch } from '../dense/scratch.js';
import type { Scales } from './balance.js';
import { type AdjointableOperator, adjointable, denseOf, type Operator } from './operator.js';
import { StructuredMatrix } from './structured.js';

/** A product takes columns in groups of about this many entries. */
const GROUP_ENTRIES = 2 ** 19;

/** Rows or columns of the whole matrix, by their place in its working order. */
export interface Picks {
  kept: Int32Array;
  dropped: Int32Array;
}

/** The rows and columns of a square matrix that a mask keeps. Its working order is the caller's, without the rest. */
export class Restriction extends StructuredMatrix {
  readonly whole: StructuredMatrix;
  readonly rowPicks: Picks;
  readonly colPicks: Picks;
  private readonly kept: Int32Array;

  /** It is kept with the whole matrix. `mask` is in the caller's order. */
  static of(whole: StructuredMatrix, mask: Float64Array): Restriction {
    const key = `mask:${createHash('sha256').update(mask).digest('base64')}`;
    return whole.remember(key, () => new Restriction(whole, mask));
  }

  private constructor(whole: StructuredMatrix, mask: Float64Array) {
    const [rowPicks, colPicks] = [picksOf(mask, whole.rowOrder), picksOf(mask, whole.colOrder)];
    const { structure, exponent, operator, colOrder } = whole;
    const band = colOrder ? undefined : whole.band;
    super({ structure, exponent, band, operator: restricted(operator, rowPicks.kept, colPicks.kept) });
    this.whole = whole;
    this.rowPicks = rowPicks;
    this.colPicks = colPicks;
    this.kept = picksOf(mask).kept;
  }

  /** The product is rounded beside the norm of the whole. */
  override get norm(): number {
    return this.whole.norm;
  }

  override get bytes(): number {
    return super.bytes + 12 * this.whole.rows;
  }

  override get summed(): AdjointableOperator {
    return restricted(this.whole.summed, this.rowPicks.kept, this.colPicks.kept);
  }

  keptOf({ rows, cols }: Scales): Scales {
    return { rows: gatherRows(rows, this.rowPicks.kept), cols: gatherRows(cols, this.colPicks.kept) };
  }

  override toDense(): Matrix {
    return this.whole.toeplitz?.entriesAt(this.rowPicks.kept, this.colPicks.kept) ?? denseOf(this.operator);
  }

  override toWorking(vectors: Matrix): Matrix {
    return gatherRows(vectors, this.kept);
  }

  override toCaller(vectors: Matrix): Matrix {
    return scatterRows(vectors, this.kept, vectors.like(this.whole.rows));
  }
}

/** `order` is the caller's index of each working one. Both lists ascend in the caller's. */
function picksOf(mask: Float64Array, order?: Int32Array): Picks {
  const places = new Int32Array(mask.length);
  for (let at = 0; at < places.length; at++) {
    places[order ? order[at] : at] = at;
  }
  return { kept: places.filter((_, at) => mask[at] === 1), dropped: places.filter((_, at) => mask[at] === 0) };
}

/** A[rows, cols], by products with all of A. */
export function restricted(a: AdjointableOperator, rows: Int32Array, cols: Int32Array): AdjointableOperator;
export function restricted(a: Operator, rows: Int32Array, cols: Int32Array): Operator;
export function restricted(a: Operator, rows: Int32Array, cols: Int32Array): Operator {
  const scratches = [new Scratch(), new Scratch()];
  const group = Math.ceil(GROUP_ENTRIES / a.rows);
  const onRows = moverOf(rows);
  const onCols = rows === cols ? onRows : moverOf(cols);
  const part = adjointable({ rows: rows.length, cols: cols.length, complex: a.complex }, (x, y, adjoint) => {
    for (let first = 0; first < x.cols; first += group) {
      const count = Math.min(group, x.cols - first);
      const [input, output] = scratches.map(
        (scratch) => new Matrix(scratch.take(a.rows * count * x.width), a.rows, count, a.complex),
      );
      (adjoint ? onRows : onCols).spread(x.columns(first, count), input);
      a[adjoint ? 'applyAdjoint' : 'apply']?.(input, output);
      (adjoint ? onCols : onRows).pick(output, y.columns(first, count));
    }
  });
  return a.applyAdjoint ? part : { ...part, applyAdjoint: undefined };
}
