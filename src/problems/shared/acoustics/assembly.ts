/**
 * The matrix ½(a − αγ)I − [a·D + γS + α(a·H + γK)] of a `Kernel`, of which only the distinct blocks are ever formed.
 * Burton and Miller, "The application of integral equation methods to the numerical solution of some exterior
 * boundary-value problems".
 */
import { complex, minus, times } from '../../../core/complex.js';
import type { SolveContext } from '../../../core/context.js';
import { product } from '../../../core/ndarray.js';
import { Matrix } from '../../../dense/matrix.js';
import { axpy } from '../../../dense/vector.js';
import { blockDiagonalInverse } from '../../../methods/preconditioners/choose.js';
import { CIRCULANT_WEIGHTS } from '../../../methods/preconditioners/circulant.js';
import { Convolution, symbolInPlace } from '../../../operators/convolution.js';
import type { AdjointableOperator } from '../../../operators/operator.js';
import type { Level } from '../../../operators/shape.js';
import { StructuredMatrix } from '../../../operators/structured.js';
import { ToeplitzMatrix } from '../../../operators/toeplitz-matrix.js';
import type { Preconditioning } from '../../../solvers/system.js';
import { invertSymbol } from '../../../transforms/invert-symbol.js';
import type { Point } from './geometry.js';
import type { Kernel } from './influence.js';
import { blockOffsets, combinationsOf, isCentre, latticeLevels, shiftOf, wrappedIndex } from './lattice.js';
import { compressed } from './low-rank.js';
import type { BoundaryModel } from './model.js';
import { type Storage, symbolLengths } from './storage.js';

export interface Assembled {
  matrix: StructuredMatrix;
  /** Where the matrix has not kept the blocks from which a solver would build it. */
  precondition?(): Preconditioning;
  figures?: { nearBlocks: number; blockRank: number };
}

const NO_BLOCK: Point = [Number.NaN, 0, 0];

/** Each matrix takes the memory of the one before. */
export class Assembly {
  readonly model: BoundaryModel;
  readonly levels: Level[];
  readonly storage: Storage;
  readonly context: SolveContext;
  /** Told the share of a matrix that is assembled. */
  onProgress?: (share: number) => void;
  private readonly buffers = new Map<string, Float64Array>();

  constructor(model: BoundaryModel, storage: Storage, context: SolveContext) {
    this.model = model;
    this.levels = latticeLevels(model.body);
    this.context = context;
    this.storage = storage;
  }

  matrix(kernel: Kernel): Assembled {
    const { model, storage } = this;
    this.context.progress({ stage: 'assembling' });
    if (storage.form === 'blocks') {
      const blocks = this.blocks('blocks', kernel, blockOffsets(model.body), 1, this.onProgress);
      const toeplitz = new ToeplitzMatrix(this.levels, model.order, model.order, true, blocks.data);
      return { matrix: new StructuredMatrix({ structure: 'multilevel-toeplitz', toeplitz }) };
    }
    const { operator, inverse, figures } =
      storage.form === 'low-rank' ? compressed(this, kernel, storage) : this.symbol(kernel);
    const { preconditioner } = storage;
    let built: Preconditioning | undefined;
    return {
      matrix: new StructuredMatrix({ structure: 'operator', operator, unsymmetric: true }),
      figures,
      precondition(): Preconditioning {
        built ??= { operator: inverse() };
        return built.operator ? { ...built, preconditioner } : { preconditioner: 'none', replaced: preconditioner };
      },
    };
  }

  /** Complex storage for so many blocks, with whatever its last use has left in it. */
  buffer(name: string, blocks: number, rows: number = this.model.order, cols: number = rows): Matrix {
    const length = 2 * rows * cols * blocks;
    const kept = this.buffers.get(name);
    const data = kept && kept.length >= length ? kept : new Float64Array(length);
    this.buffers.set(name, data);
    return new Matrix(data, rows, cols * blocks, true);
  }

  /** The blocks at these offsets, times a factor, side by side in the named buffer. One without an offset is zero. */
  blocks(
    name: string,
    kernel: Kernel,
    offsets: readonly (number[] | undefined)[],
    factor = 1,
    onProgress?: (share: number) => void,
  ): Matrix {
    const { model } = this;
    const blocks = this.buffer(name, offsets.length);
    const shifts = offsets.map((offset) => (offset ? shiftOf(model.body, offset) : NO_BLOCK));
    model.fill(kernel, model.collocation, shifts, -factor, blocks.data, onProgress);
    const centre = offsets.findIndex(isCentre);
    for (let j = 0; centre >= 0 && j < model.order; j++) {
      const gamma = complex(kernel.monopoles[2 * j], kernel.monopoles[2 * j + 1]);
      const jump = minus(kernel.dipoles, times(complex(0, kernel.coupling), gamma));
      blocks.block(j, centre * model.order + j, 1, 1).addToDiagonal(times(factor / 2, jump));
    }
    return blocks;
  }

  /** Assembles where the circulant embedding has its blocks, folds the preconditioner from them, and transforms in place. */
  private symbol(kernel: Kernel): Preconditioned {
    const { levels, model, storage } = this;
    const lengths = symbolLengths(levels);
    const period = product(lengths);
    const wrapped = lengths.map((length, axis) =>
      Array.from({ length }, (_, at) => (at < levels[axis].rows ? at : at - length)),
    );
    const offsets = combinationsOf(wrapped).map((offset) =>
      offset.every((by, axis) => by >= levels[axis].lowest) ? offset : undefined,
    );
    // The factor is that of the backward transform.
    const blocks = this.blocks('blocks', kernel, offsets, 1 / period, this.onProgress);
    const inverse = this.folded(storage.preconditioner, blocks, offsets, period);
    return { operator: new Convolution(levels, lengths, true, symbolInPlace(blocks, model.order, lengths)), inverse };
  }

  /** Takes what the preconditioner needs of blocks that are `period` times too small, and leaves the work for later. */
  private folded(
    name: string,
    blocks: Matrix,
    offsets: (number[] | undefined)[],
    period: number,
  ): Preconditioned['inverse'] {
    const { levels } = this;
    const { order, unknowns } = this.model;
    const blockOf = (matrix: Matrix, index: number): Matrix => matrix.columns(index * order, order);
    if (name === 'block-diagonal') {
      const diagonal = this.buffer('preconditioner', 1).clear();
      axpy(period, blockOf(blocks, 0), diagonal);
      return () => blockDiagonalInverse(diagonal, unknowns);
    }
    if (name !== 'strang' && name !== 't-chan') {
      return () => undefined;
    }
    const orders = levels.map(({ rows }) => rows);
    const circulant = this.buffer('preconditioner', product(orders)).clear();
    for (const [index, offset] of offsets.entries()) {
      if (offset) {
        const weight = product(offset.map((by, axis) => CIRCULANT_WEIGHTS[name](by, levels[axis])));
        axpy(
          weight * period * product(orders),
          blockOf(blocks, index),
          blockOf(circulant, wrappedIndex(offset, orders)),
        );
      }
    }
    return () => {
      const inverse = invertSymbol(symbolInPlace(circulant, order, orders));
      return inverse && new Convolution(levels, orders, true, inverse.multiplier);
    };
  }
}

/** A product, and how to build the inverse of its preconditioner, once. That gives nothing if it is singular. */
export interface Preconditioned extends Pick<Assembled, 'figures'> {
  operator: AdjointableOperator;
  inverse(): AdjointableOperator | undefined;
}
