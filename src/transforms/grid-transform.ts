import { keepLayout } from '../core/layouts.js';
import { product } from '../core/ndarray.js';
import { copyRun, ensure, Matrix } from '../dense/matrix.js';
import { Scratch } from '../dense/scratch.js';
import { type Axis, rowMajorStrides, Transform } from './transform.js';

const staging = new Scratch();

/** The frequencies that are kept of a periodic grid. Real data needs only half of the last axis. */
export function frequencyCounts(lengths: readonly number[], isComplex: boolean): number[] {
  const last = lengths.length - 1;
  return lengths.map((length, axis) => (isComplex || axis < last ? length : Math.floor(length / 2) + 1));
}

/**
 * The unnormalized Fourier transform of block vectors that fill the corner `sizes` of a periodic grid `lengths`.
 * It goes axis by axis, and skips the lines that hold only padding. A spectrum is a complex matrix with one
 * `components` × `columns` block a frequency, side by side, so that a symbol can act on all columns in one product.
 */
export class GridTransform {
  readonly frequencies: number;
  private readonly lengths: readonly number[];
  private readonly sizes: readonly number[];
  private readonly components: number;
  private readonly columns: number;
  private readonly complex: boolean;
  /**
   * Real blocks cannot be transformed in place, because their parts interleave differently on the two sides. A batch of
   * real lines is quicker out of place.
   */
  private readonly staged: boolean;
  /** The doubles between neighbours on each axis, before the transform. */
  private readonly strides: number[];
  private readonly forwardSteps: Transform[];
  private readonly backwardSteps: Transform[];

  /** The axes before `firstAxis` are left as they are. */
  constructor(
    lengths: readonly number[],
    sizes: readonly number[],
    isComplex: boolean,
    components = 1,
    columns = 1,
    firstAxis = 0,
  ) {
    const inner = components * columns;
    const last = lengths.length - 1;
    const counts = frequencyCounts(lengths, isComplex);
    const spectral = rowMajorStrides(counts, inner);
    this.frequencies = product(counts);
    this.lengths = lengths;
    this.sizes = sizes;
    this.components = components;
    this.columns = columns;
    this.complex = isComplex;
    this.staged = !isComplex && (inner > 1 || (firstAxis > 0 && firstAxis === last));
    this.strides = this.staged
      ? rowMajorStrides([...sizes.slice(0, last), lengths[last]], inner)
      : spectral.map((stride, axis) => (axis === last && !isComplex ? stride : 2 * stride));

    const step = (axis: number, direction: 'forward' | 'backward'): Transform => {
      const real = axis === last && !isComplex;
      const spatial = real ? this.strides : spectral;
      const [from, to] = direction === 'forward' ? [spatial, spectral] : [spectral, spatial];
      const lines = sizes.slice(0, axis).map((size, outer): Axis => [size, from[outer], to[outer]]);
      const along: Axis = [lengths[axis], from[axis], to[axis]];
      return new Transform(real ? `real-${direction}` : direction, [along], [...lines, [spectral[axis], 1, 1]]);
    };
    const axes = [...lengths.keys()].slice(firstAxis);
    this.forwardSteps = axes.toReversed().map((axis) => step(axis, 'forward'));
    this.backwardSteps = axes.map((axis) => step(axis, 'backward'));
  }

  /** Storage for one spectrum: new, or taken from `scratch`. */
  spectrum(scratch?: Scratch): Matrix {
    const cols = this.columns * this.frequencies;
    const length = 2 * this.components * cols;
    return new Matrix(scratch ? scratch.take(length) : new Float64Array(length), this.components, cols, true);
  }

  forward(x: Matrix, spectrum: Matrix): void {
    this.ensureFits(x);
    const grid = this.gridFor(spectrum);
    if (this.staged && this.forwardSteps.length > 1) {
      spectrum.clear();
    }
    this.move(x, grid, true, 0, 0, 0);
    this.transformGrid(grid, spectrum);
  }

  /** The transform of what `fill` adds to a zeroed grid, in which neighbours on each axis are `strides` doubles apart. */
  transformFilled(fill: (grid: Float64Array, strides: readonly number[]) => void): Matrix {
    const spectrum = this.spectrum();
    const grid = this.staged ? new Float64Array(this.gridLength()) : spectrum.data;
    fill(grid, this.strides);
    this.transformGrid(grid, spectrum);
    return spectrum;
  }

  /** Transforms a complex grid that already lies where its spectrum will. */
  transformInPlace(grid: Matrix): void {
    ensure(this.complex && grid.data.length === 2 * this.frequencies * this.components * this.columns, 'a grid');
    this.transformGrid(grid.data, grid);
  }

  /** Destroys the spectrum. */
  backward(spectrum: Matrix, y: Matrix): void {
    this.ensureFits(y);
    const grid = this.gridFor(spectrum);
    for (const step of this.backwardSteps) {
      step.run(spectrum.data, step === this.backwardSteps.at(-1) ? grid : spectrum.data);
    }
    this.move(y, grid, false, 0, 0, 0);
  }

  private transformGrid(grid: Float64Array, spectrum: Matrix): void {
    for (const step of this.forwardSteps) {
      step.run(step === this.forwardSteps[0] ? grid : spectrum.data, spectrum.data);
    }
  }

  private ensureFits(x: Matrix): void {
    const fits = x.rows === product(this.sizes) * this.components && x.cols === this.columns;
    ensure(fits && x.complex === this.complex, 'the vectors of a grid');
  }

  private gridLength(): number {
    return this.strides[0] * (this.lengths.length === 1 ? this.lengths[0] : this.sizes[0]);
  }

  private gridFor(spectrum: Matrix): Float64Array {
    return this.staged ? staging.take(this.gridLength()) : spectrum.data;
  }

  /** Copies the cells of one slab from x to the grid, where it also zeroes the padding, or back. */
  private move(x: Matrix, grid: Float64Array, toGrid: boolean, axis: number, cell: number, start: number): void {
    const size = this.sizes[axis];
    const stride = this.strides[axis];
    const innermost = axis === this.sizes.length - 1;
    if (toGrid && (innermost || !this.staged)) {
      grid.fill(0, start + size * stride, start + this.lengths[axis] * stride);
    }
    if (!innermost) {
      for (let i = 0; i < size; i++) {
        this.move(x, grid, toGrid, axis + 1, cell * size + i, start + i * stride);
      }
      return;
    }
    const cellLength = this.components * x.width;
    // A single column lies in the grid as it does in x, so its line is one run.
    const runs = this.columns === 1 ? 1 : size;
    const length = (cellLength * size) / runs;
    for (let i = 0; i < runs; i++) {
      for (let j = 0; j < this.columns; j++) {
        const inVector = j * x.ld * x.width + (cell * size + i) * cellLength;
        const inGrid = start + i * stride + j * cellLength;
        if (toGrid) {
          copyRun(x.data, inVector, grid, inGrid, length);
        } else {
          copyRun(grid, inGrid, x.data, inVector, length);
        }
      }
    }
  }
}

keepLayout(new GridTransform([2], [1], false));
