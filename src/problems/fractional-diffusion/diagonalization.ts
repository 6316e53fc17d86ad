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
export class Diagonalization {
  private readonly axes: Axis[] = [];
  private readonly work: Float64Array;

  constructor({ axes }: ModelProblem<number>) {
    const shape = axes.map(({ t }) => t.column.length);
    for (const [axis, { t }] of axes.entries()) {
      const twin = this.axes.find((_, earlier) => sameMatrix(axes[earlier].t, t));
      this.axes.push({ ...(twin ?? hermitianEigen(twoSidedMatrix(t, 1, 1))), lines: new Lines(shape, axis) });
    }
    this.work = new Float64Array(this.axes[0].lines.size);
  }

  solver({ shift, axes }: ModelProblem<number>): DirectSolver {
    const size = this.work.length;
    const eigenvalues = this.axes.map(({ values }, axis) => values.map((value) => axes[axis].left * value));
    const shifted = eigenvalues.with(
      0,
      eigenvalues[0].map((value) => value + shift),
    );
    const reciprocals = invertSpectrum(outerSum(shifted).reshape(size, 1), 'positive').inverse;
    return { solve: (b: Matrix): Matrix => this.solve(reciprocals, b) };
  }

  private solve(reciprocals: Matrix, b: Matrix): Matrix {
    for (let j = 0; j < b.cols; j++) {
      // An even number of products, to and fro between the column and the workspace, ends in the column.
      let [from, to] = [b.column(j).data, this.work];
      for (const analyzing of [true, false]) {
        for (const { lines, vectors } of this.axes) {
          lines.multiply(vectors, analyzing, from, 0, to);
          [from, to] = [to, from];
        }
        if (analyzing) {
          scaleRows(reciprocals, new Matrix(from));
        }
      }
    }
    return b;
  }
}
