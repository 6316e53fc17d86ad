import { multiplyEntries } from '../../dense/entrywise.js';
import { Matrix } from '../../dense/matrix.js';
import { axpy, maxAbs } from '../../dense/vector.js';
import { sineDiagonal, tauSymbol } from '../../methods/preconditioners/tau.js';
import { byColumns, type Operator } from '../../operators/operator.js';
import { restricted } from '../../operators/restriction.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import type { System } from '../../solvers/system.js';
import { BlockDiagonal } from '../../transforms/block-diagonal.js';
import { invertSpectrum } from '../../transforms/invert-symbol.js';
import { sineRoundTrip } from '../../transforms/sine-transform.js';
import type { Equation } from './equation.js';
import { laplacianMatrix } from './weights.js';

/** The operator on the unknowns, which is set up once for all time steps. */
export class Laplacian {
  private readonly sizes: number[];
  private readonly kept: Int32Array | undefined;
  private readonly product: Operator;
  /** The eigenvalues of τ, times the factor of two sine transforms. */
  private readonly eigenvalues: Matrix;

  /** `kept` are the unknowns among the inner nodes. Default: all. */
  constructor(equation: Equation, kept?: Int32Array) {
    const matrix = laplacianMatrix(equation);
    this.sizes = matrix.levels.map(({ rows }) => rows);
    this.kept = kept;
    this.product = this.onUnknowns(toeplitzOperator(matrix));
    this.eigenvalues = tauSymbol(matrix, sineRoundTrip(this.sizes)).entries;
  }

  /** σI + diag(c) + κ(−Δ)^s, where c is one number or has one for each unknown. */
  system(sigma: number, c: number | Float64Array): System {
    const { product, sizes } = this;
    const [mean, most] =
      typeof c === 'number' ? [c, c] : [c.reduce((sum, value) => sum + value / c.length, 0), maxAbs(new Matrix(c))];
    const shift = typeof c === 'number' ? sigma + c : sigma;
    return {
      operator: byColumns(product.rows, product.cols, (x, y) => {
        product.apply(x, y);
        axpy(shift, x, y);
        if (typeof c !== 'number') {
          multiplyEntries(c, x.data, y.data, true);
        }
      }),
      norm: () => sigma + most + maxAbs(this.eigenvalues) / sineRoundTrip(sizes),
      precondition: () => ({ operator: this.tauInverse(sigma + mean) }),
    };
  }

  private tauInverse(shift: number): Operator {
    const { sizes, eigenvalues } = this;
    const shifted = eigenvalues.like();
    shifted.data.fill(shift * sineRoundTrip(sizes));
    axpy(1, eigenvalues, shifted);
    return this.onUnknowns(sineDiagonal(sizes, false, new BlockDiagonal(invertSpectrum(shifted, 'positive').inverse)));
  }

  private onUnknowns(onBox: Operator): Operator {
    return this.kept ? restricted(onBox, this.kept, this.kept) : onBox;
  }
}
