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
import { axpy, maxAbs } from '../../dense/vector.js';
import { adjointOf, applied } from '../../operators/operator.js';
import { Stencil } from '../../operators/stencil.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { shiftDown } from '../direct/schur/rows.js';
import { CEF_REFINEMENTS, orthogonalComplement } from './constant.js';
import { Echelon, type EchelonGenerator } from './echelon.js';
import { type PolynomialMatrix, upsideDown } from './polynomial-matrix.js';

export interface NullVector {
  pivot: number;
  /** As many terms as its degree needs. */
  coefficients: Matrix;
}

/** Gives the new vectors of one degree, or why the numbers cannot be trusted. Degrees are asked for in turn, from 0. */
export type DegreeSearch = (degree: number, taken: readonly number[]) => NullVector[] | string;

/** An entry this much smaller than the largest among the leading coefficients is no pivot. */
const PIVOT_THRESHOLD = 1e-6;

/** The `count` vectors, in the order of their pivots, or why they were not found by `mostDegree`. */
export function minimalBasis(
  cols: number,
  count: number,
  mostDegree: number,
  search: DegreeSearch,
): NullVector[] | string {
  const basis: NullVector[] = [];
  const taken: number[] = [];
  for (let degree = 0; degree <= mostDegree && basis.length < count; degree++) {
    taken.push(...basis.map(({ pivot }) => degree * cols + (pivot % cols)));
    const found = search(degree, taken);
    if (typeof found === 'string') {
      return `at degree ${degree}, ${found}`;
    }
    basis.push(...found);
    taken.push(...found.map(({ pivot }) => pivot));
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

/** One pass of the echelon form over the columns of R: each dependent column that is not taken is a new pivot. */
export function echelonSearch(a: PolynomialMatrix, mostDegree: number, tolerance: number): DegreeSearch {
  const echelon = new Echelon(slidingGenerator(a, (mostDegree + 1) * a.cols), tolerance);
  const vectorAt = (pivot: number, terms: number): NullVector => {
    const sylvester = new Stencil(a.sylvester(terms));
    const coefficients = a.entries.like(terms * a.cols, 1);
    const head = coefficients.rowRange(0, pivot + 1).copyFrom(echelon.combinations([pivot], pivot + 1));
    for (let round = 0; round < CEF_REFINEMENTS; round++) {
      const gradient = applied(adjointOf(sylvester), applied(sylvester, coefficients));
      axpy(-1, echelon.solveGram(gradient.rowRange(0, head.rows)), head);
    }
    return { pivot, coefficients };
  };
  return (degree: number, taken: readonly number[]): NullVector[] | string => {
    const found: NullVector[] = [];
    for (let position = degree * a.cols; position < (degree + 1) * a.cols; position++) {
      const isIndependent = echelon.step();
      if (isIndependent && taken.includes(position)) {
        return 'the shift of a null vector came out independent';
      }
      if (!isIndependent && !taken.includes(position)) {
        found.push(vectorAt(position, degree + 1));
      }
    }
    return found;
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

/**
 * Takes the whole null space of each Sylvester matrix from `nullSpace`, and parts the new vectors from the shifts of
 * the old. The matrix is passed with its rows and columns reversed: in their own order the fast LQ loses its way.
 */
export function nullSpaceSearch(a: PolynomialMatrix, nullSpace: (r: ToeplitzMatrix) => Matrix | string): DegreeSearch {
  const reversed = a.reversed();
  return (degree: number, taken: readonly number[]): NullVector[] | string => {
    const backwards = nullSpace(reversed.sylvester(degree + 1));
    if (typeof backwards === 'string') {
      return backwards;
    }
    const count = backwards.cols - taken.length;
    if (count <= 0) {
      return count === 0 ? [] : 'the null space lacks the shift of a null vector';
    }
    const z = upsideDown(backwards);
    const first = degree * a.cols;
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
