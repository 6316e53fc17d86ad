import { Matrix } from '../../dense/matrix.js';
import { gemm, multiply } from '../../dense/multiply.js';
import { axpy } from '../../dense/vector.js';

/** Storage for a Krylov basis. It grows as needed, since most runs end long before their limit. */
export class Basis {
  private data = new Float64Array(0);
  private readonly complex: boolean;
  private rows = 0;
  private limit = 0;

  constructor(isComplex: boolean) {
    this.complex = isComplex;
  }

  /** Starts afresh, for at most `limit` vectors of this length. */
  reset(rows: number, limit: number): void {
    this.rows = rows;
    this.limit = limit;
  }

  /** The first `count` vectors. Views taken earlier may no longer belong to the basis. */
  first(count: number): Matrix {
    const length = this.rows * (this.complex ? 2 : 1);
    if (this.data.length < count * length) {
      // Memory that is never written is never mapped, so room to spare is free and saves a copy.
      const grown = new Float64Array(Math.max(count, Math.min(this.limit, 16 * count + 16)) * length);
      grown.set(this.data);
      this.data = grown;
    }
    return new Matrix(this.data, this.rows, count, this.complex);
  }
}

/** Removes from W its part in the span of the orthonormal V, by classical Gram–Schmidt twice, and returns VᴴW. */
export function orthogonalize(v: Matrix, w: Matrix): Matrix {
  const coefficients = multiply(v, w, 'C');
  gemm(-1, 'N', v, 'N', coefficients, 1, w);
  const correction = multiply(v, w, 'C');
  gemm(-1, 'N', v, 'N', correction, 1, w);
  axpy(1, correction, coefficients);
  return coefficients;
}
