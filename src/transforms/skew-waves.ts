import { keepLayout } from '../core/layouts.js';
import { multiplyEntries } from '../dense/entrywise.js';
import { ensure } from '../dense/matrix.js';
import { interleave, multiplyComplexEntries, separate, turn } from '../dense/pairs.js';
import { fillPhases } from './phases.js';
import { Transform } from './transform.js';

/** The longest FFT that stays in the first cache. Past it, FFTW's heuristics find plans of half the speed. */
const LONGEST_ROW = 2048;
/** Doubles between rows, so that a column does not fall into one set of the cache. */
const GAP = 8;

/** What a `SkewWaves` of one length needs, as plain data that a team can share. */
export interface SkewTables {
  rows: number;
  /** Between the two stages, for each row; and after the second, for any row. */
  twiddles: Float64Array;
  shifts: Float64Array;
}

function rowCount(length: number): number {
  let rows = Math.ceil(length / (2 * LONGEST_ROW));
  while ((length / 2) % rows !== 0) {
    rows++;
  }
  return rows;
}

export function skewTables(length: number): SkewTables {
  ensure(length % 2 === 0, 'the length of a skew transform');
  const rows = rowCount(length);
  const width = length / rows;
  const twiddles = new Float64Array(length);
  for (let row = 0; row < rows; row++) {
    const angle = (-Math.PI * (row - 0.25)) / length;
    fillPhases(twiddles.subarray(row * width, (row + 1) * width), angle, 4 * angle);
  }
  return { rows, twiddles, shifts: fillPhases(new Float64Array(width), 0, -Math.PI / width) };
}

export function skewWorkLength({ rows, twiddles, shifts }: SkewTables): number {
  return twiddles.length + GAP * rows + shifts.length;
}

/**
 * An orthogonal transform of L real numbers, L even: the pairs √(2/L) e^(−iθ/2) Σ v_j e^(−2iθj), for θ = π(2q − ½)/L
 * and q < L/2, in an order of its own. If v holds every other entry of a mirrored vector, it is that one's DCT-IV or
 * DST-IV. It is one complex FFT of v_j + i·v_(j + L/2), taken as columns and then rows, without the transposition:
 * Bailey, "FFTs in external or hierarchical memory". The twiddles between the two carry the quarter-wave twist too.
 */
export class SkewWaves {
  readonly length: number;
  private readonly tables: SkewTables;
  /** The doubles in a row. */
  private readonly width: number;
  private readonly grid: Float64Array;
  private readonly rows: Float64Array[];
  private readonly line: Float64Array;
  private readonly down: Transform;
  private readonly up: Transform;
  private readonly along: Transform;
  private readonly back: Transform;

  /** `work` is in use only during a call. */
  constructor(tables: SkewTables, work: Float64Array) {
    const width = tables.shifts.length;
    const pitch = width + GAP;
    ensure(work.length >= skewWorkLength(tables), 'the workspace of a skew transform');
    this.length = tables.twiddles.length;
    this.tables = tables;
    this.width = width;
    this.line = work.subarray(0, width);
    this.grid = work.subarray(width);
    this.rows = Array.from({ length: tables.rows }, (_, row) => this.grid.subarray(row * pitch, row * pitch + width));
    this.down = new Transform('forward', [[tables.rows, pitch / 2, pitch / 2]], [[width / 2, 1, 1]]);
    this.up = new Transform('backward', [[tables.rows, pitch / 2, pitch / 2]], [[width / 2, 1, 1]]);
    this.along = new Transform('forward', [[width / 2, 1, 1]]);
    this.back = new Transform('backward', [[width / 2, 1, 1]]);
  }

  /** In place. */
  forward(values: Float64Array): void {
    this.fold(values);
    for (let row = 0; row < this.rows.length; row++) {
      this.analyse(row, this.rowOf(values, row));
    }
  }

  /** The inverse. `values` may be `waves`. */
  backward(waves: Float64Array, values: Float64Array): void {
    ensure(waves.length === this.length, 'a skew transform');
    for (let row = 0; row < this.rows.length; row++) {
      this.line.set(this.rowOf(waves, row));
      this.synthesize(row);
    }
    this.unfold(values);
  }

  /** Forward, times `factors`, and backward, each row while it is in the cache. */
  multiply(factors: Float64Array, values: Float64Array): void {
    this.fold(values);
    for (let row = 0; row < this.rows.length; row++) {
      this.analyse(row, this.line);
      multiplyEntries(this.rowOf(factors, row), this.line, this.line);
      this.synthesize(row);
    }
    this.unfold(values);
  }

  private rowOf(array: Float64Array, row: number): Float64Array {
    return array.subarray(row * this.width, (row + 1) * this.width);
  }

  private parts(values: Float64Array, row: number): [Float64Array, Float64Array] {
    const count = this.width / 2;
    const [low, high] = [row * count, row * count + this.length / 2];
    return [values.subarray(low, low + count), values.subarray(high, high + count)];
  }

  private twist(row: number, sign: 1 | -1): void {
    turn(Math.sqrt(2 / this.length), (sign * Math.PI * row) / (2 * this.rows.length), this.rows[row]);
  }

  private fold(values: Float64Array): void {
    ensure(values.length === this.length, 'a skew transform');
    for (let row = 0; row < this.rows.length; row++) {
      interleave(...this.parts(values, row), this.rows[row]);
      this.twist(row, 1);
    }
    this.down.run(this.grid);
  }

  private unfold(values: Float64Array): void {
    ensure(values.length === this.length, 'a skew transform');
    this.up.run(this.grid);
    for (let row = 0; row < this.rows.length; row++) {
      this.twist(row, -1);
      separate(this.rows[row], ...this.parts(values, row));
    }
  }

  private analyse(row: number, waves: Float64Array): void {
    multiplyComplexEntries(this.rowOf(this.tables.twiddles, row), this.rows[row]);
    this.along.run(this.rows[row], waves);
    multiplyComplexEntries(this.tables.shifts, waves);
  }

  /** From the waves in `line`. */
  private synthesize(row: number): void {
    multiplyComplexEntries(this.tables.shifts, this.line, true);
    this.back.run(this.line, this.rows[row]);
    multiplyComplexEntries(this.rowOf(this.tables.twiddles, row), this.rows[row], true);
  }
}

keepLayout(new SkewWaves(skewTables(2), new Float64Array(2 * GAP)));
