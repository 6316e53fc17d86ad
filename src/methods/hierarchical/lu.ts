import { Lu } from '../../dense/lu.js';
import type { Matrix } from '../../dense/matrix.js';
import { subtractProduct, truncate } from './arithmetic.js';
import { addProduct, type Block, copyBlock, type DenseBlock, halves, type SplitBlock } from './block.js';

/**
 * The block LU factorization of a hierarchical matrix, in O(R² n log² n) for rank R. L has identities for its diagonal
 * leaves, and those of U are pivoted dense factorizations. Nothing else is pivoted, which is safe if A + Aᵀ is
 * positive definite. `factors` has L below the diagonal leaves, and U in the rest.
 * It leaves `matrix` as it is. `onProgress` is told how many rows are done.
 */
export function hierarchicalLu(
  matrix: Block,
  truncation: number,
  onProgress?: (rows: number) => void,
): { factors: Block; solve(b: Matrix): Matrix } {
  const factor = (a: Block, firstRow: number): void => {
    if (a.kind !== 'split') {
      const leaf = a as DenseBlock;
      leaf.lu = new Lu(leaf.entries);
      onProgress?.(firstRow + a.rows);
      return;
    }
    const [[a11, a12], [a21, a22]] = a.sons;
    factor(a11, firstRow);
    divideByLower(a11, a12, truncation);
    divideByUpper(a11, a21, truncation);
    subtractProduct(a22, a21, a12, truncation);
    factor(a22, firstRow + a11.rows);
  };
  const factors = copyBlock(matrix);
  factor(factors, 0);
  const solve = (b: Matrix): Matrix => {
    solveLower(factors, b);
    solveUpper(factors, false, b);
    return b;
  };
  return { factors, solve };
}

/** B ← L⁻¹·B. */
function divideByLower(diagonal: Block, b: Block, truncation: number): void {
  if (b.kind === 'low-rank') {
    truncate(b, truncation);
    for (const { u } of b.terms) {
      solveLower(diagonal, u);
    }
  } else if (b.kind === 'split') {
    const [[l11], [l21, l22]] = (diagonal as SplitBlock).sons;
    for (const j of [0, 1]) {
      divideByLower(l11, b.sons[0][j], truncation);
      subtractProduct(b.sons[1][j], l21, b.sons[0][j], truncation);
      divideByLower(l22, b.sons[1][j], truncation);
    }
  }
}

/** B ← B·U⁻¹. */
function divideByUpper(diagonal: Block, b: Block, truncation: number): void {
  if (b.kind === 'low-rank') {
    truncate(b, truncation);
    for (const { v } of b.terms) {
      solveUpper(diagonal, true, v);
    }
  } else if (b.kind === 'dense') {
    const transposed = b.entries.transposed();
    solveUpper(diagonal, true, transposed);
    transposed.transposed(b.entries);
  } else {
    const [[u11, u12], [, u22]] = (diagonal as SplitBlock).sons;
    for (const [left, right] of b.sons) {
      divideByUpper(u11, left, truncation);
      subtractProduct(right, left, u12, truncation);
      divideByUpper(u22, right, truncation);
    }
  }
}

/** X ← L⁻¹·X. */
function solveLower(diagonal: Block, x: Matrix): void {
  if (diagonal.kind === 'split') {
    const [[l11], [l21, l22]] = diagonal.sons;
    const [top, bottom] = halves(x, l11.rows);
    solveLower(l11, top);
    addProduct(-1, l21, false, top, bottom);
    solveLower(l22, bottom);
  }
}

/** X ← U⁻¹·X, or U⁻ᵀ·X. */
function solveUpper(diagonal: Block, transposed: boolean, x: Matrix): void {
  if (diagonal.kind !== 'split') {
    ((diagonal as DenseBlock).lu as Lu).solve(x, transposed ? 'T' : 'N');
    return;
  }
  const { sons } = diagonal;
  const parts = halves(x, sons[0][0].rows);
  const [first, second] = transposed ? [0, 1] : [1, 0];
  solveUpper(sons[first][first], transposed, parts[first]);
  addProduct(-1, sons[0][1], transposed, parts[first], parts[second]);
  solveUpper(sons[second][second], transposed, parts[second]);
}
