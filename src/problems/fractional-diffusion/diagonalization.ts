import { product } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { hermitianEigen } from '../../dense/spectral.js';
import { scaleRows } from '../../dense/vector.js';
import { type ModelProblem, outerSum } from '../../equations/fractional/preconditioner.js';
import { type OneSided, twoSidedMatrix } from '../../equations/fractional/weights.js';
import type { DirectSolver } from '../../methods/direct/solver.js';
import { invertSpectrum } from '../../transforms/invert-symbol.js';
import { Lines } from '../../transforms/lines.js';

interface Axis {
  lines: Lines;
  values: Float64Array;
  vectors: Matrix;
}

function sameMatrix(first: OneSided, second: OneSided): boolean {
  const { column } = second;
  const alike = first.superdiagonal === second.superdiagonal && first.column.length === column.length;
  return alike && first.column.every((entry, k) => entry === column[k]);
}

/**
 * Fast diagonalization: the inverse of shift·I + Σ l·(T + Tᵀ), with one constant l along each axis. In the eigenvectors
 * of each T + Tᵀ the sum is diagonal, so a solve is two matrix products an axis and a division. The eigenvectors
 * depend on neither the shift nor l, and are found once.
 */
export function diagonalization(first: ModelProblem<number>): (model: ModelProblem<number>) => DirectSolver {
  const shape = first.axes.map(({ t }) => t.column.length);
  const bases: Axis[] = [];
  for (const [axis, { t }] of first.axes.entries()) {
    const twin = bases.find((_, earlier) => sameMatrix(first.axes[earlier].t, t));
    bases.push({ ...(twin ?? hermitianEigen(twoSidedMatrix(t, 1, 1))), lines: new Lines(shape, axis) });
  }
  const work = new Float64Array(product(shape));
  const solve = (reciprocals: Matrix, b: Matrix): Matrix => {
    for (let j = 0; j < b.cols; j++) {
      // An even number of products, to and fro between the column and the workspace, ends in the column.
      let [from, to]: Float64Array[] = [b.column(j).data, work];
      for (const analyzing of [true, false]) {
        for (const { lines, vectors } of bases) {
          lines.multiply(vectors, analyzing, from, 0, to);
          [from, to] = [to, from];
        }
        if (analyzing) {
          scaleRows(reciprocals, new Matrix(from));
        }
      }
    }
    return b;
  };
  return ({ shift, axes }) => {
    const eigenvalues = bases.map(({ values }, axis) => values.map((value) => axes[axis].left * value));
    eigenvalues[0] = eigenvalues[0].map((value) => value + shift);
    const reciprocals = invertSpectrum(outerSum(eigenvalues).reshape(work.length, 1), 'positive').inverse;
    return { solve: (b) => solve(reciprocals, b) };
  };
}
