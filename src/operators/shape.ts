import { product } from '../core/ndarray.js';
import { fastLength } from '../transforms/fft-length.js';

/** The shape of a Toeplitz matrix, and what follows from it for its product. Cost estimates read this too. */

/** One level of a Toeplitz matrix: its size in blocks, and the offsets (row − column) that it stores, 0 among them. */
export interface Level {
  readonly rows: number;
  readonly cols: number;
  readonly lowest: number;
  readonly highest: number;
}

/** A square level that stores the offsets up to `reach` on each side, by default all. */
export function squareLevel(order: number, reach: number = order - 1): Level {
  const highest = Math.min(reach, order - 1);
  return { rows: order, cols: order, lowest: 0 - highest, highest };
}

export function storedOffsets(level: Level): number {
  return level.highest - level.lowest + 1;
}

/** Blocks with fewer entries than this gain nothing from being read once for many columns. */
const LEAST_SHARED_BLOCK = 16;
const LEAST_COLUMN_GROUP = 32;
const MOST_STENCIL_OFFSETS = 32;

/** The columns to transform together, for blocks of p × q. */
export function columnGroup(p: number, q: number): number {
  return p * q < LEAST_SHARED_BLOCK ? 1 : Math.max(LEAST_COLUMN_GROUP, Math.min(p, q));
}

/** The shortest fast period in which the level's offsets do not wrap onto one another. */
export function embeddingLength({ rows, cols, lowest, highest }: Level): number {
  return fastLength(Math.max(highest + cols, rows - lowest));
}

/** Whether the band is so narrow, and its lines so long, that a product is quicker without transforms. */
export function isStencil(levels: readonly Level[]): boolean {
  const offsets = product(levels.map(storedOffsets));
  const line = levels[levels.length - 1];
  return offsets === 1 || (offsets <= MOST_STENCIL_OFFSETS && Math.min(line.rows, line.cols) >= 2 * offsets);
}

export interface ToeplitzShape {
  readonly levels: readonly Level[];
  /** A block has p rows and q columns. */
  readonly p: number;
  readonly q: number;
  readonly complex: boolean;
}

/** Levels of 2 × 3 and 3 × 2 make a square matrix, but not one that has a band or that a circulant is near. */
export function hasSquareLevels({ levels }: Pick<ToeplitzShape, 'levels'>): boolean {
  return levels.every(({ rows, cols }) => rows === cols);
}

/** Whether a structure's own ordering of the unknowns is that of its Toeplitz matrix. */
export function keepsOrder(structure: string, { p, q }: ToeplitzShape): boolean {
  return structure !== 'hankel' && (structure !== 'toeplitz-block' || p * q === 1);
}

export function entryBytes(isComplex: boolean): number {
  return isComplex ? 16 : 8;
}

function storedBytes({ levels, p, q, complex }: ToeplitzShape): number {
  return product(levels.map(storedOffsets)) * p * q * entryBytes(complex);
}

/** The memory of a symbol on a grid of these lengths, of the transforms that made it, and of those that use it. */
export function symbolBytes({ p, q, complex }: ToeplitzShape, lengths: readonly number[], columns: number): number {
  const scalar = p * q === 1;
  const copies = complex ? 1 : 2;
  const buffers = scalar ? 1 : copies * (p + q) * Math.min(columns, columnGroup(p, q));
  const twiddles = 16 * lengths.reduce((sum, length) => sum + length, 0);
  return product(lengths) * (copies * p * q + buffers) * entryBytes(complex) + twiddles;
}

/** The memory of a Toeplitz matrix and of its product with this many columns. */
export function productBytes(shape: ToeplitzShape, columns: number): number {
  const { levels } = shape;
  return storedBytes(shape) + (isStencil(levels) ? 0 : symbolBytes(shape, levels.map(embeddingLength), columns));
}

/** The flops of a product with one column. */
export function productFlops({ levels, p, q, complex }: ToeplitzShape): number {
  if (isStencil(levels)) {
    return (complex ? 8 : 2) * p * q * product(levels.map((level) => level.rows * storedOffsets(level)));
  }
  const period = product(levels.map(embeddingLength));
  return (complex ? 1 : 0.5) * period * (8 * p * q + 5 * (p + q) * Math.log2(period + 1));
}

/** The diagonals below and above the main one that may hold entries. */
export interface Band {
  readonly below: number;
  readonly above: number;
}

export function bandOf({ levels, p, q }: ToeplitzShape): Band | undefined {
  if (p !== q || !hasSquareLevels({ levels })) {
    return undefined;
  }
  const reach = (side: 'lowest' | 'highest'): number =>
    p * levels.reduce((cells, level) => cells * level.rows + Math.abs(level[side]), 0) + p - 1;
  return { below: reach('highest'), above: reach('lowest') };
}

/** The band of a sum. */
export function widestBand(bands: readonly (Band | undefined)[]): Band | undefined {
  const widest = (side: keyof Band): number => Math.max(...bands.map((band) => band?.[side] ?? 0));
  return bands.every(Boolean) ? { below: widest('below'), above: widest('above') } : undefined;
}

/** What is known of a request's matrix before its numbers are read. */
export interface MatrixShape {
  readonly structure: string;
  readonly rows: number;
  readonly cols: number;
  readonly complex: boolean;
  /** The Toeplitz matrix that it is, perhaps reordered. A sum has none. */
  readonly toeplitz?: ToeplitzShape;
  /** The Toeplitz matrix from which it is preconditioned, if there is one. */
  readonly approximant?: ToeplitzShape;
  /** The memory of the request's arrays, the matrix and its product with this many columns. */
  bytes(columns: number): number;
  /** Whether the request's form makes it Hermitian, given a suitable diagonal. If not, the numbers still may. */
  readonly mirrored?: boolean;
  /** Its band, if it is a square Toeplitz matrix, or a sum of such in one ordering and a diagonal. */
  readonly band?: Band;
  /** Of a product with one column. */
  readonly flops: number;
}

/** Whether it is block tridiagonal, by its structure or by being a band. */
export function isChain({ structure, toeplitz }: MatrixShape): boolean {
  if (toeplitz === undefined || toeplitz.levels.length > 1 || toeplitz.p !== toeplitz.q) {
    return false;
  }
  const [{ rows, lowest, highest }] = toeplitz.levels;
  return structure === 'block-tridiagonal' || (rows > 2 && lowest >= -1 && highest <= 1);
}
