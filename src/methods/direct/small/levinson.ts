import { copyRun, ensure, Matrix } from '../../../dense/matrix.js';
import type { Facts } from '../../facts.js';
import { SOUND_CONTRACTION } from '../probe.js';
import { MOST_LOOPED_ORDER, type SmallShape } from './cost.js';
import { type SmallProduct, smallProduct } from './products.js';
import { complexRecursion, hermitianRecursion, realRecursion, symmetricRecursion, WORKSPACE } from './recursions.js';

/** A recursion that needs more has lost so many digits that pivoting is the better way. */
const MOST_REFINEMENTS = 2;
/** A backward error that refining would not lower by much. */
const ROUNDING = 4 * Number.EPSILON;

function sumOfSizes(values: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) {
    sum += Math.abs(values[at]);
  }
  return sum;
}

function lengthOf(values: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) {
    sum += values[at] * values[at];
  }
  return Math.sqrt(sum);
}

/**
 * Solves many small Toeplitz systems of one shape, without allocating. The caller writes `diagonals` and `b`, each with
 * entries near 1, and gets the facts of a checked solve, with a bound on the condition number in place of a probe.
 */
export class SmallLevinson {
  /** From the top right corner of the matrix to the bottom left. All instances share them, so solve right after writing. */
  readonly diagonals: Float64Array;
  readonly b: Matrix;
  private readonly shape: SmallShape;
  private readonly x: Matrix;
  private readonly columns: { b: Float64Array; x: Float64Array }[];
  /** The parts of the workspace that this order uses. */
  private readonly work: Record<'a' | 'c' | 'x' | 'y' | 'pivot', Float64Array>;
  private readonly reversed: Float64Array;
  private readonly product: SmallProduct;

  constructor(shape: SmallShape) {
    const { n, columns, complex } = shape;
    ensure(n <= MOST_LOOPED_ORDER, 'the workspace of a small recursion');
    const width = complex ? 2 : 1;
    const [a, c, x, y] = (['a', 'c', 'x', 'y'] as const).map((name) => WORKSPACE[name].subarray(0, n * width));
    this.shape = shape;
    this.diagonals = WORKSPACE.t.subarray(width, 2 * n * width);
    this.b = Matrix.zeros(n, columns, complex);
    this.x = this.b.like();
    this.columns = Array.from({ length: columns }, (_, j) => ({ b: this.b.column(j).data, x: this.x.column(j).data }));
    this.work = { a, c, x, y, pivot: WORKSPACE.pivot.subarray(0, width) };
    this.reversed = c.slice();
    this.product = smallProduct(this.diagonals, n, complex);
  }

  /** Nothing, if the matrix is not proved regular or x does not reach rounding. The next call overwrites x. */
  solve(tolerance: number): Facts | undefined {
    const { n, complex } = this.shape;
    const hermitian = this.shape.hermitian && !(complex && this.diagonals[2 * n - 1] !== 0);
    const general = complex ? complexRecursion : realRecursion;
    const mirrored = complex ? hermitianRecursion : symmetricRecursion;
    const recur = hermitian ? mirrored : general;
    const { x: solved, y: residual } = this.work;
    const size = sumOfSizes(this.diagonals);
    this.product.refresh();
    let conditionEstimate = 0;
    let relativeResidual = 0;
    let backwardError = 0;
    for (const { b, x } of this.columns) {
      copyRun(b, 0, residual, 0, b.length);
      recur(n);
      copyRun(solved, 0, x, 0, x.length);
      conditionEstimate ||= size * this.inverseBound(size, hermitian);
      if (!Number.isFinite(conditionEstimate)) {
        return undefined;
      }
      const given = lengthOf(b);
      for (let refinements = 0; given > 0; refinements++) {
        copyRun(b, 0, residual, 0, b.length);
        this.product.subtract(x, residual);
        const length = lengthOf(residual);
        const backward = length / (size * lengthOf(x) + given);
        if (backward <= ROUNDING) {
          relativeResidual = Math.max(relativeResidual, length / given);
          backwardError = Math.max(backwardError, backward);
          break;
        }
        if (refinements === MOST_REFINEMENTS) {
          return undefined;
        }
        recur(n);
        for (let at = 0; at < x.length; at++) {
          x[at] += solved[at];
        }
      }
    }
    const stop = relativeResidual <= tolerance ? 'converged' : 'stalled';
    // ‖T⁻¹‖‖r‖/‖x‖, where no residual is known to better than rounding.
    const errorBound = 2 * conditionEstimate * (backwardError + Number.EPSILON);
    const { x } = this;
    return { stop, x, iterations: 0, relativeResidual, backwardError, conditionEstimate, errorBound, sound: true };
  }

  /**
   * Gohberg and Semencul write T⁻¹ as G, two products of triangular Toeplitz matrices of a and c, over the pivot. So
   * ‖G‖ ≤ 2‖a‖₁‖c‖₁/|pivot|. Computed predictors leave residuals ρ and σ, and then ‖I − TG‖ is at most
   * 2(‖ρ‖₁‖c‖₁ + ‖σ‖₁‖a‖₁)/|pivot|. While that is below 1 it proves T regular, however many digits the recursion lost.
   */
  private inverseBound(size: number, hermitian: boolean): number {
    const { a, c, pivot } = this.work;
    const aSize = sumOfSizes(a);
    const cSize = hermitian ? aSize : sumOfSizes(c);
    const rho = this.residualOf(a, 0);
    const sigma = hermitian ? rho : this.residualOf(this.reverse(c), c.length - pivot.length);
    const share = 2 / lengthOf(pivot);
    const formulaSize = share * aSize * cSize;
    const contraction = share * (rho * cSize + sigma * aSize) + Number.EPSILON * size * formulaSize;
    return contraction < SOUND_CONTRACTION ? formulaSize / (1 - contraction) : Number.POSITIVE_INFINITY;
  }

  /** ‖T·v − pivot·e‖₁, for the unit vector e whose entry starts at `place`. */
  private residualOf(v: Float64Array, place: number): number {
    const { y, pivot } = this.work;
    copyRun(pivot, 0, y.fill(0), place, pivot.length);
    this.product.subtract(v, y);
    return sumOfSizes(y);
  }

  private reverse(v: Float64Array): Float64Array {
    const { reversed } = this;
    const { width } = this.b;
    for (let from = 0, to = v.length - width; to >= 0; from += width, to -= width) {
      reversed[to] = v[from];
      reversed[to + width - 1] = v[from + width - 1];
    }
    return reversed;
  }
}
