/** T = LL* for a Hermitian positive definite or complex symmetric block Toeplitz T, given by its first block column. */

import { type Complex, modulus, times } from '../../../core/complex.js';
import { largest } from '../../../core/extremes.js';
import { choleskyInPlace, symmetricCholeskyInPlace } from '../../../dense/cholesky.js';
import { logProduct } from '../../../dense/determinant.js';
import { Matrix } from '../../../dense/matrix.js';
import { gemm, solveTriangular } from '../../../dense/multiply.js';
import { poolsFor } from '../../../native/threads/pools.js';
import { Halt } from '../../facts.js';
import { LowerFactor, type Star } from '../lower-factor.js';
import type { DirectSolver, DirectTask, OnStep } from '../solver.js';
import { reduceAll } from './pipeline.js';
import { BlockReduction, type ReductionOptions } from './reduction.js';

export interface SchurOptions extends ReductionOptions {
  onStep?: OnStep;
}

/** For a pivot that LL* cannot use: one that is not positive, or in the complex symmetric case zero. */
export function pivotFailure(star: Star, place: string): Halt {
  return new Halt(star === 'C' ? 'indefinite' : 'broke-down', place);
}

/** A ← L, where A = LL*. Returns false at a pivot that cannot be used. */
export function factorInPlace(a: Matrix, star: Star): boolean {
  return star === 'C' ? choleskyInPlace(a) : symmetricCholeskyInPlace(a);
}

/**
 * Overwrites a first block column C with C·(L₀*)⁻¹, where L₀L₀* is its top block. Substitution, unlike a product with
 * the inverse, keeps an ill-conditioned matrix positive definite. Returns false if there is no such L₀.
 */
export function normalizeColumn(column: Matrix, star: Star): boolean {
  const top = column.rowRange(0, column.cols);
  if (!factorInPlace(top, star)) {
    return false;
  }
  const rest = column.rowRange(column.cols);
  poolsFor(rest.data.length * top.cols, () => solveTriangular('right', 'lower', star, top, rest));
  return true;
}

/** The generalized Schur algorithm on T − ZTZ* = UU* − VV*, in 2n²p³ flops. Each step's U is a block column of L. */
export function schurFactor(column: Matrix, star: Star, options: SchurOptions = {}): LowerFactor {
  const { rows: order, cols: p } = column;
  const factor = LowerFactor.full(order, column.complex, p);
  const u = factor.columns(0, p).copyFrom(column);
  if (!normalizeColumn(u, star)) {
    throw pivotFailure(star, 'the diagonal block');
  }
  const failed = reduceAll(factor, p, [{ v: u.clone(), sign: -1 }], star, options);
  if (failed !== undefined) {
    throw pivotFailure(star, `block step ${failed / p + 1} of ${order / p}`);
  }
  return factor;
}

/**
 * B ← T⁻¹·B in O(np²) memory, by the same elimination on [T, −B; I, 0]. The generator's extra rows yield the columns
 * of (L*)⁻¹ along with those of L, so both substitutions are done in passing. Returns the diagonal of L.
 */
export function schurAugmentedSolve(column: Matrix, star: Star, b: Matrix, options: SchurOptions = {}): Complex[] {
  const { rows: order, cols: p } = column;
  const u = column.like(order + p, p);
  const pivot = u.rowRange(0, p);
  if (!normalizeColumn(u.rowRange(0, order).copyFrom(column), star)) {
    throw pivotFailure(star, 'the diagonal block');
  }
  solveTriangular('right', 'lower', star, pivot, u.rowRange(order).addToDiagonal(1));
  // V slides down this buffer, a block a step, into zeros.
  const track = column.like(2 * order, p);
  track.rowRange(0, order + p).copyFrom(u);
  const reduction = new BlockReduction(u, track, star, -1, options);
  const y = Matrix.zeros(p, b.cols, b.complex);
  const diagonal: Complex[] = [];
  for (let first = 0; first < order; first += p) {
    // The rows of U before this one belong to L, and the others to its inverse.
    const split = order - first;
    if (first > 0) {
      u.rowRange(split, p).clear();
      if (!reduction.reduce(u, track.rowRange(first, order + p))) {
        throw pivotFailure(star, `block step ${first / p + 1} of ${order / p}`);
      }
    }
    for (let j = 0; j < p; j++) {
      diagonal.push(pivot.get(j, j));
    }
    // The solution grows into the rows of B that are used up.
    solveTriangular('left', 'lower', 'N', pivot, y.copyFrom(b.rowRange(first, p)));
    b.rowRange(first, p).clear();
    gemm(-1, 'N', u.rowRange(p, split - p), 'N', y, 1, b.rowRange(first + p));
    gemm(1, 'N', u.rowRange(split), 'N', y, 1, b.rowRange(0, first + p));
    options.onStep?.(first / p + 1, order / p);
  }
  return diagonal;
}

/** What the diagonal of L tells of A = LL*. */
export function fromDiagonal(
  diagonal: () => Complex[],
): Required<Pick<DirectSolver, 'logDeterminant' | 'largestPivot'>> {
  return {
    logDeterminant(): Complex {
      const pivots = diagonal().map((entry) => times(entry, entry));
      const parts = Float64Array.from(pivots.flatMap(({ re, im }) => [re, im]));
      return logProduct(new Matrix(parts, pivots.length, 1, true));
    },
    largestPivot: (): number => largest(diagonal().map(modulus)) ** 2,
  };
}

/** Solves with a kept factor. Without pivoting, only a positive definite factorization is stable. */
export function factorSolver(factor: LowerFactor, star: Star): DirectSolver {
  return {
    stable: star === 'C',
    bytes: factor.bytes,
    solve: (b: Matrix): Matrix => factor.solveStarred(star, factor.solve(b)),
  };
}

export function firstColumn({ toeplitz }: DirectTask): Matrix {
  return toeplitz.stack(0, 1, toeplitz.levels[0].rows);
}

export function schur(task: DirectTask): DirectSolver {
  const { star, options, onStep } = task;
  return factorSolver(schurFactor(firstColumn(task), star, { ...options, onStep }), star);
}

/** Repeats the elimination for each solve. */
export function schurAugmented(task: DirectTask): DirectSolver {
  const { star, options } = task;
  const { accumulation, panel } = options;
  const column = firstColumn(task);
  let diagonal: Complex[] = [];
  const solve = (b: Matrix, onStep?: OnStep): Matrix => {
    diagonal = schurAugmentedSolve(column, star, b, { accumulation, panel, onStep });
    return b;
  };
  return { repeats: true, bytes: column.bytes, solve, ...fromDiagonal(() => diagonal) };
}
