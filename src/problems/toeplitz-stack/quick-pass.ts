import { isComplex, type NdArray, product } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import type { SmallShape } from '../../methods/direct/small/cost.js';
import { SmallLevinson } from '../../methods/direct/small/levinson.js';
import type { Facts } from '../../methods/facts.js';
import { type Attempt, attemptOf } from '../../solvers/plan/attempt.js';
import type { SystemShape } from '../../solvers/plan/system.js';
import { LEVINSON } from '../../solvers/rows/direct.js';
import { judge } from '../../solvers/verdict.js';
import type { SolverOptions } from '../definition.js';
import type { Stack } from './definition.js';

/** An answer with its largest entry outside this range is left to the general solver, which knows what can be kept. */
const SAFE_SIZES = { least: 1e-280, most: 1e280 };

/** Scales are powers of two, which change no digit. A table is much quicker than `**`. */
const POWERS_OF_TWO = Float64Array.from({ length: 2047 }, (_, at) => 2 ** (at - 1023));

/** Scales the entries to a largest one near 1, and returns the factor. It is NaN for subnormal numbers. */
function normalize(values: Float64Array, start: number, end: number): number {
  let largest = 0;
  for (let at = start; at < end; at++) {
    largest = Math.max(largest, Math.abs(values[at]));
  }
  const factor = largest === 0 ? 1 : (POWERS_OF_TWO[1023 - Math.floor(Math.log2(largest))] ?? Number.NaN);
  for (let at = start; at < end; at++) {
    values[at] *= factor;
  }
  return factor;
}

function entriesOf(array: NdArray): Matrix {
  return new Matrix(array.data, product(array.shape), 1, isComplex(array));
}

/** Solves those systems of a stack on which the verdict has nothing to say. It allocates next to nothing for each. */
export class QuickPass {
  private readonly column: Matrix;
  private readonly row: Matrix | undefined;
  private readonly rhs: Matrix;
  private readonly shape: SystemShape;
  private readonly attempt: Attempt;
  private readonly levinson: SmallLevinson;
  /** What each column of the scaled answer is to be multiplied by. */
  private readonly factors: Float64Array;

  constructor(problem: Stack, shape: SystemShape, small: SmallShape, options: SolverOptions) {
    this.column = entriesOf(problem.column);
    this.row = problem.row && entriesOf(problem.row);
    this.rhs = entriesOf(problem.rhs);
    this.shape = shape;
    this.attempt = attemptOf({ method: LEVINSON }, shape, options);
    this.levinson = new SmallLevinson(small);
    this.factors = new Float64Array(small.columns);
  }

  /** Writes the answer of one system into `x`, which is that of the stack. If it returns nothing, what it wrote is void. */
  solve(index: number, x: Float64Array): Facts | undefined {
    this.loadSides(index, this.loadMatrix(index));
    const facts = this.levinson.solve(this.attempt.options.tolerance);
    if (facts === undefined) {
      return undefined;
    }
    const verdict = judge(facts, this.attempt, this.shape, true);
    const plain = !('failure' in verdict) && verdict.doubt === undefined && verdict.warnings.length === 0;
    return plain && this.store(index, facts.x.data, x) ? facts : undefined;
  }

  private loadMatrix(index: number): number {
    const { column, row } = this;
    const { diagonals } = this.levinson;
    this.loadBorder(row ?? column, index, -1, row ? 1 : -1);
    this.loadBorder(column, index, 1, 1);
    return normalize(diagonals, 0, diagonals.length);
  }

  /** Copies a first column or row, from the main diagonal outwards. */
  private loadBorder(border: Matrix, index: number, direction: 1 | -1, imaginarySign: 1 | -1): void {
    const { diagonals, b } = this.levinson;
    const { rows: n, width } = b;
    const { data, width: sourceWidth } = border;
    for (let k = 0; k < n; k++) {
      const from = (index * n + k) * sourceWidth;
      const to = (n - 1 + direction * k) * width;
      diagonals[to] = data[from];
      if (width === 2) {
        diagonals[to + 1] = sourceWidth === 2 ? imaginarySign * data[from + 1] : 0;
      }
    }
  }

  private loadSides(index: number, matrixFactor: number): void {
    const { rhs } = this;
    const { data, rows: n, cols, width } = this.levinson.b;
    const sourceWidth = rhs.complex ? width : 1;
    for (let j = 0; j < cols; j++) {
      for (let i = 0; i < n; i++) {
        const from = ((index * n + i) * cols + j) * sourceWidth;
        const to = (j * n + i) * width;
        data[to] = rhs.data[from];
        if (width === 2) {
          data[to + 1] = sourceWidth === 2 ? rhs.data[from + 1] : 0;
        }
      }
      this.factors[j] = matrixFactor / normalize(data, j * n * width, (j + 1) * n * width);
    }
  }

  /** Whether every column could be brought back to the caller's scale. */
  private store(index: number, solved: Float64Array, x: Float64Array): boolean {
    const { rows: n, cols, width } = this.levinson.b;
    for (let j = 0; j < cols; j++) {
      const factor = this.factors[j];
      let largest = 0;
      for (let i = 0; i < n; i++) {
        for (let part = 0; part < width; part++) {
          const value = solved[(j * n + i) * width + part];
          x[((index * n + i) * cols + j) * width + part] = factor * value;
          largest = Math.max(largest, Math.abs(value));
        }
      }
      const size = largest * factor;
      if (!(size <= SAFE_SIZES.most && (size >= SAFE_SIZES.least || largest === 0))) {
        return false;
      }
    }
    return true;
  }
}
