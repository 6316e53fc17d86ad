import { fastLength } from './fft-length.js';
import { product } from './ndarray.js';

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
  return offsets <= MOST_STENCIL_OFFSETS && Math.min(line.rows, line.cols) >= 2 * offsets;
}
