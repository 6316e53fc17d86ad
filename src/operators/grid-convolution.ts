import { product } from '../core/ndarray.js';
import { Matrix } from '../dense/matrix.js';
import { Scratch } from '../dense/scratch.js';
import { Team } from '../native/threads/team.js';
import { BlockDiagonal } from '../transforms/block-diagonal.js';
import { frequencyCounts } from '../transforms/grid-transform.js';
import * as stages from './grid-stages.js';
import { type AdjointableOperator, ensureApplicable } from './operator.js';
import { embeddingLength } from './shape.js';
import type { ToeplitzMatrix } from './toeplitz-matrix.js';

const spectra = new Scratch();
const STAGES = new URL('./grid-stages.js', import.meta.url);

/** With fewer frequencies than this, a stage is over before another thread has woken. */
const SHARED_FREQUENCIES = 100_000;

/** The number of frequencies of a matrix's circulant embedding. */
export function embeddingFrequencies({ levels, complex }: ToeplitzMatrix): number {
  return product(frequencyCounts(levels.map(embeddingLength), complex));
}

/**
 * The product with a scalar Toeplitz matrix of several levels, on a grid larger than the cache. Each slab of the
 * outermost axis is transformed over the other axes. Then the lines along that axis are padded, transformed, multiplied
 * and transformed back, a few at a time, so their padding is never stored. The job's threads share each stage.
 */
export class GridConvolution implements AdjointableOperator {
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  /** The number of points of the periodic grid. */
  readonly period: number;
  /** The eigenvalues over the period, line after line. They are real for a Hermitian matrix. */
  readonly symbol: BlockDiagonal;
  private readonly sizes: Record<'rows' | 'cols', number[]>;
  private readonly grid: stages.Grid;
  private readonly team: Team;

  constructor(matrix: ToeplitzMatrix) {
    const { levels, complex } = matrix;
    const lengths = levels.map(embeddingLength);
    const frequencies = embeddingFrequencies(matrix);
    this.rows = matrix.rows;
    this.cols = matrix.cols;
    this.complex = complex;
    this.period = product(lengths);
    this.symbol = new BlockDiagonal(Matrix.zeros(1, frequencies, !matrix.isHermitian(0)));
    this.sizes = { rows: levels.map(({ rows }) => rows), cols: levels.map(({ cols }) => cols) };
    this.grid = { lengths, complex, lines: frequencies / lengths[0], symbol: this.symbol.entries.data };
    this.team = new Team(STAGES, frequencies < SHARED_FREQUENCIES ? 1 : undefined);
    const job = { ...this.grid, spectrum: spectra.take(2 * stages.slabPitch(this.grid.lines) * lengths[0]) };
    this.team.run(stages.transformKernel, { ...job, levels, kernel: matrix.entries.data }, stages.PARTS);
    this.team.run(stages.finishSymbol, job, stages.PARTS);
  }

  get bytes(): number {
    return this.symbol.bytes;
  }

  /** The matrix is a section of the circulant, whose norm is its largest eigenvalue. */
  normBound(): number {
    return this.symbol.largestNorm() * this.period;
  }

  applyAdjoint(x: Matrix, y: Matrix): void {
    this.apply(x, y, true);
  }

  apply(x: Matrix, y: Matrix, adjoint = false): void {
    ensureApplicable(this, x, y, adjoint);
    const { team, grid, sizes } = this;
    const [from, to] = adjoint ? [sizes.rows, sizes.cols] : [sizes.cols, sizes.rows];
    const job = { ...grid, spectrum: spectra.take(2 * stages.slabPitch(grid.lines) * Math.max(from[0], to[0])) };
    for (let j = 0; j < x.cols; j++) {
      team.run(stages.transformSlabs, { ...job, sizes: from, vector: x.column(j).data }, stages.PARTS);
      team.run(stages.convolveLines, { ...job, given: from[0], wanted: to[0], adjoint }, stages.PARTS);
      team.run(stages.restoreSlabs, { ...job, sizes: to, vector: y.column(j).data }, stages.PARTS);
    }
  }
}
