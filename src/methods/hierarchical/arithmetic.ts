import { joinColumns, Matrix } from '../../dense/matrix.js';
import { gemm, multiply } from '../../dense/multiply.js';
import { Qr } from '../../dense/qr.js';
import { svd } from '../../dense/spectral.js';
import { scale } from '../../dense/vector.js';
import {
  addProduct,
  type Block,
  halves,
  type LowRankBlock,
  lowRankBlock,
  type Outer,
  rankOf,
  type SplitBlock,
  splitBlock,
} from './block.js';

/** Sums and products of hierarchical matrices. `truncation` is the relative size of singular values to drop. */

/** Updates to a low-rank block wait until their ranks add up to this, since one truncation serves them all. */
const WAITING_RANK = 48;

/** Joins a block's terms into at most one, with factors of its own: QR of both sides, then an SVD of the core. */
export function truncate(block: LowRankBlock, truncation: number): void {
  if (block.terms.length === 0) {
    return;
  }
  const joined = joinColumns(block.terms.map(({ u }) => u));
  let first = 0;
  for (const { weight, u } of block.terms) {
    scale(weight, joined.columns(first, u.cols));
    first += u.cols;
  }
  const left = new Qr(joined);
  const right = new Qr(joinColumns(block.terms.map(({ v }) => v)));
  const core = svd(multiply(left.r(), right.r(), 'N', 'T'));
  const rank = core.values.filter((value) => value > truncation * core.values[0]).length;
  const u = Matrix.zeros(block.rows, rank);
  const v = Matrix.zeros(block.cols, rank);
  for (let k = 0; k < rank; k++) {
    for (let i = 0; i < left.order; i++) {
      u.data[i + k * u.ld] = core.u.re(i, k) * core.values[k];
    }
  }
  core.vh.rowRange(0, rank).transposed(v.rowRange(0, right.order));
  block.terms = rank === 0 ? [] : [{ weight: 1, u: left.apply(u), v: right.apply(v) }];
}

/** C += weight · u vᵀ */
function addOuter(c: Block, term: Outer, truncation: number): void {
  if (c.kind === 'dense') {
    gemm(term.weight, 'N', term.u, 'T', term.v, 1, c.entries);
  } else if (c.kind === 'low-rank') {
    c.terms.push(term);
    if (c.terms.length > 2 && rankOf(c) > WAITING_RANK) {
      truncate(c, truncation);
    }
  } else {
    const vs = halves(term.v, c.sons[0][0].cols);
    for (const [i, u] of halves(term.u, c.sons[0][0].rows).entries()) {
      for (const [j, v] of vs.entries()) {
        addOuter(c.sons[i][j], { weight: term.weight, u, v }, truncation);
      }
    }
  }
}

function times(block: Block, transposed: boolean, x: Matrix): Matrix {
  const y = Matrix.zeros(transposed ? block.cols : block.rows, x.cols);
  addProduct(1, block, transposed, x, y);
  return y;
}

/** −A·B as outer products, unless both are split. */
function negatedProduct(a: Block, b: Block): Outer[] {
  if (a.kind === 'low-rank' && !(b.kind === 'low-rank' && rankOf(b) < rankOf(a))) {
    return a.terms.map(({ weight, u, v }) => ({ weight: -weight, u, v: times(b, true, v) }));
  }
  if (b.kind === 'low-rank') {
    return b.terms.map(({ weight, u, v }) => ({ weight: -weight, u: times(a, false, u), v }));
  }
  if (a.kind === 'dense' && b.kind === 'dense') {
    return [{ weight: -1, u: a.entries, v: b.entries.transposed() }];
  }
  throw new RangeError('A dense block lies above the depth of the leaves');
}

/** C −= A·B. No block is expanded to a dense one. */
export function subtractProduct(c: Block, a: Block, b: Block, truncation: number): void {
  if (a.kind !== 'split' || b.kind !== 'split') {
    for (const term of negatedProduct(a, b)) {
      addOuter(c, term, truncation);
    }
    return;
  }
  const target = c.kind === 'split' ? c : emptySons(a, b);
  for (const i of [0, 1]) {
    for (const j of [0, 1]) {
      subtractProduct(target.sons[i][j], a.sons[i][0], b.sons[0][j], truncation);
      subtractProduct(target.sons[i][j], a.sons[i][1], b.sons[1][j], truncation);
    }
  }
  if (target !== c) {
    mergeSons(target, c, truncation);
  }
}

function emptySons(a: SplitBlock, b: SplitBlock): SplitBlock {
  return splitBlock(a.sons.map(([{ rows }]) => b.sons[0].map(({ cols }) => lowRankBlock(rows, cols))));
}

/** Adds four low-rank sons to the block that they tile. */
function mergeSons({ sons }: SplitBlock, c: Block, truncation: number): void {
  const padded = (part: Matrix, rows: number, atEnd: boolean): Matrix => {
    const whole = Matrix.zeros(rows, part.cols);
    whole.rowRange(atEnd ? rows - part.rows : 0, part.rows).copyFrom(part);
    return whole;
  };
  for (const i of [0, 1]) {
    for (const j of [0, 1]) {
      const son = sons[i][j] as LowRankBlock;
      truncate(son, truncation);
      for (const { weight, u, v } of son.terms) {
        addOuter(c, { weight, u: padded(u, c.rows, i === 1), v: padded(v, c.cols, j === 1) }, truncation);
      }
    }
  }
}
