import type { Lu } from '../../dense/lu.js';
import { Matrix } from '../../dense/matrix.js';
import { gemm } from '../../dense/multiply.js';
import { Scratch } from '../../dense/scratch.js';

const scratch = new Scratch();

/**
 * A real hierarchical matrix: a quadtree whose leaves are dense or of low rank. Rows and columns are bisected alike
 * to one depth, and dense leaves lie at that depth only.
 */
export type Block = DenseBlock | LowRankBlock | SplitBlock;

interface Shape {
  readonly rows: number;
  readonly cols: number;
}

export interface DenseBlock extends Shape {
  readonly kind: 'dense';
  readonly entries: Matrix;
  /** Of a diagonal leaf, once the matrix is factored. */
  lu?: Lu;
}

/** weight · u vᵀ. The factors are never written to, so blocks may share them. */
export interface Outer {
  readonly weight: number;
  readonly u: Matrix;
  readonly v: Matrix;
}

/** The sum of its terms, of which a zero block has none. */
export interface LowRankBlock extends Shape {
  readonly kind: 'low-rank';
  terms: Outer[];
}

export interface SplitBlock extends Shape {
  readonly kind: 'split';
  /** `sons[i][j]` is in block row i and block column j. */
  readonly sons: Block[][];
}

export function denseBlock(entries: Matrix): DenseBlock {
  return { kind: 'dense', rows: entries.rows, cols: entries.cols, entries };
}

export function lowRankBlock(rows: number, cols: number, terms: Outer[] = []): LowRankBlock {
  return { kind: 'low-rank', rows, cols, terms: terms.filter(({ weight }) => weight !== 0) };
}

export function splitBlock(sons: Block[][]): SplitBlock {
  return { kind: 'split', rows: sons[0][0].rows + sons[1][0].rows, cols: sons[0][0].cols + sons[0][1].cols, sons };
}

/** A copy that can be changed without harm to the original. */
export function copyBlock(block: Block): Block {
  switch (block.kind) {
    case 'dense':
      return denseBlock(block.entries.clone());
    case 'low-rank':
      return lowRankBlock(block.rows, block.cols, block.terms);
    case 'split':
      return splitBlock(block.sons.map((row) => row.map(copyBlock)));
  }
}

export function rankOf(block: LowRankBlock): number {
  return block.terms.reduce((sum, { u }) => sum + u.cols, 0);
}

/** The first `count` rows, and the rest. */
export function halves(x: Matrix, count: number): Matrix[] {
  return [x.rowRange(0, count), x.rowRange(count)];
}

/** Y += α·B·X, or α·Bᵀ·X. */
export function addProduct(alpha: number, block: Block, transposed: boolean, x: Matrix, y: Matrix): void {
  if (block.kind === 'dense') {
    gemm(alpha, transposed ? 'T' : 'N', block.entries, 'N', x, 1, y);
    return;
  }
  if (block.kind === 'low-rank') {
    for (const { weight, u, v } of block.terms) {
      const reduced = new Matrix(scratch.take(u.cols * x.cols), u.cols, x.cols);
      gemm(1, 'T', transposed ? u : v, 'N', x, 0, reduced);
      gemm(alpha * weight, 'N', transposed ? v : u, 'N', reduced, 1, y);
    }
    return;
  }
  const { rows, cols } = block.sons[0][0];
  const inputs = halves(x, transposed ? rows : cols);
  const outputs = halves(y, transposed ? cols : rows);
  for (const i of [0, 1]) {
    for (const j of [0, 1]) {
      addProduct(alpha, block.sons[i][j], transposed, inputs[transposed ? i : j], outputs[transposed ? j : i]);
    }
  }
}
