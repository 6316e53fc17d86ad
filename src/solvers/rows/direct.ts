import { invalid } from '../../core/errors.js';
import { entryBytes, type MatrixShape, type ToeplitzShape } from '../../operators/shape.js';
import type { SystemOptions } from '../../schema/system.js';
import {
  type Cost,
  checkedCost,
  inverseFormulaBytes,
  type MethodTraits,
  needsOneLevel,
  type SystemShape,
} from '../plan/system.js';

/** What the fast direct methods take and cost. */

/** A stored triangular factor, with its panels' corners. */
function factorEntries(order: number, blockSize: number): number {
  return (order * (order + 2 * Math.max(blockSize, 32))) / 2;
}

/** The factor of AᴴA and what it is made from, for the orientation in which A has the fewer columns. */
export function seminormalEntries({ rows, cols, toeplitz }: MatrixShape): number {
  const { p, q } = toeplitz as ToeplitzShape;
  const order = Math.min(rows, cols);
  const blockSize = rows < cols ? p : q;
  return factorEntries(order, blockSize) + 8 * order * (p + q) + 8 * (rows + cols) * Math.max(p, q);
}

/** Circulants and chains are Toeplitz too, but have faster methods of their own. */
export function needsToeplitz(matrix: MatrixShape): string | undefined {
  const suits = matrix.toeplitz?.levels.length === 1 && !['circulant', 'block-tridiagonal'].includes(matrix.structure);
  return suits ? undefined : 'the structure toeplitz, toeplitz-block or hankel';
}

function needsSquareBlocks(matrix: MatrixShape): string | undefined {
  return needsToeplitz(matrix) ?? needsOneLevel(matrix);
}

function needsSymmetricOrder(matrix: MatrixShape): string | undefined {
  const suits = matrix.structure !== 'hankel' && !needsToeplitz(matrix);
  return suits ? needsOneLevel(matrix) : 'the structure toeplitz or toeplitz-block';
}

/** Whether it is block tridiagonal, by its structure or by being a band. */
export function isChain(structure: string, shape: ToeplitzShape | undefined): boolean {
  if (shape === undefined || shape.levels.length > 1 || shape.p !== shape.q) {
    return false;
  }
  const [{ rows, lowest, highest }] = shape.levels;
  return structure === 'block-tridiagonal' || (rows > 2 && lowest >= -1 && highest <= 1);
}

interface Sizes {
  order: number;
  p: number;
  blocks: number;
  columns: number;
}

type Count = (sizes: Sizes, options: SystemOptions, system: SystemShape) => [entries: number, realFlops: number];

function traits(needs: MethodTraits['needs'], count: Count): MethodTraits {
  const cost = (system: SystemShape, options: SystemOptions): Cost => {
    const { rows: order, toeplitz, complex } = system.matrix;
    const { p } = toeplitz as ToeplitzShape;
    const [entries, flops] = count({ order, p, blocks: order / p, columns: system.columns + 2 }, options, system);
    return checkedCost(system, entries * entryBytes(complex), flops);
  };
  return { needs, cost };
}

/** A chain's method, which keeps `stored` blocks for each block row, and some for each halving of the length. */
function chainTraits(stored: (options: SystemOptions) => number, callFlops: number): MethodTraits {
  const needs = ({ structure, toeplitz }: MatrixShape): string | undefined =>
    isChain(structure, toeplitz) ? undefined : 'a block-tridiagonal matrix';
  return traits(needs, ({ order, p, blocks, columns }, options) => {
    const kept = stored(options) * blocks + 14 * Math.log2(2 * blocks);
    return [kept * p * p, 3 * kept * p ** 3 + 30 * order * p * columns + callFlops * blocks];
  });
}

/** A pass down the chain calls the BLAS for each block row, which takes as long as this many flops. */
const CALL_FLOPS = 5e4;

const woodburyTraits = chainTraits(({ correction = 'doubling' }) => (correction === 'doubling' ? 0 : 1), CALL_FLOPS);

export const DIRECT_TRAITS = {
  levinson: traits(needsSquareBlocks, ({ order, p, columns }, _, { matrix }) =>
    p === 1
      ? [
          5 * order + inverseFormulaBytes(matrix.toeplitz as ToeplitzShape, 1) / entryBytes(matrix.complex),
          4 * order ** 2,
        ]
      : [15 * p * order, order ** 2 * (12 * p + 6 * columns)],
  ),
  schur: traits(needsSymmetricOrder, ({ order, p, columns }) => [
    factorEntries(order, p) + 4 * order * p,
    order ** 2 * (3 * p + 4 * columns + 20),
  ]),
  'schur-augmented': traits(needsSymmetricOrder, ({ order, p, columns }) => [
    14 * order * p,
    order ** 2 * (15 * p + 6 * columns + 20),
  ]),
  seminormal: traits(needsToeplitz, ({ order, p, columns }, _, { matrix }) => [
    seminormalEntries(matrix),
    order ** 2 * (8 * p + 4 * columns + 40),
  ]),
  // Its arithmetic is complex even for real data, and does not go by matrix products.
  gko: traits(needsSquareBlocks, ({ order, p, columns }, _, { matrix }) => {
    const share = matrix.complex ? 1 : 2;
    return [
      share * order * (2 * Math.min(order, 256) + 26 * p + 3 * columns),
      share * order ** 2 * (200 * p + 10 * columns),
    ];
  }),
  'cauchy-qr': traits(
    (matrix) =>
      needsToeplitz(matrix) ??
      (matrix.complex || matrix.toeplitz?.p !== 1 || matrix.toeplitz.q !== 1
        ? 'a real matrix without blocks'
        : undefined),
    ({ order, columns }) => [
      factorEntries(2 * order, 1) + order * (40 + 4 * columns),
      order ** 2 * (200 + 16 * columns),
    ],
  ),
  'block-lu': chainTraits(() => 2, CALL_FLOPS),
  'block-cholesky': chainTraits(() => 2, CALL_FLOPS),
  'cyclic-reduction': chainTraits(() => 0, 0),
  'woodbury-meini': woodburyTraits,
  'woodbury-fixed-point': woodburyTraits,
  'banded-lu': chainTraits(() => 6, 0),
};

/** Refuses an option of the Woodbury methods that is given to another method. */
export function checkChainOptions(options: SystemOptions): void {
  const { method = 'auto' } = options;
  for (const field of ['correction', 'factorization', 'equationTolerance', 'gamma'] as const) {
    const owners = field === 'gamma' ? ['woodbury-fixed-point'] : ['woodbury-meini', 'woodbury-fixed-point'];
    if (options[field] !== undefined && !owners.includes(method)) {
      throw invalid(`/solver/${field}`, `is an option of ${owners.join(' and ')}, but the method is ${method}`);
    }
  }
}
