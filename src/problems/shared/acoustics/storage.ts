/** How the matrix of a lattice is kept, and what that costs. */
import { invalid } from '../../../core/errors.js';
import { repeatedBytes } from '../../../core/garbage.js';
import { product } from '../../../core/ndarray.js';
import {
  bandOf,
  type Level,
  type MatrixShape,
  productBytes,
  productFlops,
  storedOffsets,
  symbolBytes,
} from '../../../operators/shape.js';
import type { SystemOptions } from '../../../schema/system.js';
import { named } from '../../../solvers/plan/attempt.js';
import { estimateOf, planSolve } from '../../../solvers/plan/plan.js';
import type { Offer, SystemShape } from '../../../solvers/plan/system.js';
import { DENSE } from '../../../solvers/rows/direct.js';
import { KRYLOV_METHODS, SQUARE_METHODS, squareShape } from '../../../solvers/rows/square.js';
import { isSmooth } from '../../../transforms/fft-length.js';

export interface LowRank {
  form: 'low-rank';
  preconditioner: string;
  tolerance: number;
  /** What the job was admitted with. */
  nearBlocks: number;
}

/** An iteration needs only the `symbol`. Other methods, and some preconditioners, read the `blocks` themselves. */
export type Storage = { form: 'blocks' | 'symbol'; preconditioner: string } | LowRank;

/** The size of a lattice's matrix: its levels, and the unknowns of a cell. */
export interface Size {
  levels: Level[];
  order: number;
}

const FOLDED_PRECONDITIONERS = ['t-chan', 'strang', 'block-diagonal', 'none'];
/** What assembly takes whatever the size: its rules, its compiled code and its small objects. */
const ASSEMBLY_BYTES = 6 * 2 ** 20;
/** The mesh and its packed elements, for each unknown of a cell. */
const MESH_BYTES = 3000;

function isKrylov({ method }: SystemOptions): boolean {
  return !named(method) || KRYLOV_METHODS.some(({ name }) => name === method);
}

export function wholeStorage(options: SystemOptions): Storage {
  const preconditioner = named(options.preconditioner) ?? 't-chan';
  return {
    form: isKrylov(options) && FOLDED_PRECONDITIONERS.includes(preconditioner) ? 'symbol' : 'blocks',
    preconditioner,
  };
}

export function lowRankStorage(options: SystemOptions, tolerance: number, nearBlocks: number): LowRank {
  const preconditioner = named(options.preconditioner) ?? 'block-diagonal';
  if (!isKrylov(options)) {
    throw invalid(
      '/solver/method',
      `is ${options.method}, but blockTolerance needs a Krylov iteration, such as block-gmres`,
    );
  }
  if (preconditioner !== 'block-diagonal' && preconditioner !== 'none') {
    const cause = `is ${preconditioner}, which would take the memory that blockTolerance saves`;
    throw invalid('/solver/preconditioner', `${cause}. Use block-diagonal or none`);
  }
  return { form: 'low-rank', preconditioner, tolerance, nearBlocks };
}

/** The periods of the circulant embedding. Each point costs a block, so they are as short as a quick transform allows. */
export function symbolLengths(levels: readonly Level[]): number[] {
  return levels.map((level) => {
    let length = storedOffsets(level);
    while (!isSmooth(length)) {
      length++;
    }
    return length;
  });
}

export function usualRank(order: number): number {
  return Math.min(order, Math.ceil(10 * Math.sqrt(order)));
}

/** The near blocks, one more that is far and later the preconditioner, the bases, and the cores with their symbol. */
export function lowRankBytes({ levels, order }: Size, nearBlocks: number, rank: number): number {
  const farBlocks = product(levels.map(storedOffsets)) - nearBlocks;
  const cores = farBlocks > 0 ? (farBlocks + product(symbolLengths(levels))) * rank ** 2 + 6 * order * rank : 0;
  return 16 * ((nearBlocks + 1) * order ** 2 + cores);
}

/** The memory that every frequency shares: of the matrix, and of its preconditioner. */
function keptBytes(size: Size, storage: Storage, columns: number): number {
  const { levels, order } = size;
  const blocks = { levels, p: order, q: order, complex: true };
  if (storage.form === 'low-rank') {
    const rank = usualRank(order);
    return (
      lowRankBytes(size, storage.nearBlocks, rank) + 16 * 6 * rank * columns * product(levels.map(({ rows }) => rows))
    );
  }
  const folded = { 'block-diagonal': 1, none: 0 }[storage.preconditioner] ?? product(levels.map(({ rows }) => rows));
  return symbolBytes(blocks, symbolLengths(levels), columns) + 16 * folded * order ** 2;
}

/** The system at one frequency. `pointer` is where its options stand. */
export function boundaryShape(size: Size, storage: Storage, columns: number, pointer?: string): SystemShape {
  const { levels, order } = size;
  const toeplitz = { levels, p: order, q: order, complex: true };
  const rows = order * product(levels.map((level) => level.rows));
  const sized = { rows, cols: rows, complex: true, flops: productFlops(toeplitz) };
  const common = { secondKind: true, reads: ['history'], pointer };
  if (storage.form === 'blocks') {
    const bytes = (width: number): number => productBytes(toeplitz, width);
    const structure = { structure: 'multilevel-toeplitz', toeplitz, approximant: toeplitz, band: bandOf(toeplitz) };
    return { ...squareShape(SQUARE_METHODS, { ...sized, ...structure, bytes }, columns, true), ...common };
  }
  const isLowRank = storage.form === 'low-rank';
  const flops = isLowRank ? 8 * rows * order * (storage.nearBlocks + 1) : sized.flops;
  const matrix: MatrixShape = { ...sized, flops, structure: 'operator', bytes: () => 0 };
  const offer: Offer =
    storage.preconditioner === 'none' ? { steps: 300 } : { flops: 3 * (isLowRank ? order : rows) * order ** 2 };
  const shape = squareShape(isLowRank ? KRYLOV_METHODS : [...KRYLOV_METHODS, DENSE], matrix, columns, true);
  return { ...shape, ...common, symmetry: 'none', preconditioners: { [storage.preconditioner]: offer } };
}

/** The cost of solving at one frequency, assembly aside. The memory allows for what those before have left. */
export function frequencyCost(
  size: Size,
  storage: Storage,
  columns: number,
  options: SystemOptions,
  count: number,
  pointer?: string,
): { memoryBytes: number; flops: number } {
  const { memoryBytes, flops } = estimateOf(planSolve(boundaryShape(size, storage, columns, pointer), options));
  const kept = storage.form === 'blocks' ? 0.6 * memoryBytes : keptBytes(size, storage, columns);
  return { memoryBytes: repeatedBytes(memoryBytes, count) + kept + ASSEMBLY_BYTES + MESH_BYTES * size.order, flops };
}
