/**
 * Gaussian elimination with partial pivoting on a Cauchy-like transform of a block Toeplitz matrix: Gohberg, Kailath
 * and Olshevsky, "Fast Gaussian elimination with partial pivoting for matrices with displacement structure".
 *
 * Entry (i, j) of the transform, and later of its Schur complements, is (G_i·B_j)·e[g_j]·h[f_i − g_j], where f and g
 * number the nodes of the rows and columns. Neither triangular factor is kept: a solve makes them again from the
 * generators, a strip at a time.
 */

import { type Complex, complex, minus, modulus, over, polar } from '../../../core/complex.js';
import { logProduct } from '../../../dense/determinant.js';
import { Matrix } from '../../../dense/matrix.js';
import { addOuterProduct, gemm, solveTriangular } from '../../../dense/multiply.js';
import { Qr } from '../../../dense/qr.js';
import { Scratch } from '../../../dense/scratch.js';
import { axpy, scale, scaleRows } from '../../../dense/vector.js';
import type { ToeplitzMatrix } from '../../../operators/toeplitz-matrix.js';
import { transformColumns } from '../../../transforms/transform.js';
import { columnEquations, scalarInverse } from '../inverse-formula.js';
import { type DirectSolver, type DirectTask, type OnStep, solverFromInverse } from '../solver.js';

const LOWER_STRIP = 32;
const UPPER_STRIP = 256;
/** Steps between orthogonalizations. Blocks share their nodes, and without these their generators grow a millionfold. */
const SCALAR_INTERVAL = 16;
const LEAST_BLOCK_INTERVAL = 4;

const strips = new Scratch();

/** With `byFormula`, one elimination gives the two columns of the inverse formula, and each solve is six FFTs. */
export function gko({ toeplitz, norm, options, onStep }: DirectTask): DirectSolver {
  const elimination = new Gko(toeplitz, norm());
  const solve = (b: Matrix, onPass?: OnStep): Matrix => {
    if (b.complex) {
      return elimination.solve(b, onPass);
    }
    const { data } = elimination.solve(b.clone(true), onPass);
    for (let at = 0; at < b.data.length; at++) {
      b.data[at] = data[2 * at];
    }
    return b;
  };
  return options.byFormula
    ? solverFromInverse(scalarInverse(solve(columnEquations(toeplitz), onStep)))
    : {
        stable: true,
        repeats: true,
        bytes: elimination.bytes,
        solve,
        logDeterminant: () => elimination.logDeterminant,
      };
}

export class Gko {
  private readonly n: number;
  private readonly p: number;
  private readonly pivotFloor: number;
  /** θ_k = e^(iπk/n), for each row. */
  private readonly twist: Matrix;
  /** The imaginary part of h[d] = −1/2 + (i/2)·cot(π(2d − 1)/2n), at d + n. Subtracting the nodes would lose digits. */
  private readonly cotangents: Float64Array;
  private readonly initialG: Matrix;
  private readonly initialB: Matrix;
  /** After an elimination, row k of these is as it was when it held the pivot. */
  private readonly g: Matrix;
  private readonly b: Matrix;
  private readonly rowNodes: Int32Array;
  private readonly columnNodes: Int32Array;
  private readonly pivots: Matrix;
  private readonly phases: Matrix;
  private readonly rowOfG: Matrix;
  private readonly rowOfB: Matrix;
  /** What B was multiplied by before every `interval`-th step. */
  private readonly rebalancings: Matrix[] = [];
  private readonly interval: number;
  private swaps = 0;

  /** `size` is about ‖T‖. A pivot below ε times that is raised to it, so that a singular T still gives numbers. */
  constructor(matrix: ToeplitzMatrix, size: number) {
    const { rows: order, p } = matrix;
    const n = order / p;
    this.n = n;
    this.p = p;
    this.interval = p === 1 ? SCALAR_INTERVAL : Math.max(LEAST_BLOCK_INTERVAL, p);
    this.pivotFloor = Number.EPSILON * size;
    this.columnNodes = Int32Array.from({ length: order }, (_, j) => Math.floor(j / p));
    this.rowNodes = this.columnNodes.slice();
    this.twist = Matrix.zeros(order, 1, true);
    this.phases = Matrix.zeros(order, 1, true);
    for (const [j, node] of this.columnNodes.entries()) {
      this.twist.set(j, 0, polar(1, (Math.PI * node) / n));
      this.phases.set(j, 0, polar(1, (Math.PI * (2 * node + 1)) / n));
    }
    this.cotangents = Float64Array.from({ length: 2 * n }, (_, at) => {
      const odd = 2 * (at % n) - 1;
      return 0.5 / Math.tan((Math.PI * (odd >= n ? odd - 2 * n : odd)) / (2 * n));
    });
    this.initialG = Matrix.zeros(order, 2 * p, true);
    this.initialB = this.initialG.like();
    this.buildGenerators(matrix);
    this.g = this.initialG.like();
    this.b = this.initialB.like();
    this.pivots = this.twist.like();
    this.rowOfG = this.twist.like(2 * p);
    this.rowOfB = this.twist.like(2 * p);
  }

  get bytes(): number {
    return 6 * this.g.bytes + 5 * this.twist.bytes;
  }

  /** After an elimination. The two Fourier transforms cancel in it, and the twist is left. */
  get logDeterminant(): Complex {
    return minus(logProduct(this.pivots, this.swaps), logProduct(this.twist));
  }

  /** G is the transform of the block rows [δ_k, T_k + T_(k−n)], and B of θ_k·[(T_(n−1−k) − T_(−k−1))ᵀ, δ_(n−1−k)]. */
  private buildGenerators(matrix: ToeplitzMatrix): void {
    const { n, p, initialG: g, initialB: b } = this;
    const sums = matrix.stack(-n, 1, n);
    sums.rowRange(0, p).copyFrom(matrix.block(0));
    axpy(1, matrix.stack(0, 1, n), sums);
    g.block(0, 0, p, p).addToDiagonal(1);
    g.columns(p).copyFrom(sums);
    const transposed = matrix.transposed();
    const differences = transposed.stack(1 - n, 1, n - 1);
    axpy(-1, transposed.stack(1, 1, n - 1), differences);
    b.block(0, 0, differences.rows, p).copyFrom(differences);
    b.block(differences.rows, p, p, p).addToDiagonal(1);
    transformColumns('forward', g, p);
    scaleRows(this.twist, b);
    transformColumns('backward', b, p);
    scale(1 / n, b);
  }

  /** Y ← T⁻¹·Y, for a complex, contiguous Y. */
  solve(y: Matrix, onStep?: OnStep): Matrix {
    const order = y.rows;
    const storage = strips.take(2 * order * Math.min(order, UPPER_STRIP));
    transformColumns('forward', y, this.p);
    this.g.copyFrom(this.initialG);
    this.b.copyFrom(this.initialB);
    this.rowNodes.set(this.columnNodes);
    this.swaps = 0;
    for (let first = 0; first < order; first += LOWER_STRIP) {
      this.eliminateStrip(first, new Matrix(storage, order - first, Math.min(LOWER_STRIP, order - first), true), y);
      onStep?.(first, 2 * order);
    }
    for (let end = order; end > 0; end -= UPPER_STRIP) {
      this.substituteStrip(new Matrix(storage, Math.min(UPPER_STRIP, end), end, true), y);
      onStep?.(2 * order - end, 2 * order);
    }
    transformColumns('backward', y, this.p);
    scaleRows(this.twist, y);
    return scale(1 / this.n, y);
  }

  /** Eliminates the columns from `first` on, gathering their multipliers in `strip`, and applies them to Y. */
  private eliminateStrip(first: number, strip: Matrix, y: Matrix): void {
    const { g, b, rowNodes, rowOfG, rowOfB } = this;
    for (let at = 0; at < strip.cols; at++) {
      const k = first + at;
      if (k % this.interval === 0) {
        this.orthogonalize(k);
      }
      const column = strip.block(at, at, strip.rows - at, 1);
      gemm(this.phases.get(k), 'N', g.rowRange(k), 'N', b.rowRange(k, 1).transposed(rowOfB), 0, column);
      const best = weighColumn(column.data, rowNodes, k, this.cotangents, this.n - this.columnNodes[k]);
      this.swaps += Math.sign(best);
      swapRows(strip, at, at + best, at + 1);
      swapRows(g, k, k + best, g.cols);
      swapRows(y, k, k + best, y.cols);
      [rowNodes[k], rowNodes[k + best]] = [rowNodes[k + best], rowNodes[k]];
      const pivot = modulus(column.get(0)) < this.pivotFloor ? complex(this.pivotFloor) : column.get(0);
      this.pivots.set(k, 0, pivot);
      const multipliers = scale(over(1, pivot), column.rowRange(1));
      addOuterProduct(-1, multipliers, 'T', g.rowRange(k, 1).transposed(rowOfG), g.rowRange(k + 1));
      if (k + 1 < g.rows) {
        // The row of U is not wanted yet, so it goes where the later pivots will.
        this.advanceColumns(k, k + 1, b.rowRange(k + 1), this.pivots.rowRange(k + 1));
      }
    }
    const head = y.rowRange(first, strip.cols);
    solveTriangular('left', 'lower', 'N', strip.rowRange(0, strip.cols), head, 'unit');
    gemm(-1, 'N', strip.rowRange(strip.cols), 'N', head, 1, y.rowRange(first + strip.cols));
  }

  /**
   * G·Bᵀ is unchanged by G ← Q and B ← B·Rᵀ, where G = QR. With orthonormal columns in G, B is no larger than the Schur
   * complement, so its entries do not come from cancelling large numbers. Gu, "Stable and efficient algorithms for
   * structured systems of linear equations".
   */
  private orthogonalize(k: number): void {
    const g = this.g.rowRange(k);
    const qr = new Qr(g.clone());
    g.clear().columns(0, qr.order).copyFrom(qr.q());
    const r = g.like(g.cols, g.cols);
    r.rowRange(0, qr.order).copyFrom(qr.r());
    this.rebalancings[k / this.interval] = r;
    this.rebalance(k, this.b.rowRange(k));
  }

  private rebalance(k: number, b: Matrix): void {
    if (k % this.interval === 0) {
      gemm(1, 'N', b.clone(), 'T', this.rebalancings[k / this.interval], 0, b);
    }
  }

  /** Takes the generators B of the columns from `first` on past step k, and writes their part of row k of U. */
  private advanceColumns(k: number, first: number, b: Matrix, rowOfU: Matrix): void {
    copyRow(this.g, k, this.rowOfG);
    copyRow(this.b, k, this.rowOfB);
    gemm(1, 'N', b, 'N', this.rowOfG, 0, rowOfU);
    weighRow(rowOfU.data, this.columnNodes, first, this.cotangents, this.n + this.rowNodes[k], this.phases.data);
    addOuterProduct(over(-1, this.pivots.get(k)), rowOfU, 'T', this.rowOfB, b);
  }

  /** Replays the elimination on the last unsolved columns, to get their part of Uᵀ in `strip`, and solves for them. */
  private substituteStrip(strip: Matrix, y: Matrix): void {
    const width = strip.rows;
    const first = strip.cols - width;
    const b = this.initialB.rowRange(first, width).clone();
    for (let k = 0; k < first; k++) {
      this.rebalance(k, b);
      this.advanceColumns(k, first, b, strip.column(k));
    }
    for (let at = 0; at < width; at++) {
      const k = first + at;
      this.rebalance(k, b);
      strip.set(at, k, this.pivots.get(k));
      this.advanceColumns(k, k + 1, b.rowRange(at + 1), strip.block(at + 1, k, width - at - 1, 1));
    }
    const head = y.rowRange(first, width);
    solveTriangular('left', 'lower', 'T', strip.columns(first), head);
    gemm(-1, 'T', strip.columns(0, first), 'N', head, 1, y.rowRange(0, first));
  }
}

/** Multiplies entry i by h[f_(first+i) − g], with `offset` = n − g. Returns the place of the largest. */
function weighColumn(c: Float64Array, nodes: Int32Array, first: number, cot: Float64Array, offset: number): number {
  let best = 0;
  let largest = 0;
  for (let i = 0, count = c.length >> 1; i < count; i++) {
    const weight = cot[nodes[first + i] + offset];
    const re = -0.5 * c[2 * i] - weight * c[2 * i + 1];
    const im = weight * c[2 * i] - 0.5 * c[2 * i + 1];
    c[2 * i] = re;
    c[2 * i + 1] = im;
    if (re * re + im * im > largest) {
      largest = re * re + im * im;
      best = i;
    }
  }
  return best;
}

/** Multiplies entry j by e[g]·h[f − g] for the node g of column first + j, with `offset` = n + f. */
function weighRow(
  u: Float64Array,
  nodes: Int32Array,
  first: number,
  cot: Float64Array,
  offset: number,
  phases: Float64Array,
): void {
  for (let at = 0, j = first; at < u.length; at += 2, j++) {
    const weight = cot[offset - nodes[j]];
    const re = -0.5 * u[at] - weight * u[at + 1];
    const im = weight * u[at] - 0.5 * u[at + 1];
    u[at] = re * phases[2 * j] - im * phases[2 * j + 1];
    u[at + 1] = re * phases[2 * j + 1] + im * phases[2 * j];
  }
}

function copyRow({ data, ld }: Matrix, i: number, target: Matrix): void {
  for (let j = 0; j < target.rows; j++) {
    target.data[2 * j] = data[2 * (i + j * ld)];
    target.data[2 * j + 1] = data[2 * (i + j * ld) + 1];
  }
}

/** Swaps two rows of a complex matrix in its first `count` columns. */
function swapRows({ data, ld }: Matrix, first: number, second: number, count: number): void {
  const gap = 2 * (second - first);
  for (let j = 0; j < count; j++) {
    for (let at = 2 * (first + j * ld), end = at + 2; at < end; at++) {
      const kept = data[at];
      data[at] = data[at + gap];
      data[at + gap] = kept;
    }
  }
}
