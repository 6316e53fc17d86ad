import { product } from '../core/ndarray.js';
import { Matrix } from '../dense/matrix.js';
import { Scratch } from '../dense/scratch.js';
import { axpy } from '../dense/vector.js';
import { BlockDiagonal, type Multiplier, realParts } from '../transforms/block-diagonal.js';
import { GridTransform } from '../transforms/grid-transform.js';
import { type Filter, filterColumns } from './filters.js';
import { type AdjointableOperator, ensureApplicable } from './operator.js';
import { columnGroup, embeddingLength, type Level, storedOffsets } from './shape.js';
import type { ToeplitzMatrix } from './toeplitz-matrix.js';

const inputScratch = new Scratch();
const outputScratch = new Scratch();

/** Runs of more doubles than this are added by the BLAS. */
const LONG_RUN = 256;

/** The share of T(offset) that a level puts into a circulant. */
export type Weight = (offset: number, level: Level) => number;

/** The eigenvalues, or eigenblocks, of the circulant of periods `lengths` to which each T(k) is added at k mod length. */
export function wrappedSymbol(
  matrix: ToeplitzMatrix,
  lengths: readonly number[],
  factor = 1,
  weight?: Weight,
): BlockDiagonal {
  const { levels, p, q } = matrix;
  const { data, width } = matrix.entries;
  const blockLength = p * q * width;
  const spectrum = new GridTransform(lengths, lengths, matrix.complex, p * q).transformFilled((grid, strides) => {
    const add = (axis: number, index: number, start: number, outerShare: number): void => {
      const level = levels[axis];
      const [length, stride, innermost] = [lengths[axis], strides[axis], axis === levels.length - 1];
      const origin = index * storedOffsets(level) - level.lowest;
      if (innermost && blockLength === 1) {
        addScalars(
          data.subarray(origin + level.lowest),
          grid.subarray(start, start + length),
          level,
          outerShare,
          weight,
        );
        return;
      }
      for (let offset = level.lowest; offset <= level.highest; offset++) {
        const share = weight ? outerShare * weight(offset, level) : outerShare;
        const to = start + (offset < 0 ? offset + length : offset) * stride;
        if (share !== 0 && innermost) {
          addRun(share, data, (origin + offset) * blockLength, grid, to, blockLength);
        } else if (share !== 0) {
          add(axis + 1, origin + offset, to, share);
        }
      }
    };
    add(0, 0, 0, factor);
  });
  return new BlockDiagonal(spectrum.reshape(p, q * spectrum.cols), q);
}

/** The same for the complex blocks of a circulant, each of q columns, which lie side by side and are overwritten. */
export function symbolInPlace(blocks: Matrix, q: number, lengths: readonly number[]): BlockDiagonal {
  new GridTransform(lengths, lengths, true, blocks.rows * q).transformInPlace(blocks);
  return new BlockDiagonal(blocks, q);
}

function addScalars(source: Float64Array, period: Float64Array, level: Level, factor: number, weight?: Weight): void {
  for (let offset = level.lowest, at = 0; offset <= level.highest; offset++, at++) {
    const share = weight ? factor * weight(offset, level) : factor;
    period[offset < 0 ? offset + period.length : offset] += share * source[at];
  }
}

function addRun(
  factor: number,
  source: Float64Array,
  from: number,
  target: Float64Array,
  to: number,
  length: number,
): void {
  if (length > LONG_RUN) {
    axpy(factor, new Matrix(source.subarray(from), length), new Matrix(target.subarray(to), length));
    return;
  }
  for (let at = 0; at < length; at++) {
    target[to + at] += factor * source[from + at];
  }
}

/** Pad, transform, multiply by a symbol, transform back, cut. The symbol includes the transform's factor 1/length. */
export class Convolution<Spectrum extends Multiplier = Multiplier> implements AdjointableOperator {
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  readonly symbol: Spectrum;
  private readonly levels: readonly Level[];
  private readonly lengths: readonly number[];
  private readonly transforms = new Map<number, { rows: GridTransform; cols: GridTransform }>();

  constructor(levels: readonly Level[], lengths: readonly number[], isComplex: boolean, symbol: Spectrum) {
    this.rows = symbol.p * product(levels.map((level) => level.rows));
    this.cols = symbol.q * product(levels.map((level) => level.cols));
    this.complex = isComplex;
    this.symbol = symbol;
    this.levels = levels;
    this.lengths = lengths;
  }

  /** The product with a Toeplitz matrix, through its circulant embedding. */
  static of(matrix: ToeplitzMatrix): Convolution<BlockDiagonal> {
    const lengths = matrix.levels.map(embeddingLength);
    const symbol = wrappedSymbol(matrix, lengths, 1 / product(lengths));
    const real = matrix.scalar && matrix.isHermitian(0);
    return new Convolution(matrix.levels, lengths, matrix.complex, real ? realParts(symbol) : symbol);
  }

  /** Its symbol as plain data, if it is scalar and has one level. */
  get filter(): Filter | undefined {
    const { lengths, symbol } = this;
    return lengths.length === 1 && symbol instanceof BlockDiagonal && symbol.scalar
      ? { period: lengths[0], symbol: symbol.entries.data, complex: symbol.entries.complex }
      : undefined;
  }

  get bytes(): number {
    return this.symbol.bytes;
  }

  /** The number of points of the periodic grid. */
  get period(): number {
    return product(this.lengths);
  }

  applyAdjoint(x: Matrix, y: Matrix): void {
    this.apply(x, y, true);
  }

  /** The transforms of the row space and of the column space, for this many columns at once. */
  transformsFor(columns: number): { rows: GridTransform; cols: GridTransform } {
    let pair = this.transforms.get(columns);
    if (pair === undefined) {
      const over = (side: 'rows' | 'cols', components: number): GridTransform => {
        const sizes = this.levels.map((level) => level[side]);
        return new GridTransform(this.lengths, sizes, this.complex, components, columns);
      };
      pair = { rows: over('rows', this.symbol.p), cols: over('cols', this.symbol.q) };
      this.transforms.set(columns, pair);
    }
    return pair;
  }

  apply(x: Matrix, y: Matrix, adjoint = false): void {
    ensureApplicable(this, x, y, adjoint);
    const { p, q } = this.symbol;
    const filter = x.cols > 1 && this.filter;
    if (filter) {
      filterColumns([[{ ...filter, adjoint }]], x, y);
      return;
    }
    const group = columnGroup(p, q);
    for (let first = 0; first < x.cols; first += group) {
      const columns = Math.min(group, x.cols - first);
      const { rows, cols } = this.transformsFor(columns);
      const [from, to] = adjoint ? [rows, cols] : [cols, rows];
      const input = from.spectrum(inputScratch);
      const output = p * q === 1 ? input : to.spectrum(outputScratch);
      from.forward(x.columns(first, columns), input);
      this.symbol.multiply(input, output, adjoint);
      to.backward(output, y.columns(first, columns));
    }
  }
}
