/**
 * Cyclic reduction, after Minchev, "Some algorithms for solving special tridiagonal block Toeplitz linear systems".
 * Each level eliminates the odd block rows and leaves a chain of half the length, Toeplitz but for its first and last
 * diagonal blocks. The paper carries only the first; carrying the last as well allows any length.
 */

import { plus, times } from '../../../core/complex.js';
import { largest } from '../../../core/extremes.js';
import { choleskyInPlace } from '../../../dense/cholesky.js';
import { logDeterminantOf } from '../../../dense/determinant.js';
import type { Lu } from '../../../dense/lu.js';
import type { Matrix } from '../../../dense/matrix.js';
import { gemm, multiply } from '../../../dense/multiply.js';
import { maxAbs, scale } from '../../../dense/vector.js';
import type { DirectSolver } from '../solver.js';
import { blocksOf, type Chain, flushed, lessProduct, regularLu } from './chain.js';

/** The odd rows of one kind: x_j = D⁻¹f_j − V·x_(j−1) − U·x_(j+1), for their diagonal block D. */
interface OddRows {
  lu: Lu;
  v: Matrix;
  u?: Matrix;
}

interface Level {
  blocks: number;
  b: Matrix;
  c: Matrix;
  /** The odd rows with two neighbours, and the last row if it is odd. */
  inner?: Required<OddRows>;
  last?: OddRows;
}

export function cyclicReduction(chain: Chain): DirectSolver {
  let { a, b, c, blocks } = chain;
  let first = a;
  let last = a;
  const levels: Level[] = [];
  const pivots: { block: Matrix; lu: Lu; rows: number }[] = [];
  const eliminate = (block: Matrix, rows: number, place: string): Lu => {
    const lu = regularLu(block, place);
    pivots.push({ block, lu, rows });
    return lu;
  };
  for (; blocks > 1; blocks = Math.ceil(blocks / 2)) {
    const place = `a diagonal block of level ${levels.length}`;
    const level: Level = { blocks, b, c };
    levels.push(level);
    if (blocks % 2 === 0) {
      const lu = eliminate(last, 1, place);
      level.last = { lu, v: lu.solve(c.clone()) };
    }
    if (blocks === 2 && level.last) {
      first = lessProduct(first, b, level.last.v);
      break;
    }
    const lu = eliminate(a, Math.floor((blocks - 1) / 2), place);
    const u = lu.solve(b.clone());
    const v = lu.solve(c.clone());
    level.inner = { lu, u, v };
    const lessLeft = lessProduct(a, c, u);
    first = lessProduct(first, b, v);
    last = level.last ? lessProduct(lessLeft, b, level.last.v) : lessProduct(last, c, u);
    a = lessProduct(lessLeft, b, v);
    b = flushed(scale(-1, multiply(b, u)));
    c = flushed(scale(-1, multiply(c, v)));
  }
  const root = eliminate(first, 1, 'its last block');
  return {
    bytes: (9 * levels.length + 2) * a.bytes,
    logDeterminant: () => pivots.map(({ lu, rows }) => times(rows, logDeterminantOf(lu))).reduce(plus),
    definite: () => pivots.every(({ block }) => choleskyInPlace(block.clone())),
    largestPivot: () => largest(pivots.map(({ block }) => maxAbs(block))),
    solve: (f: Matrix): Matrix => {
      for (let j = 0; j < f.cols; j++) {
        solveFrom(levels, 0, root, f.column(j));
      }
      return f;
    },
  };
}

/** The rows of a level lie 2^depth blocks apart in x, so each kind of row is one strided matrix. */
function solveFrom(levels: readonly Level[], depth: number, root: Lu, x: Matrix): void {
  const size = root.factors.rows;
  if (depth === levels.length) {
    root.solve(x.rowRange(0, size));
    return;
  }
  const { blocks, b, c, inner, last } = levels[depth];
  const rows = (first: number, count: number): Matrix => blocksOf(x, size, first * 2 ** depth, count, 2 ** (depth + 1));
  const oddCount = Math.floor(blocks / 2);
  const innerCount = Math.floor((blocks - 1) / 2);
  inner?.lu.solve(rows(1, innerCount));
  last?.lu.solve(rows(blocks - 1, 1));
  gemm(-1, 'N', b, 'N', rows(1, oddCount), 1, rows(0, oddCount));
  gemm(-1, 'N', c, 'N', rows(1, innerCount), 1, rows(2, innerCount));
  solveFrom(levels, depth + 1, root, x);
  if (inner) {
    gemm(-1, 'N', inner.v, 'N', rows(0, innerCount), 1, rows(1, innerCount));
    gemm(-1, 'N', inner.u, 'N', rows(2, innerCount), 1, rows(1, innerCount));
  }
  if (last) {
    gemm(-1, 'N', last.v, 'N', rows(blocks - 2, 1), 1, rows(blocks - 1, 1));
  }
}
