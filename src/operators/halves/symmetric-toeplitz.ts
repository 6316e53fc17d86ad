import { keepLayout } from '../../core/layouts.js';
import type { Matrix } from '../../dense/matrix.js';
import type { BlockDiagonal } from '../../transforms/block-diagonal.js';
import { fastLength, isSmooth } from '../../transforms/fft-length.js';
import { Convolution } from '../convolution.js';
import { type AdjointableOperator, ensureApplicable } from '../operator.js';
import { embeddingLength } from '../shape.js';
import { ToeplitzMatrix } from '../toeplitz-matrix.js';
import { type Basis, basisBytes, basisOf, type Pair } from './basis.js';
import { multiplyByHalves, type Splitting } from './product.js';
import { type Spectrum, spectrumOf, type Wrapping } from './spectrum.js';

/** From this order on an iteration gains by the halves. */
const LEAST_ORDER = 1024;
/** A single product does from these lengths of the embedding on. A narrow band's is little longer than its order. */
const LEAST_PERIOD = { wide: 2 ** 17, narrow: 2 ** 20 };

export function isLargeSymmetric(matrix: ToeplitzMatrix): boolean {
  const { levels, scalar, complex, rows } = matrix;
  return levels.length === 1 && scalar && !complex && rows >= LEAST_ORDER && matrix.isHermitian(0);
}

interface Split extends Splitting {
  skew: Pair;
  /** The range of the eigenvalues of the circulant embedding. */
  least: number;
  most: number;
}

/**
 * A real symmetric Toeplitz matrix as T = C + S, a circulant and a skew-circulant with the first columns
 * (t_k ± t_(n − k))/2. Their eigenvalues are half of those of the embedding of order 2n, so the splitting is as exact a
 * product as that. A small matrix is multiplied through its embedding, until an iteration has asked for the splitting.
 */
export class SymmetricToeplitz implements AdjointableOperator {
  readonly rows: number;
  readonly cols: number;
  readonly complex = false;
  /** Whether the splitting is of this very order. If not, it is of a larger matrix that starts with this one. */
  readonly halves: boolean;
  private readonly matrix: ToeplitzMatrix;
  private readonly long: boolean;
  private knownBasis: Basis | undefined;
  private knownSplit: Split | undefined;
  private convolution: Convolution<BlockDiagonal> | undefined;

  constructor(matrix: ToeplitzMatrix) {
    this.rows = matrix.rows;
    this.cols = matrix.rows;
    this.halves = matrix.rows % 4 === 0 && isSmooth(matrix.rows);
    this.matrix = matrix;
    const period = embeddingLength(matrix.levels[0]);
    this.long = period >= LEAST_PERIOD[period > 1.5 * matrix.rows ? 'wide' : 'narrow'];
  }

  get bytes(): number {
    const { circulant = [], skew = [] } = this.knownSplit ?? {};
    const spectra = [...circulant, ...skew].reduce((sum, { byteLength }) => sum + byteLength, 0);
    return spectra + (this.convolution?.bytes ?? 0) + (this.knownBasis ? basisBytes(this.knownBasis) : 0);
  }

  get basis(): Basis {
    this.knownBasis ??= basisOf(this.halves ? this.rows : 2 * fastLength(this.rows / 2));
    return this.knownBasis;
  }

  get split(): Split {
    if (this.knownSplit === undefined) {
      const [circulant, skew] = [this.spectrum('circulant'), this.spectrum('skew')];
      this.knownSplit = {
        basis: this.basis,
        circulant: circulant.values,
        skew: skew.values,
        least: 2 * Math.min(circulant.least, skew.least),
        most: 2 * Math.max(circulant.most, skew.most),
      };
    }
    return this.knownSplit;
  }

  /** The embedding, if it is by that that the matrix is multiplied. */
  get embedding(): Convolution<BlockDiagonal> | undefined {
    if (this.knownSplit || this.long) {
      return undefined;
    }
    this.convolution ??= Convolution.of(this.matrix);
    return this.convolution;
  }

  spectrum(wrapping: Wrapping): Spectrum {
    const { order } = this.basis;
    let column = this.matrix.entries.data.subarray(-this.matrix.levels[0].lowest);
    if (column.length < order) {
      const band = column;
      column = new Float64Array(order);
      column.set(band);
    }
    return spectrumOf(this.basis, column, wrapping);
  }

  normBound(): number {
    const { embedding } = this;
    return embedding ? embedding.symbol.largestNorm() * embedding.period : Math.max(this.split.most, -this.split.least);
  }

  apply(x: Matrix, y: Matrix): void {
    ensureApplicable(this, x, y);
    const { embedding } = this;
    if (embedding) {
      embedding.apply(x, y);
    } else {
      multiplyByHalves(this.split, x, y);
    }
  }

  applyAdjoint(x: Matrix, y: Matrix): void {
    this.apply(x, y);
  }
}

keepLayout(new SymmetricToeplitz(ToeplitzMatrix.symmetric([1])));
