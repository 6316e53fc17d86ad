import { flipped } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { Scratch } from '../../dense/scratch.js';
import { axpy, scale } from '../../dense/vector.js';
import { Convolution } from '../../operators/convolution.js';
import { type Filter, filterColumns } from '../../operators/filters.js';
import { ensureApplicable, type Operator } from '../../operators/operator.js';
import { columnGroup } from '../../operators/shape.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';

/**
 * The inverse of a block Toeplitz matrix from two block columns and two block rows of solutions:
 *
 *     A x = [I; 0; …; 0]                 A u = [0; T(1−n); …; T(−1)]
 *     s A = [T(−1), …, T(1−n), 0]        w A = [0, …, 0, I]
 *     A⁻¹ = L(x)·U(I, −s₀, …, −s_{n−2}) + L(u)·U(0, w₀, …, w_{n−2})
 *
 * L is lower block Toeplitz with that first column, and U upper with that first row. Unlike the formula of Gohberg
 * and Semencul it divides by nothing, so it holds for every regular A. It is not backward stable.
 * Heinig and Rost, "Algebraic methods for Toeplitz-like matrices and operators".
 */

const scratches = [new Scratch(), new Scratch(), new Scratch(), new Scratch()];

/** The right-hand sides of x and u, side by side. */
export function columnEquations(matrix: ToeplitzMatrix): Matrix {
  const { p, rows } = matrix;
  const n = matrix.levels[0].rows;
  const sides = Matrix.zeros(rows, 2 * p, matrix.complex);
  sides.columns(0, p).addToDiagonal(1);
  sides.block(p, p, rows - p, p).copyFrom(matrix.stack(1 - n, 1, n - 1));
  return sides;
}

/** The right-hand sides of sᴴ and wᴴ, side by side, for solves with Aᴴ. */
export function rowEquations(matrix: ToeplitzMatrix): Matrix {
  const { p, rows } = matrix;
  const sides = Matrix.zeros(rows, 2 * p, matrix.complex);
  for (let k = 1; k < matrix.levels[0].rows; k++) {
    matrix.block(-k).transposed(sides.block((k - 1) * p, 0, p, p));
  }
  sides.block(rows - p, p, p, p).addToDiagonal(1);
  return sides.conjugate();
}

/** For scalar entries the rows are the columns reversed: s from u, and w from x. `columns` is [x, u]. */
export function scalarInverse(columns: Matrix): Operator {
  // Reversing all the entries also exchanges the two columns.
  return toeplitzInverse(columns, flipped(columns));
}

/** `columns` is [x, u] and `adjointRows` is [sᴴ, wᴴ]. A product takes six transforms. */
export function toeplitzInverse(columns: Matrix, adjointRows: Matrix): Operator {
  const p = columns.cols / 2;
  const shifted = columns.like();
  shifted.rowRange(p).copyFrom(adjointRows.rowRange(0, columns.rows - p));
  scale(-1, shifted.columns(0, p)).addToDiagonal(1);
  // Each U is applied as the adjoint of a lower triangular matrix.
  const factors = [columns, shifted].flatMap((pair) => [
    lowerTriangular(pair.columns(0, p)),
    lowerTriangular(pair.columns(p)),
  ]);
  const [lowerX, lowerU, upperS, upperW] = factors.map(({ filter }) => filter as Filter);
  const inverse: Operator = {
    rows: columns.rows,
    cols: columns.rows,
    complex: columns.complex,
    bytes: factors.reduce((sum, factor) => sum + factor.bytes, 0),
    apply(b: Matrix, y: Matrix): void {
      ensureApplicable(inverse, b, y);
      if (p === 1) {
        filterColumns(
          [
            [{ ...upperS, adjoint: true }, lowerX],
            [{ ...upperW, adjoint: true }, lowerU],
          ],
          b,
          y,
        );
      } else {
        applyToBlocks(factors, b, y);
      }
    },
  };
  return inverse;
}

function applyToBlocks([lowerX, lowerU, upperS, upperW]: readonly Convolution[], b: Matrix, y: Matrix): void {
  const group = columnGroup(lowerX.symbol.p, lowerX.symbol.p);
  for (let first = 0; first < b.cols; first += group) {
    const part = y.columns(first, Math.min(group, b.cols - first));
    const transform = lowerX.transformsFor(part.cols).rows;
    const [input, work, one, other] = scratches.map((scratch) => transform.spectrum(scratch));
    transform.forward(b.columns(first, part.cols), input);
    for (const [upper, lower, term] of [[upperS, lowerX, one] as const, [upperW, lowerU, other] as const]) {
      upper.symbol.multiply(input, work, true);
      transform.backward(work, part);
      transform.forward(part, work);
      lower.symbol.multiply(work, term);
    }
    axpy(1, other, one);
    transform.backward(one, part);
  }
}

function lowerTriangular(column: Matrix): Convolution {
  const p = column.cols;
  const n = column.rows / p;
  const matrix = new ToeplitzMatrix([{ rows: n, cols: n, lowest: 0, highest: n - 1 }], p, p, column.complex);
  if (p === 1) {
    matrix.entries.data.set(column.data);
  }
  for (let k = 0; k < n && p > 1; k++) {
    matrix.blockAt(k).copyFrom(column.rowRange(k * p, p));
  }
  return Convolution.of(matrix);
}
