import { Matrix } from '../../dense/matrix.js';
import { type Basis, type Pair, teamFor } from '../../operators/halves/basis.js';
import { multiplyByHalves } from '../../operators/halves/product.js';
import type { SymmetricToeplitz } from '../../operators/halves/symmetric-toeplitz.js';
import { ensureApplicable } from '../../operators/operator.js';
import { invertSpectrum } from '../../transforms/invert-symbol.js';
import type { Preconditioner } from './circulant.js';

/** What `circulantInverse` gives in the `definite` mode, by its eigenvalues on the even and the odd half. */
export class HalvedCirculant implements Preconditioner {
  readonly rows: number;
  readonly cols: number;
  readonly complex = false;
  readonly bytes: number;
  readonly positive: boolean;
  readonly reciprocals: Pair;
  private readonly basis: Basis;

  private constructor(basis: Basis, reciprocals: Pair, positive: boolean) {
    this.rows = basis.order;
    this.cols = basis.order;
    this.basis = basis;
    this.bytes = 2 * reciprocals[0].byteLength;
    this.positive = positive;
    this.reciprocals = reciprocals;
  }

  /** For a matrix that `halves`. Returns nothing if the circulant is zero. */
  static of(matrix: SymmetricToeplitz, kind: 'strang' | 't-chan'): HalvedCirculant | undefined {
    const { values, least, most } = matrix.spectrum(kind);
    if (least === 0 && most === 0) {
      return undefined;
    }
    const positive = new Uint8Array(2);
    teamFor(import.meta.url, matrix.rows).run(invertHalf, { values, positive }, 2);
    return new HalvedCirculant(matrix.basis, values, positive[0] === 1);
  }

  apply(x: Matrix, y: Matrix): void {
    ensureApplicable(this, x, y);
    multiplyByHalves({ basis: this.basis, circulant: this.reciprocals }, x, y);
  }

  applyAdjoint(x: Matrix, y: Matrix): void {
    this.apply(x, y);
  }
}

export function invertHalf({ values, positive }: { values: Pair; positive: Uint8Array }, half: number): void {
  positive[half] = Number(invertSpectrum(new Matrix(values[half]), 'definite').positive);
}
