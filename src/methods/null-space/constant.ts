/** Orthonormal bases of the null space of a matrix T whose longest row or column has length 1. */
import { largest } from '../../core/extremes.js';
import { gatherRows } from '../../dense/convert.js';
import { joinColumns, type Matrix } from '../../dense/matrix.js';
import { gemm, multiply } from '../../dense/multiply.js';
import { pivotedQr, Qr } from '../../dense/qr.js';
import { axpy, columnNorms, norm } from '../../dense/vector.js';
import { type AdjointableOperator, adjointOf, applied } from '../../operators/operator.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { shiftDown } from '../direct/schur/rows.js';
import type { OnStep } from '../direct/solver.js';
import { Echelon, type EchelonGenerator } from './echelon.js';
import { normalMatrix, smallSingularVectors, staysAbove } from './least-singular.js';

export interface NullSpaceSettings {
  tolerance: number;
  onStep?: OnStep;
  /** Told the size of the basis before there is room made for it. */
  onNullity?(nullity: number): void;
  /** Told of the entries that `denseLq` needs beyond its usual ones. */
  onWorkspace?(entries: number): void;
}

export interface NullBasis {
  basis: Matrix;
  /** Whether the singular values that count towards the rank were shown to be above the tolerance. */
  confirmed: boolean;
}

export const UNCONFIRMED = 'a singular value that it counted may be below the tolerance';

/** The Schur steps keep half the digits, and each of these rounds wins some back. */
const LQ_REFINEMENTS = 4;
const CEF_REFINEMENTS = 3;

/** The largest 2-norm of a row or a column of a one-level matrix. Each is a window of its diagonals. */
export function longestLine(matrix: ToeplitzMatrix): number {
  return Math.max(longestRow(matrix), longestRow(matrix.transposed()));
}

function longestRow({ levels: [level], p, q, count, entries }: ToeplitzMatrix): number {
  const sums = new Float64Array(count + 1);
  let most = 0;
  for (let a = 0; a < p; a++) {
    for (let index = 0; index < count; index++) {
      sums[index + 1] = sums[index];
      for (let j = index * q; j < (index + 1) * q; j++) {
        sums[index + 1] += entries.re(a, j) ** 2 + entries.im(a, j) ** 2;
      }
    }
    const sumBelow = (offset: number): number => sums[Math.max(0, Math.min(count, offset - level.lowest))];
    for (let i = 0; i < level.rows; i++) {
      most = Math.max(most, sumBelow(i + 1) - sumBelow(i + 1 - level.cols));
    }
  }
  return Math.sqrt(most);
}

/** The largest ‖Tz‖ over the columns z of a basis. */
export function worstImage(operator: AdjointableOperator, basis: Matrix): number {
  return basis.cols === 0 ? 0 : largest(columnNorms(applied(operator, basis)));
}

/** An orthonormal basis of what is orthogonal to the columns of A, which are independent. It overwrites A. */
export function orthogonalComplement(a: Matrix): Matrix {
  const rest = a.like(a.rows, a.rows - a.cols);
  rest.rowRange(a.cols).addToDiagonal(1);
  return new Qr(a).apply(rest);
}

/**
 * The generator of TTᴴ or, with `withQ`, of [TTᴴ, T; Tᴴ, I], whose extra rows yield Qᴴ. With C an orthonormal basis
 * that spans T's first block row, the halves are [T·Cᴴ, first column] and [T·Cᴴ, last column moved down], less some top
 * blocks.
 */
export function gramGenerator(matrix: ToeplitzMatrix, operator: AdjointableOperator, withQ: boolean): EchelonGenerator {
  const { rows: order, cols, p, q } = matrix;
  const { rows: m, cols: n } = matrix.levels[0];
  const span = new Qr(matrix.adjoint().stack(0, 1, n)).q();
  const image = applied(operator, span);
  const [positive, negative] = [0, -n].map((firstOffset) => {
    const half = image.like(order + (withQ ? cols : 0), span.cols + q);
    half.rowRange(0, order).copyFrom(joinColumns([image, matrix.stack(firstOffset, 1, m)]));
    half.rowRange(0, p).clear();
    if (withQ) {
      half.block(order, 0, cols, span.cols).copyFrom(span);
    }
    return half;
  });
  positive.block(0, 0, p, span.cols).copyFrom(image.rowRange(0, p));
  positive.rowRange(order).columns(span.cols).addToDiagonal(1);
  return {
    positive,
    negative,
    order,
    advance: (half: Matrix): Matrix => half.rowRange(1),
    shift: (column: Matrix, row: number): void => {
      shiftDown(column.rowRange(0, order - row), p);
      shiftDown(column.rowRange(order - row), q);
    },
  };
}

/** Runs every step, unless more rows come out independent than can be. */
function eliminate(generator: EchelonGenerator, mostRank: number, settings: NullSpaceSettings): Echelon | undefined {
  const echelon = new Echelon(generator, settings.tolerance);
  for (let i = 0; i < generator.order && echelon.independent.length <= mostRank; i++) {
    echelon.step();
    settings.onStep?.(i + 1, generator.order);
  }
  return echelon.independent.length <= mostRank ? echelon : undefined;
}

/** By T = LQ: random vectors lose their part in T's row space. Undefined if the rank came out impossible. */
export function fastLq(
  matrix: ToeplitzMatrix,
  operator: AdjointableOperator,
  settings: NullSpaceSettings,
): NullBasis | undefined {
  const { rows, cols } = matrix;
  const generator = gramGenerator(matrix, operator, true);
  const rowSpace = generator.positive.like(cols, Math.min(rows, cols + 1));
  let rank = 0;
  const shift = (column: Matrix, row: number): void => {
    rowSpace.column(rank++).copyFrom(column.rowRange(rows - row));
    generator.shift(column, row);
  };
  const echelon = eliminate({ ...generator, shift }, cols, settings);
  if (echelon === undefined) {
    return undefined;
  }
  settings.onNullity?.(cols - rank);
  const independent = Int32Array.from(echelon.independent);
  let z = normalMatrix(cols, cols - rank, matrix.complex, 2);
  for (let round = 0; round < LQ_REFINEMENTS && z.cols > 0; round++) {
    const weights = gatherRows(echelon.factor.solve(applied(operator, z)), independent);
    gemm(-1, 'N', rowSpace.columns(0, rank), 'N', weights, 1, z);
    z = new Qr(z).q();
  }
  return { basis: z, confirmed: echelon.confirmsRank(operator, settings.tolerance) };
}

/** By the echelon form of Tᴴ: each dependent column of T gives a null vector. Undefined as for `fastLq`. */
export function fastCef(
  matrix: ToeplitzMatrix,
  operator: AdjointableOperator,
  settings: NullSpaceSettings,
): NullBasis | undefined {
  const adjoint = adjointOf(operator);
  const echelon = eliminate(gramGenerator(matrix.adjoint(), adjoint, false), matrix.rows, settings);
  if (echelon === undefined) {
    return undefined;
  }
  settings.onNullity?.(echelon.dependent.length);
  let z = new Qr(echelon.combinations(echelon.dependent, matrix.cols)).q();
  for (let round = 0; round < CEF_REFINEMENTS && z.cols > 0; round++) {
    axpy(-1, echelon.correction(adjoint, z), z);
    z = new Qr(z).q();
  }
  return { basis: z, confirmed: echelon.confirmsRank(adjoint, settings.tolerance) };
}

/**
 * By QR with column pivoting of Tᴴ, which it overwrites. Pivots can be far above the singular values, as in Kahan's
 * matrix, so the rows of R that are kept are searched for small ones. `least` is the smallest that counted, or its pivot.
 */
export function denseLq(adjoint: Matrix, { tolerance, onWorkspace }: NullSpaceSettings): NullBasis & { least: number } {
  const { q, r, pivots } = pivotedQr(adjoint);
  // T takes column j of Q to row j of R.
  const rowsAbove = (level: number): number =>
    pivots.findLastIndex((_, j) => norm(r.rowRange(j, 1).transposed()) > level) + 1;
  const kept = rowsAbove(tolerance);
  // Columns that only just pass are taken as they are, since a mixture of them may not pass.
  const spanned = rowsAbove(tolerance / 1000);
  let basis = spanned === adjoint.rows ? adjoint.like(spanned, 0) : orthogonalComplement(q(spanned));
  if (spanned > kept) {
    onWorkspace?.(adjoint.rows * (adjoint.rows - kept));
    basis = joinColumns([q(spanned).columns(kept), basis]);
  }
  if (staysAbove(r.block(0, 0, kept, kept), tolerance)) {
    return { basis, confirmed: true, least: pivots[kept - 1] ?? 1 };
  }
  onWorkspace?.(kept * (r.cols + 3 * kept));
  const { vectors, next } = smallSingularVectors(r.rowRange(0, kept), tolerance);
  return { basis: joinColumns([multiply(q(kept), vectors), basis]), confirmed: true, least: next };
}
