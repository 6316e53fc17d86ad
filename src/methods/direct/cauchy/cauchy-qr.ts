/**
 * Alonso, Badía and Vidal, "An efficient and stable parallel solution for non-symmetric Toeplitz linear systems".
 * A sine and a cosine transform turn M = [TᵀT, Tᵀ; T, 0] into a real symmetric Cauchy-like matrix, whose LDLᵀ needs no
 * pivoting. The top half of M⁻¹·[0; b] is T⁻¹b.
 */

import { joinColumns, Matrix } from '../../../dense/matrix.js';
import { addOuterProduct, gemm } from '../../../dense/multiply.js';
import { reciprocals, scale, scaleRows } from '../../../dense/vector.js';
import { type AdjointableOperator, adjointOf, applied, type Operator } from '../../../operators/operator.js';
import type { ToeplitzMatrix } from '../../../operators/toeplitz-matrix.js';
import { Transform, transformColumns } from '../../../transforms/transform.js';
import { Halt } from '../../facts.js';
import { LowerFactor } from '../lower-factor.js';
import { type DirectSolver, type DirectTask, type OnStep, solverFromInverse } from '../solver.js';

const RANK = 8;

/** The orthonormal DST-I or DCT-II of each column, in place. */
function transform(kind: 'dst1' | 'dct2', x: Matrix): Matrix {
  new Transform(kind, [[x.rows, 1, 1]], [[x.cols, x.ld, x.ld]]).run(x.data);
  scale(1 / Math.sqrt(2 * (kind === 'dst1' ? x.rows + 1 : x.rows)), x);
  scale(kind === 'dct2' ? Math.SQRT1_2 : 1, x.rowRange(0, 1));
  return x;
}

/** The generator of M before the transforms. t_k is `t[n + k]`, and `ends` holds the first and last columns of TᵀT. */
function generator(t: Float64Array, ends: Matrix): Matrix {
  const n = ends.rows;
  const g = Matrix.zeros(2 * n, RANK);
  for (let i = 1; i < n; i++) {
    g.set(i, 2, t[2 * n - i]);
    g.set(i - 1, 3, t[n - i]);
    g.set(i - 1, 6, t[2 * n - i]);
    g.set(i, 7, t[n - i]);
    g.set(n + i - 1, 0, t[n + i] + (i === 1 ? t[n] : 0));
    g.set(n + i, 1, t[i] + (i === n - 1 ? t[n] : 0));
  }
  for (let i = 1; i < n - 1; i++) {
    g.set(i, 0, ends.re(i + 1, 0));
    g.set(i, 1, ends.re(i - 1, 1));
  }
  for (const [row, column] of [
    [0, 4],
    [n - 1, 5],
    [n, 3],
    [n, 7],
    [2 * n - 1, 2],
    [2 * n - 1, 6],
  ]) {
    g.set(row, column, 1);
  }
  return g;
}

/**
 * The diagonal of S·TᵀT·S, which the generator leaves open. A product of two sines is a difference of cosines, so it is
 * the cosine transform of the sums of TᵀT along its diagonals, less those along its antidiagonals.
 */
function transformedDiagonal(t: Float64Array, firstColumn: Float64Array): Float64Array {
  const n = firstColumn.length;
  const row = firstColumn.slice();
  const sums = Matrix.zeros(2 * n + 2, 1, true);
  const { data } = sums;
  for (let i = 0; i < n; i++) {
    const gained = i > 0 ? t[n - i] : 0;
    const lost = i > 0 ? t[2 * n - i] : 0;
    for (let j = i; j < n; j++) {
      row[j - i] += gained * t[n - j] - lost * t[2 * n - j];
      const entry = j > i ? 2 * row[j - i] : row[0];
      data[2 * (j - i)] += entry;
      data[2 * (i + j + 2)] -= entry;
    }
  }
  transformColumns('forward', sums);
  return Float64Array.from({ length: 2 * n }, (_, j) => (j < n ? sums.re(j + 1) / (n + 1) : 0));
}

/** The nodes 2·cos(angle), measured from 2 and from −2. They crowd at both ends, where plain differences cancel. */
function nodesFromEnds(n: number): [Float64Array, Float64Array] {
  const halfAngles = Float64Array.from(
    { length: 2 * n },
    (_, j) => (Math.PI / 2) * (j < n ? (j + 1) / (n + 1) : (j - n) / n),
  );
  return [halfAngles.map((angle) => -4 * Math.sin(angle) ** 2), halfAngles.map((angle) => 4 * Math.cos(angle) ** 2)];
}

/** Overwrites the diagonal `d` with D, and returns the unit lower triangular L. */
function factorCauchyLike(g: Matrix, d: Float64Array, onStep?: OnStep): LowerFactor {
  const order = g.rows;
  const factor = LowerFactor.full(order, false);
  const [fromTop, fromBottom] = nodesFromEnds(order / 2);
  const row = Matrix.zeros(RANK);
  const partner = row.like();
  for (let k = 0; k < order; k++) {
    const pivot = d[k];
    if (!(2 * k < order ? pivot > 0 : pivot < 0)) {
      throw new Halt('broke-down', `pivot ${k + 1} of ${order}, which has the wrong sign`);
    }
    for (let j = 0; j < RANK; j++) {
      row.data[j] = g.re(k, j);
      partner.data[(j + RANK / 2) % RANK] = 2 * j < RANK ? -row.data[j] : row.data[j];
    }
    factor.columns(k).set(0, 0, 1);
    const column = factor.columns(k).rowRange(1);
    gemm(1 / pivot, 'N', g.rowRange(k + 1), 'N', partner, 0, column);
    const nodes = fromTop[k] > -2 ? fromTop : fromBottom;
    const { data } = column;
    for (let i = k + 1; i < order; i++) {
      const multiplier = data[i - k - 1] / (nodes[i] - nodes[k]);
      data[i - k - 1] = multiplier;
      d[i] -= pivot * multiplier * multiplier;
    }
    addOuterProduct(-1, column, 'T', row, g.rowRange(k + 1));
    onStep?.(k + 1, order);
  }
  return factor;
}

/** The inverse of a real scalar Toeplitz matrix, whose product is `operator`. It keeps 2n² numbers. */
export function cauchyQr(matrix: ToeplitzMatrix, operator: AdjointableOperator, onStep?: OnStep): Operator {
  const n = matrix.rows;
  const t = matrix.stack(-n, 1, 2 * n + 1).data;
  const shape = { rows: n, cols: n, complex: false };
  if (n === 1) {
    return { ...shape, apply: (b: Matrix, x: Matrix): void => void scale(1 / t[n], x.copyFrom(b)) };
  }
  const ends = applied(adjointOf(operator), joinColumns([matrix.stack(0, 1, n), matrix.stack(1 - n, 1, n)]));
  const g = generator(t, ends);
  transform('dst1', g.rowRange(0, n));
  transform('dct2', g.rowRange(n));
  const d = transformedDiagonal(t, ends.column(0).data);
  const factor = factorCauchyLike(g, d, onStep);
  const overPivots = reciprocals(new Matrix(d));
  const apply = (b: Matrix, x: Matrix): void => {
    const y = b.like(2 * n);
    transform('dct2', y.rowRange(n).copyFrom(b));
    scaleRows(overPivots, factor.solve(y));
    transform('dst1', x.copyFrom(factor.solveStarred('T', y).rowRange(0, n)));
  };
  return { ...shape, bytes: factor.bytes, apply };
}

export function cauchyQrSolver({ toeplitz, operator, onStep }: DirectTask): DirectSolver {
  return solverFromInverse(cauchyQr(toeplitz, operator, onStep));
}
