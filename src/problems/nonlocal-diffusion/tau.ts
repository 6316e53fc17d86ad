import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { scale } from '../../dense/vector.js';
import { cg } from '../../methods/krylov/cg.js';
import type { Cycle, CycleSettings, Watch } from '../../methods/krylov/cycle.js';
import { byColumns, diagonalOperator, type Operator } from '../../operators/operator.js';
import { FoldedSines } from '../../transforms/folded-sines.js';
import { GridTransform } from '../../transforms/grid-transform.js';
import { invertSpectrum } from '../../transforms/invert-symbol.js';
import type { LineScheme } from './line-scheme.js';

/**
 * The matrix τ that the sine transform diagonalizes and whose stencil is the mean of the even and the odd nodes'.
 * Unlike τ of the assembled matrix it keeps the weights that are longer than the line, so it stays definite.
 */
export class Tau {
  private readonly scheme: LineScheme;
  private readonly sines: FoldedSines;
  private readonly spectrum: Matrix;
  /** What the two directions of the transform multiply by. */
  private readonly period: number;
  /** In the order of the spectrum, and 0 at its padding. */
  private readonly eigenvalues: Float64Array;
  private readonly reciprocals: Float64Array;
  private readonly padding: number[] = [];

  constructor(scheme: LineScheme, sigma: number) {
    const { vertex, midpoint } = scheme.weights;
    const period = 2 * (scheme.grid.inner.size + 1);
    // The real parts of this transform are the stencil's sums against cos(jkπ/m).
    const { data: sums } = new GridTransform([period], [period], false).transformFilled((stencil) => {
      for (let k = 0; k < vertex.length; k++) {
        stencil[k] = (vertex[k] + midpoint[k]) * (k === 0 ? 0.5 : 1);
      }
    });
    this.scheme = scheme;
    this.period = period;
    this.sines = new FoldedSines(scheme.grid.inner.size);
    this.spectrum = this.sines.spectrum();
    this.eigenvalues = new Float64Array(this.spectrum.rows);
    this.reciprocals = new Float64Array(this.spectrum.rows);
    this.fillEigenvalues(sigma + scheme.largestSum, sums);
  }

  /** τ⁻¹. */
  inverse(): Operator {
    const { sines, spectrum } = this;
    const { size } = this.scheme.grid.inner;
    return byColumns(size, size, (x, y) => {
      sines.forward(x.data, spectrum);
      multiplyEntries(this.reciprocals, spectrum.data, spectrum.data);
      sines.backward(scale(1 / this.period, spectrum), y.data);
    });
  }

  /**
   * CG preconditioned by τ, run on the sine coefficients, for a symmetric scheme whose stencil is no longer than the
   * line. τ is the stencil on the odd extension of u, so the matrix is τ less the lift of u's mirror images in the two
   * collars. The iterates are the usual ones, and each takes transforms of the collars in place of a whole product.
   */
  conjugateGradients(settings: CycleSettings): Cycle {
    const { scheme, sines, spectrum, period } = this;
    const values = Matrix.zeros(scheme.grid.inner.size);
    const a = byColumns(spectrum.rows, spectrum.rows, (v, product) => {
      sines.backward(product.copyFrom(v), values.data);
      scheme.liftMirrorImages(values.data);
      this.analyse(-1 / period, values, product);
      multiplyEntries(this.eigenvalues, v.data, product.data, true);
    });
    const inner = cg({ ...settings, a, inverse: diagonalOperator(new Matrix(this.reciprocals, spectrum.rows)) });
    const coefficients = spectrum.like();
    const run = (r: Matrix, x: Matrix, watch: Watch): void => {
      this.analyse(period ** -0.5, r, spectrum);
      inner.run(spectrum, coefficients.clear(), watch);
      sines.backward(scale(period ** -0.5, coefficients), x.data);
    };
    return { groupSize: 1, run };
  }

  private analyse(factor: number, values: Matrix, out: Matrix): void {
    this.sines.forward(values.data, out);
    for (const at of this.padding) {
      out.data[at] = 0;
    }
    scale(factor, out);
  }

  private fillEigenvalues(diagonal: number, sums: Float64Array): void {
    const { eigenvalues, reciprocals } = this;
    const { waves } = this.sines;
    for (let at = 0; at < waves.length; at++) {
      if (waves[at] === 0) {
        this.padding.push(at);
      } else {
        eigenvalues[at] = diagonal - sums[2 * waves[at]];
      }
    }
    reciprocals.set(eigenvalues);
    invertSpectrum(new Matrix(reciprocals), 'positive');
    for (const at of this.padding) {
      reciprocals[at] = 0;
    }
  }
}
