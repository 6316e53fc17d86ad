/**
 * The search, degree by degree, for the minimal null-space basis of a polynomial matrix in Popov form. A vector's pivot
 * is its last nonzero position. The positions of the shifts s·z, s²·z, … of the vectors found so far are taken: a new
 * vector is zero there.
 */
import { modulus, negated, over } from '../../core/complex.js';
import { gatherRows } from '../../dense/convert.js';
import { Lu } from '../../dense/lu.js';
import { Matrix } from '../../dense/matrix.js';
import { gemm, multiply } from '../../dense/multiply.js';
import { Qr } from '../../dense/qr.js';
import { axpy, maxAbs, norm } from '../../dense/vector.js';
import { type AdjointableOperator, adjointOf } from '../../operators/operator.js';
import { Stencil } from '../../operators/stencil.js';
import { shiftDown } from '../direct/schur/rows.js';
import { Halt } from '../facts.js';
import { orthogonalComplement, UNCONFIRMED } from './constant.js';
import { Echelon, type EchelonGenerator } from './echelon.js';
import type { PolynomialMatrix } from './polynomial-matrix.js';

export interface NullVector {
  pivot: number;
  /** As many terms as its degree needs. */
  coefficients: Matrix;
}

/** What the search has come to. */
export interface Stage {
  degree: number;
  taken: readonly number[];
  /** The number of vectors of lower degree. */
  found: number;
  /** The lowest degree among the missing vectors if the matrix is otherwise generic, and a bound on it if not. */
  genericDegree: number;
}

/** Gives the new vectors of one degree, or why the numbers cannot be trusted. Degrees are asked for in turn, from 0. */
export type DegreeSearch = (stage: Stage) => NullVector[] | string;

/** An entry this much smaller than the largest among the leading coefficients is no pivot. */
const PIVOT_THRESHOLD = 1e-6;
const MOST_REFINEMENTS = 30;
/** The residual of a vector that is null but for rounding. */
const ROUNDING = 1e-14;

/** The `count` vectors, whose degrees sum to at most `mostDegree`, in the order of their pivots; or why not. */
export function minimalBasis(
  cols: number,
  count: number,
  mostDegree: number,
  search: DegreeSearch,
): NullVector[] | string {
  const basis: NullVector[] = [];
  const taken: number[] = [];
  for (let degree = 0, left = mostDegree; basis.length < count && degree * (count - basis.length) <= left; degree++) {
    taken.push(...basis.map(({ pivot }) => degree * cols + (pivot % cols)));
    const genericDegree = Math.floor(left / (count - basis.length));
    const found = search({ degree, taken, found: basis.length, genericDegree });
    if (typeof found === 'string') {
      return `at degree ${degree}, ${found}`;
    }
    basis.push(...found);
    taken.push(...found.map(({ pivot }) => pivot));
    left -= degree * found.length;
  }
  return basis.length === count ? basis : `it found ${basis.length} vectors where the rank calls for ${count}`;
}

/**
 * The generator of RᴴR for an endless Sylvester matrix R, which is banded block Toeplitz. Only a window of rows is ever
 * nonzero. It slides along its buffer one entry a step, so that the cleared top of each column becomes the foot of the
 * column before.
 */
function slidingGenerator(a: PolynomialMatrix, order: number): EchelonGenerator {
  const { cols, degree, entries } = a;
  const stacked = a.sylvester(1).stack(0, 1, degree + 1);
  const span = new Qr(stacked.clone()).q();
  const height = (degree + 2) * cols;
  const [positive, negative] = [0, 1].map(() => {
    const track = entries.like(height * span.cols + order, 1);
    return new Matrix(track.data, height, span.cols, entries.complex);
  });
  for (let lag = 0; lag <= degree; lag++) {
    const later = span.rowRange(lag * entries.rows);
    gemm(1, 'C', stacked.rowRange(0, later.rows), 'N', later, 0, positive.rowRange(lag * cols, cols));
  }
  negative.rowRange(cols).copyFrom(positive.rowRange(cols));
  const advance = (half: Matrix): Matrix => {
    if (half.cols === 0) {
      return half;
    }
    half.rowRange(0, 1).clear();
    const { buffer, byteOffset } = half.data;
    return new Matrix(new Float64Array(buffer, byteOffset + 8 * half.width), height, half.cols, half.complex);
  };
  return { positive, negative, order, advance, shift: (column: Matrix): void => shiftDown(column, cols) };
}

/**
 * One pass of the echelon form over the columns of R. A column that is not taken, and has a small pivot, gives a new
 * vector if that vector passes on R itself. Otherwise the pivot is a true one. With `lenient` the rank is not confirmed.
 */
export function echelonSearch(
  a: PolynomialMatrix,
  mostDegree: number,
  tolerance: number,
  onDegree: (degree: number) => void,
  lenient = false,
): DegreeSearch {
  const echelon = new Echelon(slidingGenerator(a, (mostDegree + 1) * a.cols), tolerance);
  const columnsUpTo = (degree: number): AdjointableOperator => adjointOf(new Stencil(a.sylvester(degree + 1)));
  const vectorAt = (pivot: number, degree: number): Matrix => {
    const columns = columnsUpTo(degree);
    const z = echelon.combinations([pivot], columns.rows);
    for (let round = 0, last = Number.POSITIVE_INFINITY; round < MOST_REFINEMENTS; round++) {
      const correction = echelon.correction(columns, z);
      axpy(-1, correction, z);
      if (!(norm(correction) < last / 2)) {
        break;
      }
      last = norm(correction);
    }
    return z;
  };
  let mostResidual = tolerance;
  return ({ degree, taken }: Stage): NullVector[] | string => {
    onDegree(degree);
    let hadSmallPivot = false;
    const found: NullVector[] = [];
    for (let pivot = degree * a.cols; pivot < (degree + 1) * a.cols; pivot++) {
      let isNull = taken.includes(pivot);
      const isIndependent = echelon.step((isSmall) => {
        if (isSmall && !isNull) {
          hadSmallPivot = true;
          const coefficients = vectorAt(pivot, degree);
          isNull = a.residual(coefficients) <= mostResidual;
          if (isNull) {
            found.push({ pivot, coefficients });
          } else {
            // Singular values that have fallen this far may go on to pass the tolerance, and still not be zero.
            mostResidual = Math.min(tolerance, ROUNDING);
          }
        }
        return isNull;
      });
      if (!isIndependent && !isNull) {
        return 'a pivot was lost in rounding';
      }
    }
    return !hadSmallPivot || lenient || echelon.confirmsRank(columnsUpTo(degree), tolerance) ? found : UNCONFIRMED;
  };
}

/** The rows of `leading` at which its columns, once in echelon form from the bottom up, end. It is overwritten. */
function pivotRows(leading: Matrix, skipped: (row: number) => boolean): number[] {
  const least = PIVOT_THRESHOLD * maxAbs(leading);
  let unused = Array.from({ length: leading.cols }, (_, j) => leading.column(j));
  const rows: number[] = [];
  for (let row = leading.rows - 1; row >= 0 && unused.length > 0; row--) {
    const best = unused.reduce((one, other) => (modulus(other.get(row)) > modulus(one.get(row)) ? other : one));
    if (!skipped(row) && modulus(best.get(row)) > least) {
      rows.unshift(row);
      unused = unused.filter((column) => column !== best);
      for (const column of unused) {
        axpy(negated(over(column.get(row), best.get(row))), best, column);
      }
    }
  }
  return rows;
}

/** A degree that is only looked ahead to may never be needed, so a lack of memory for it does not end the search. */
function ifAffordable(nullSpace: () => Matrix | string): Matrix | string {
  try {
    return nullSpace();
  } catch (error) {
    if (error instanceof Halt) {
      return error.stop;
    }
    throw error;
  }
}

/**
 * The least degree, from that of the stage on, that may have a new vector. The nullity beyond the shifts of the old
 * vectors is Σ (δ − δ_j + 1) over the new ones of degree δ_j ≤ δ. Just below the generic degree it is mostly 0. If not,
 * it is convex in δ, and Newton's step leads down. Degrees are tried in doublings, lest a low one cost as a high one.
 */
function nextDegree(cols: number, stage: Stage, nullSpace: (degree: number) => Matrix | string): number {
  let [low, high] = [stage.degree, stage.genericDegree];
  while (low < high) {
    let degree = high - 1;
    while (degree > 2 * low) {
      degree = Math.floor(degree / 2);
    }
    const z = ifAffordable(() => nullSpace(degree));
    const excess = typeof z === 'string' ? -1 : z.cols - stage.taken.length - (degree - stage.degree) * stage.found;
    if (excess === 0) {
      low = degree + 1;
    } else if (typeof z === 'string' || excess < 0) {
      high = Math.floor((low + degree) / 2);
    } else {
      const slope = pivotRows(z.rowRange(degree * cols).clone(), () => false).length - stage.found;
      high = Math.min(degree, degree + 1 - Math.ceil(excess / Math.max(1, slope)));
    }
  }
  return low;
}

/** Parts the new vectors from the shifts of the old, in the whole null space of the Sylvester matrix of a degree. */
export function nullSpaceSearch(cols: number, nullSpace: (degree: number) => Matrix | string): DegreeSearch {
  const known: (Matrix | string | undefined)[] = [];
  const nullSpaceAt = (degree: number): Matrix | string => (known[degree] ??= nullSpace(degree));
  let next = -1;
  return (stage: Stage): NullVector[] | string => {
    const { degree, taken } = stage;
    known.fill(undefined, 0, degree);
    next = degree > next ? nextDegree(cols, stage, nullSpaceAt) : next;
    if (degree < next) {
      return [];
    }
    const z = nullSpaceAt(degree);
    if (typeof z === 'string') {
      return z;
    }
    const count = z.cols - taken.length;
    if (count <= 0) {
      return count === 0 ? [] : 'the null space lacks the shift of a null vector';
    }
    const first = degree * cols;
    const mixtures = orthogonalComplement(gatherRows(z, Int32Array.from(taken)).adjoint());
    const leading = multiply(z.rowRange(first), mixtures);
    const pivots = pivotRows(leading, (row) => taken.includes(first + row)).map((row) => first + row);
    if (pivots.length < count) {
      return 'a new null vector has no pivot';
    }
    const fixed = [...taken, ...pivots];
    const units = z.like(z.cols, count);
    units.rowRange(taken.length).addToDiagonal(1);
    const vectors = multiply(z, new Lu(gatherRows(z, Int32Array.from(fixed))).solve(units));
    return pivots.map((pivot, j) => {
      const coefficients = vectors.column(j);
      coefficients.rowRange(pivot).clear();
      for (const position of fixed) {
        coefficients.set(position, 0, position === pivot ? 1 : 0);
      }
      return { pivot, coefficients };
    });
  };
}
