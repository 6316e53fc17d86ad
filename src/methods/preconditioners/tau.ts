import { product } from '../../core/ndarray.js';
import { copyRun, Matrix } from '../../dense/matrix.js';
import { Scratch } from '../../dense/scratch.js';
import { gridSines } from '../../operators/grid-sines.js';
import { type AdjointableOperator, adjointable, ensureApplicable } from '../../operators/operator.js';
import { storedOffsets } from '../../operators/shape.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { BlockDiagonal, type Multiplier } from '../../transforms/block-diagonal.js';
import { type Inversion, invertSymbol } from '../../transforms/invert-symbol.js';
import { SineTransform, sineRoundTrip } from '../../transforms/sine-transform.js';
import { rowMajorStrides, Transform } from '../../transforms/transform.js';
import type { Preconditioner } from './circulant.js';

const scratch = new Scratch();
/** So many cells stay in the cache. A larger grid is taken by slabs, if those do. */
const CACHED_CELLS = 100_000;

/**
 * The eigenvalues, or eigenblocks, of τ(T), the Toeplitz-minus-Hankel matrix that the sine transform diagonalizes:
 * Σ T(k) cos(k·jπ/(n + 1)) for j = 1 … n on each level. It sees the part of T that is even in each offset.
 */
export function tauSymbol(matrix: ToeplitzMatrix, factor = 1): BlockDiagonal {
  const { levels, p } = matrix;
  const { data, width } = matrix.entries;
  const blockLength = p * p * width;
  const sizes = levels.map((level) => level.rows + 2);
  const strides = rowMajorStrides(sizes, blockLength);
  const grid = new Float64Array(product(sizes) * blockLength);
  const fold = (axis: number, index: number, start: number, outerShare: number): void => {
    const level = levels[axis];
    for (let offset = level.lowest; offset <= level.highest; offset++) {
      const stored = index * storedOffsets(level) + offset - level.lowest;
      const to = start + Math.abs(offset) * strides[axis];
      // The cosine transform doubles every entry but the first.
      const share = offset === 0 ? outerShare : outerShare / 2;
      if (axis < levels.length - 1) {
        fold(axis + 1, stored, to, share);
        continue;
      }
      for (let at = 0; at < blockLength; at++) {
        grid[to + at] += share * data[stored * blockLength + at];
      }
    }
  };
  fold(0, 0, 0, factor);
  Transform.ofBox('dct1', sizes, blockLength).run(grid);

  const symbol = matrix.entries.like(p, matrix.cols);
  const keepInterior = (axis: number, start: number, cell: number): void => {
    const order = levels[axis].rows;
    if (axis === levels.length - 1) {
      copyRun(grid, start + blockLength, symbol.data, cell * order * blockLength, order * blockLength);
      return;
    }
    for (let j = 0; j < order; j++) {
      keepInterior(axis + 1, start + (j + 1) * strides[axis], cell * order + j);
    }
  };
  keepInterior(0, 0, 0);
  return new BlockDiagonal(symbol, p);
}

/** S·D·S, with the unnormalized sine transform S over a box of cells. D includes the factor 1/`sineRoundTrip`. */
export function sineDiagonal(sizes: readonly number[], isComplex: boolean, symbol: Multiplier): AdjointableOperator {
  const cells = product(sizes);
  const plain = symbol instanceof BlockDiagonal && symbol.scalar && !isComplex && !symbol.entries.complex;
  if (plain && sizes.length > 1 && cells >= CACHED_CELLS && cells <= CACHED_CELLS * Math.min(...sizes)) {
    return gridSines(sizes, symbol.entries.data);
  }
  const transform = new SineTransform(sizes, symbol.p * (isComplex ? 2 : 1));
  const run = (x: Matrix, y: Matrix, adjoint: boolean): void => {
    ensureApplicable(operator, x, y);
    for (let j = 0; j < x.cols; j++) {
      const output = y.column(j).reshape(symbol.p, cells);
      const spectrum = new Matrix(scratch.take(output.data.length), symbol.p, cells, isComplex);
      const scaled = symbol.p === 1 ? spectrum : output;
      transform.run(x.column(j).data, spectrum.data);
      symbol.multiply(spectrum, scaled, adjoint);
      transform.run(scaled.data, output.data);
    }
  };
  const rows = cells * symbol.p;
  const operator = adjointable({ rows, cols: rows, complex: isComplex, bytes: symbol.bytes }, run);
  return operator;
}

/** The inverse of τ(T) for a square matrix. Returns nothing if one of its blocks is singular. */
export function tauInverse(matrix: ToeplitzMatrix, inversion?: Inversion): Preconditioner | undefined {
  const sizes = matrix.levels.map((level) => level.rows);
  const inverse = invertSymbol(tauSymbol(matrix, sineRoundTrip(sizes)), inversion);
  if (inverse === undefined) {
    return undefined;
  }
  return { ...sineDiagonal(sizes, matrix.complex, inverse.multiplier), positive: inverse.positive };
}
