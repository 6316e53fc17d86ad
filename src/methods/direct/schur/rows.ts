/**
 * The Schur algorithm a row at a time, for M − FMFᴴ = PPᴴ − QQᴴ with any shift F. Each half of the generator is first
 * turned by a unitary reflection, so that only one hyperbolic rotation is needed, and that one in its stable form.
 */
import { complex, modulus, negated, over, plus, times } from '../../../core/complex.js';
import { Matrix } from '../../../dense/matrix.js';
import { addOuterProduct, gemm } from '../../../dense/multiply.js';
import { Scratch } from '../../../dense/scratch.js';
import { axpby, axpy, norm, scale } from '../../../dense/vector.js';
import { LowerFactor } from '../lower-factor.js';
import type { OnStep } from '../solver.js';

const scratch = new Scratch();

/** Multiplies G from the right by a unitary matrix that turns its top row into (s, 0, …, 0), and returns s ≥ 0. */
export function concentrateTopRow(g: Matrix): number {
  const { rows, cols } = g;
  const storage = scratch.take((rows + cols) * g.width);
  const h = new Matrix(storage, cols, 1, g.complex);
  const size = norm(g.rowRange(0, 1).transposed(h).conjugate());
  // A row this small is zero to any purpose, and the reflection would overflow.
  if (size < 1e-150) {
    return 0;
  }
  const lead = h.get(0);
  const phase = modulus(lead) < 1e-290 ? complex(1) : over(lead, modulus(lead));
  // Reflecting a row that is already in place would only add rounding.
  const reflects = norm(h.rowRange(1)) > (Number.EPSILON / 2) * size;
  if (reflects) {
    const image = new Matrix(storage.subarray(cols * g.width), rows, 1, g.complex);
    h.set(0, 0, plus(lead, times(phase, size)));
    gemm(1, 'N', g, 'N', h, 0, image);
    addOuterProduct(-1 / (size * (size + modulus(lead))), image, 'C', h, g);
  }
  scale(reflects ? negated(phase) : phase, g.column(0));
  return size;
}

/**
 * Rotates the columns u and v, which start with x > y ≥ 0, so that v starts with 0 and uuᴴ − vvᴴ is kept. The new v is
 * made from the new u: the mixed form of Bojanczyk, Brent, Van Dooren and de Hoog, which is the stable one.
 */
export function rotateHyperbolic(u: Matrix, v: Matrix, x: number, y: number): void {
  const ratio = y / x;
  const cosine = Math.sqrt((x - y) * (x + y)) / x;
  axpy(-ratio, v, u);
  scale(1 / cosine, u);
  axpby(-ratio, u, cosine, v);
}

/** Moves a column down by `distance` rows, with zeros entering at the top. */
export function shiftDown(column: Matrix, distance: number): void {
  column.data.copyWithin(distance * column.width, 0);
  column.data.fill(0, 0, distance * column.width);
}

/** F moves the rows down by `distance` within each run of `run` rows. */
export interface Shift {
  distance: number;
  run: number;
}

/** Applies F to a column that is given from row `first` down. */
export function shiftRuns(column: Matrix, first: number, { distance, run }: Shift): void {
  for (let start = 0, end = run - (first % run); start < column.rows; start = end, end += run) {
    shiftDown(column.rowRange(start, end - start), distance);
  }
}

/** The L of M = LLᴴ, or the number of the row at which M shows that it is not positive definite. It uses up P and Q. */
export function factorByRows(positive: Matrix, negative: Matrix, shift: Shift, onStep?: OnStep): LowerFactor | number {
  const order = positive.rows;
  const factor = LowerFactor.full(order, positive.complex);
  for (let i = 0; i < order; i++) {
    const x = concentrateTopRow(positive.rowRange(i));
    const y = concentrateTopRow(negative.rowRange(i));
    if (!(y < x)) {
      return i;
    }
    const u = positive.block(i, 0, order - i, 1);
    rotateHyperbolic(u, negative.block(i, 0, order - i, 1), x, y);
    factor.columns(i).copyFrom(u).set(0, 0, u.re(0));
    shiftRuns(u, i, shift);
    onStep?.(i + 1, order);
  }
  return factor;
}
