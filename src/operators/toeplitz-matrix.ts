import { keepLayout } from '../core/layouts.js';
import { product } from '../core/ndarray.js';
import { copyRun, ensure, Matrix } from '../dense/matrix.js';
import { maxAbs } from '../dense/vector.js';
import { hasSquareLevels, type Level, squareLevel, storedOffsets } from './shape.js';

/** Entries that differ by less than this share of the largest count as equal in a test of symmetry. */
const SYMMETRY_TOLERANCE = 1e-14;

/**
 * The numbers of a multilevel block Toeplitz matrix, to which every structure but a sum reduces. Block (i, j) is
 * T(i − j), of p × q entries, and is zero outside the stored offsets. Multi-indices are in row-major order.
 */
export class ToeplitzMatrix {
  readonly levels: readonly Level[];
  readonly p: number;
  readonly q: number;
  /** The stored blocks side by side, p × (q · count), in row-major order of their offsets from the lowest. */
  readonly entries: Matrix;
  private zeroBlock: Matrix | undefined;

  /** `data`, if given, is used without a copy. */
  constructor(levels: readonly Level[], p = 1, q: number = p, isComplex = false, data?: Float64Array) {
    const cols = q * product(levels.map(storedOffsets));
    ensure(data === undefined || data.length === p * cols * (isComplex ? 2 : 1), 'the entries of a Toeplitz matrix');
    this.levels = levels;
    this.p = p;
    this.q = q;
    this.entries = data ? new Matrix(data, p, cols, isComplex) : Matrix.zeros(p, cols, isComplex);
  }

  /** The real symmetric matrix whose first column starts with `column` and is zero after it. */
  static symmetric(column: ArrayLike<number>, order: number = column.length): ToeplitzMatrix {
    return ToeplitzMatrix.ofDiagonals(column, column, order);
  }

  /** The real square matrix whose first column and first row start as given, and are zero after that. */
  static ofDiagonals(column: ArrayLike<number>, row: ArrayLike<number>, order: number = column.length): ToeplitzMatrix {
    const above = Math.min(row.length, order) - 1;
    const highest = Math.min(column.length, order) - 1;
    const matrix = new ToeplitzMatrix([{ rows: order, cols: order, lowest: 0 - above, highest }]);
    for (let k = -above; k <= highest; k++) {
      matrix.entries.data[k + above] = k < 0 ? row[-k] : column[k];
    }
    return matrix;
  }

  get complex(): boolean {
    return this.entries.complex;
  }

  get bytes(): number {
    return this.entries.bytes;
  }

  get rows(): number {
    return this.p * product(this.levels.map((level) => level.rows));
  }

  get cols(): number {
    return this.q * product(this.levels.map((level) => level.cols));
  }

  get scalar(): boolean {
    return this.p === 1 && this.q === 1;
  }

  /** Whether the blocks and every level are square. */
  get square(): boolean {
    return this.p === this.q && hasSquareLevels(this);
  }

  /** The number of stored blocks. */
  get count(): number {
    return this.entries.cols / this.q;
  }

  /** A view of stored block number `index`. */
  blockAt(index: number): Matrix {
    return this.entries.columns(index * this.q, this.q);
  }

  /** The offsets, one a level, of stored block number `index`. */
  offsetsAt(index: number): number[] {
    const offsets = new Array<number>(this.levels.length);
    let rest = index;
    for (let axis = offsets.length - 1; axis >= 0; axis--) {
      const level = this.levels[axis];
      offsets[axis] = (rest % storedOffsets(level)) + level.lowest;
      rest = Math.floor(rest / storedOffsets(level));
    }
    return offsets;
  }

  /** Where T(offsets) is stored, or −1. */
  indexOf(offsets: readonly number[]): number {
    let index = 0;
    for (let axis = 0; axis < offsets.length; axis++) {
      const level = this.levels[axis];
      if (offsets[axis] < level.lowest || offsets[axis] > level.highest) {
        return -1;
      }
      index = index * storedOffsets(level) + offsets[axis] - level.lowest;
    }
    return index;
  }

  /** A view of T(offsets), one offset a level. Outside the band it is a shared zero block, not to be written. */
  block(...offsets: number[]): Matrix {
    const index = this.indexOf(offsets);
    if (index >= 0) {
      return this.blockAt(index);
    }
    this.zeroBlock ??= this.entries.like(this.p, this.q);
    return this.zeroBlock;
  }

  /** A view of T(0). */
  get diagonalBlock(): Matrix {
    return this.block(...this.levels.map(() => 0));
  }

  /** Of one level: the blocks T(first), T(first + step), … one above the other, as a new (count · p) × q matrix. */
  stack(first: number, step: number, count: number): Matrix {
    const { lowest, highest } = this.levels[0];
    const stacked = this.entries.like(count * this.p, this.q);
    const run = this.p * stacked.width;
    if (this.q === 1 && step === 1 && first >= lowest && first + count - 1 <= highest) {
      copyRun(this.entries.data, (first - lowest) * run, stacked.data, 0, count * run);
      return stacked;
    }
    for (let i = 0; i < count; i++) {
      const offset = first + i * step;
      for (let j = 0; j < this.q && offset >= lowest && offset <= highest; j++) {
        copyRun(this.entries.data, ((offset - lowest) * this.q + j) * run, stacked.data, (j * count + i) * run, run);
      }
    }
    return stacked;
  }

  /** The transpose, without conjugation. */
  transposed(): ToeplitzMatrix {
    const { p, q, count } = this;
    const levels = this.levels.map(({ rows, cols, lowest, highest }) => ({
      rows: cols,
      cols: rows,
      lowest: 0 - highest,
      highest: 0 - lowest,
    }));
    const result = new ToeplitzMatrix(levels, q, p, this.complex);
    const { data, width } = this.entries;
    for (let index = 0; index < count; index++) {
      if (this.scalar) {
        copyRun(data, index * width, result.entries.data, (count - 1 - index) * width, width);
      } else {
        this.blockAt(index).transposed(result.blockAt(count - 1 - index));
      }
    }
    return result;
  }

  adjoint(): ToeplitzMatrix {
    const result = this.transposed();
    result.entries.conjugate();
    return result;
  }

  /** A copy that stores the offsets of `levels`, and is as large as they say. A real matrix may be copied as complex. */
  withLevels(levels: readonly Level[], isComplex: boolean = this.complex): ToeplitzMatrix {
    const result = new ToeplitzMatrix(levels, this.p, this.q, isComplex);
    const inner = levels.length - 1;
    const first = Math.max(levels[inner].lowest, this.levels[inner].lowest);
    const run = (Math.min(levels[inner].highest, this.levels[inner].highest) - first + 1) * this.q;
    for (let index = 0; index < result.count; index += storedOffsets(levels[inner])) {
      const offsets = result.offsetsAt(index);
      offsets[inner] = first;
      const source = this.indexOf(offsets);
      if (source >= 0) {
        const target = result.entries.columns(result.indexOf(offsets) * this.q, run);
        target.copyFrom(this.entries.columns(source * this.q, run));
      }
    }
    return result;
  }

  /** A view without the zeros at the two ends of the outermost level, with which a band may have been padded. */
  trimmed(): ToeplitzMatrix {
    const [level] = this.levels;
    const { data } = this.entries;
    const slab = data.length / storedOffsets(level);
    const centre = -level.lowest * slab;
    const first = Math.floor(data.findIndex((value, at) => value !== 0 || at === centre) / slab);
    const last = Math.floor(data.findLastIndex((value, at) => value !== 0 || at === centre) / slab);
    const band = { ...level, lowest: level.lowest + first, highest: level.lowest + last };
    const kept = data.subarray(first * slab, (last + 1) * slab);
    return new ToeplitzMatrix(this.levels.with(0, band), this.p, this.q, this.complex, kept);
  }

  /** Whether T(−k) = T(k)ᴴ for every k, read from the numbers. */
  isHermitian(tolerance: number = SYMMETRY_TOLERANCE): boolean {
    return this.mirrors(-1, tolerance);
  }

  /** Whether T(−k) = T(k)ᵀ for every k. */
  isSymmetric(tolerance: number = SYMMETRY_TOLERANCE): boolean {
    return this.mirrors(1, tolerance);
  }

  /** Whether T(k) is unchanged by the sign of each offset alone. */
  isEven(): boolean {
    const { data } = this.entries;
    const slack = SYMMETRY_TOLERANCE * maxAbs(this.entries);
    let slab = data.length;
    return this.levels.every((level) => {
      const length = storedOffsets(level);
      const run = slab / length;
      let even = level.lowest === -level.highest;
      for (let start = 0; even && start < data.length; start += slab) {
        for (let k = 0; k < level.highest; k++) {
          for (let at = start; at < start + run; at++) {
            even &&= Math.abs(data[at + k * run] - data[at + (length - 1 - k) * run]) <= slack;
          }
        }
      }
      slab = run;
      return even;
    });
  }

  private mirrors(imaginarySign: 1 | -1, tolerance: number): boolean {
    if (!this.square) {
      return false;
    }
    if (this.levels.some((level) => level.lowest !== -level.highest)) {
      const centred = this.levels.map((level) => squareLevel(level.rows, Math.max(level.highest, -level.lowest)));
      return this.withLevels(centred).mirrors(imaginarySign, tolerance);
    }
    const { p, count } = this;
    const { data, width } = this.entries;
    const slack = tolerance > 0 ? tolerance * maxAbs(this.entries) : 0;
    if (p * width === 1) {
      return isPalindrome(data, slack);
    }
    for (let index = 0; 2 * index < count; index++) {
      for (let j = 0; j < p; j++) {
        for (let i = 0; i < p; i++) {
          const here = ((index * p + j) * p + i) * width;
          const there = (((count - 1 - index) * p + i) * p + j) * width;
          const imaginaryGap = width === 2 ? Math.abs(data[here + 1] - imaginarySign * data[there + 1]) : 0;
          if (Math.abs(data[here] - data[there]) > slack || imaginaryGap > slack) {
            return false;
          }
        }
      }
    }
    return true;
  }

  /** Of a square matrix: the entries in these rows and columns, as a new matrix. */
  entriesAt(rows: Int32Array, cols: Int32Array): Matrix {
    const { p } = this;
    const full = this.withLevels(this.levels.map((level) => squareLevel(level.rows)));
    const { data, width } = full.entries;
    // With every offset stored, the place of an entry is a sum of one term for its row and one for its column.
    const placeOf = (index: number): number => {
      let cell = Math.floor(index / p);
      let stride = p * p;
      let place = 0;
      for (const { rows: length } of this.levels.toReversed()) {
        place += (cell % length) * stride;
        cell = Math.floor(cell / length);
        stride *= 2 * length - 1;
      }
      return place;
    };
    const down = rows.map((i) => placeOf(i) + (i % p));
    const result = this.entries.like(rows.length, cols.length);
    for (const [j, col] of cols.entries()) {
      const across = ((full.count - 1) / 2) * p * p - placeOf(col) + (col % p) * p;
      const target = result.column(j).data;
      for (let i = 0; i < down.length; i++) {
        const from = (down[i] + across) * width;
        target[i * width] = data[from];
        target[i * width + width - 1] = data[from + width - 1];
      }
    }
    return result;
  }

  toDense(): Matrix {
    const dense = this.entries.like(this.rows, this.cols);
    const { p, q, levels } = this;
    const { data, width } = this.entries;
    const fill = (axis: number, row: number, col: number, index: number): void => {
      if (axis === levels.length) {
        for (let j = 0; j < q; j++) {
          copyRun(
            data,
            (index * q + j) * p * width,
            dense.data,
            (row * p + (col * q + j) * dense.ld) * width,
            p * width,
          );
        }
        return;
      }
      const level = levels[axis];
      for (let j = 0; j < level.cols; j++) {
        for (let i = Math.max(0, j + level.lowest); i <= Math.min(level.rows - 1, j + level.highest); i++) {
          const stored = index * storedOffsets(level) + i - j - level.lowest;
          fill(axis + 1, row * level.rows + i, col * level.cols + j, stored);
        }
      }
    };
    fill(0, 0, 0, 0);
    return dense;
  }
}

function isPalindrome(values: Float64Array, slack: number): boolean {
  for (let left = 0, right = values.length - 1; left < right; left++, right--) {
    if (Math.abs(values[left] - values[right]) > slack) {
      return false;
    }
  }
  return true;
}

keepLayout(ToeplitzMatrix.symmetric([1]));
