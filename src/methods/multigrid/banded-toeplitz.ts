import { modulus } from '../../core/complex.js';
import { largest } from '../../core/extremes.js';
import { product } from '../../core/ndarray.js';
import { choleskyInPlace, choleskySolve } from '../../dense/cholesky.js';
import { Matrix } from '../../dense/matrix.js';
import { hermitianEigen } from '../../dense/spectral.js';
import { axpy, dot, maxAbs, norm, scale } from '../../dense/vector.js';
import { applied, byColumns, type Operator } from '../../operators/operator.js';
import { Sparse } from '../../operators/sparse.js';
import { type Tap, tapsOf } from '../../operators/stencil.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { BlockDiagonal } from '../../transforms/block-diagonal.js';
import { Halt } from '../facts.js';
import type { Hierarchy } from './cycle.js';
import { buildHierarchy, type Coarsened, galerkin } from './hierarchy.js';

/**
 * Galerkin multigrid for a banded, Hermitian positive definite, multilevel block Toeplitz matrix, with a projector
 * chosen from its symbol. A complex matrix is treated as the real one that acts on (real, imaginary) pairs.
 * Bolten, Ferrari and Furci, "Symbol based convergence analysis in block multigrid methods with applications for
 * Stokes problems".
 */

export interface BandedSettings {
  levels?: number;
  preSmooth?: readonly number[];
  postSmooth?: readonly number[];
  /** A stencil that replaces [s, 2, s] on every level. */
  projector?: ToeplitzMatrix;
}

const MOST_IN_A_ROW = 500;
const NARROW_REACH = 2;
const COARSEST_UNKNOWNS = 64;
const POWER_STEPS = 20;
/** Times 1/λ, the default weight of a sweep. */
const DAMPING = 1.3;

/** Whether it is a narrow stencil on several levels. An even scalar one does not count: tau does as well on that. */
export function isSkewStencil(matrix: ToeplitzMatrix): boolean {
  const depth = matrix.levels.length;
  const taps = depth > 1 && matrix.square ? tapsOf(matrix, (2 * NARROW_REACH + 1) ** depth) : undefined;
  const narrow = taps?.every(({ offsets }) => offsets.every((offset) => Math.abs(offset) <= NARROW_REACH)) ?? false;
  return narrow && !(matrix.scalar && matrix.isEven());
}

export function bandedHierarchy(matrix: ToeplitzMatrix, settings: BandedSettings): Hierarchy & { bytes: number } {
  const taps = tapsOf(matrix, MOST_IN_A_ROW);
  if (taps === undefined || widestRow(taps, matrix.p) > MOST_IN_A_ROW) {
    throw new Halt('unsuited', `multigrid is for banded matrices, with at most ${MOST_IN_A_ROW} non-zeros in a row`);
  }
  const order = matrix.p * matrix.entries.width;
  const asReal = (stencil: Tap[]): Tap[] =>
    stencil.map((tap) => ({ ...tap, block: onPairs(tap.block.clone(matrix.complex)) }));
  const given = settings.projector && asReal(tapsOf(settings.projector) ?? []);
  let sizes = matrix.levels.map((level) => level.rows);
  let signs = weakestCorner(taps, sizes.length);
  let bytes = 0;
  const coarsen = (a: Sparse): Coarsened<Sparse> | undefined => {
    if (product(sizes) * matrix.p <= COARSEST_UNKNOWNS || product(sizes) === 1) {
      return undefined;
    }
    const fine = sizes;
    sizes = fine.map((size) => Math.max(1, Math.floor(size / 2)));
    const prolongation = stencilMatrix(given ?? interpolation(signs, order), order, fine, sizes);
    signs = signs.map(() => 1);
    bytes += a.bytes + 2 * prolongation.bytes + 8 * (order + 4) * a.rows;
    const { level, coarse } = galerkin(a, prolongation, blockJacobi(a, order));
    const weighed = settings.preSmooth && settings.postSmooth;
    const usual = weighed ? [] : new Array(2).fill(DAMPING / largestEigenvalue(a, level.smoother));
    return { level: { ...level, preSmooth: usual, postSmooth: usual }, coarse };
  };
  const dense = (a: Sparse): Matrix => {
    ensureDefinite(choleskyInPlace(a.toDense()), 'the coarsest grid');
    bytes += 8 * a.rows ** 2;
    return a.toDense();
  };
  const hierarchy = buildHierarchy(stencilMatrix(asReal(taps), order, sizes, sizes), { coarsen, dense }, settings);
  return { ...hierarchy, bytes };
}

/** The most non-zeros in a row of the matrix. */
function widestRow(taps: Tap[], order: number): number {
  const indices = [...new Array(order).keys()];
  const inRow = (block: Matrix, i: number): number => indices.filter((j) => modulus(block.get(i, j)) !== 0).length;
  return largest(indices.map((i) => taps.reduce((sum, { block }) => sum + inRow(block, i), 0)));
}

function ensureDefinite(definite: boolean, place: string): void {
  if (!definite) {
    throw new Halt('indefinite', place);
  }
}

/** A complex block as the real one with [re, −im; im, re] for each entry. */
function onPairs(block: Matrix): Matrix {
  if (!block.complex) {
    return block;
  }
  return Matrix.tabulate(2 * block.rows, 2 * block.cols, (i, j) =>
    i % 2 === j % 2 ? block.re(i >> 1, j >> 1) : ((i % 2) - (j % 2)) * block.im(i >> 1, j >> 1),
  );
}

/** cos θ on each axis, for the corner θ ∈ {0, π}^d at which the symbol has its least eigenvalue. Ties go to 0. */
function weakestCorner(taps: Tap[], depth: number): number[] {
  const tie = 1e-12 * Math.max(...taps.map(({ block }) => maxAbs(block)));
  let weakest = { signs: [] as number[], eigenvalue: Number.POSITIVE_INFINITY };
  for (let corner = 0; corner < 2 ** depth; corner++) {
    const signs = Array.from({ length: depth }, (_, axis) => ((corner >> axis) & 1 ? -1 : 1));
    const symbol = taps[0].block.like();
    for (const { offsets, block } of taps) {
      axpy(product(offsets.map((offset, axis) => signs[axis] ** offset)), block, symbol);
    }
    const [eigenvalue] = hermitianEigen(symbol).values;
    weakest = eigenvalue < weakest.eigenvalue - tie ? { signs, eigenvalue } : weakest;
  }
  return weakest.signs;
}

/** The stencil [s, 2, s] on each axis, times the identity: it vanishes at every corner but the weakest. */
function interpolation(signs: readonly number[], order: number): Tap[] {
  let taps = [{ offsets: [] as number[], weight: 1 }];
  for (const sign of signs) {
    taps = taps.flatMap(({ offsets, weight }) =>
      [-1, 0, 1].map((k) => ({ offsets: [...offsets, k], weight: weight * (k === 0 ? 2 : sign) })),
    );
  }
  return taps.map(({ offsets, weight }) => ({ offsets, block: scale(weight, Matrix.identity(order)) }));
}

/** The Toeplitz matrix of a stencil on `sizes` cells. On an axis where `kept` is fewer, only the odd block columns stay. */
function stencilMatrix(taps: Tap[], order: number, sizes: readonly number[], kept: readonly number[]): Sparse {
  const columnOf = (cell: number, offsets: number[]): number => {
    let column = 0;
    for (let axis = sizes.length - 1, rest = cell, stride = 1; axis >= 0; axis--) {
      const fine = (rest % sizes[axis]) - offsets[axis];
      const index = kept[axis] < sizes[axis] ? (fine - 1) / 2 : fine;
      if (!(index >= 0 && index < kept[axis] && Number.isInteger(index))) {
        return -1;
      }
      column += index * stride;
      stride *= kept[axis];
      rest = Math.floor(rest / sizes[axis]);
    }
    return column;
  };
  return Sparse.byRows(product(sizes) * order, product(kept) * order, (i, row) => {
    for (const { offsets, block } of taps) {
      const column = columnOf(Math.floor(i / order), offsets);
      for (let b = 0; b < order && column >= 0; b++) {
        row.add(column * order + b, block.re(i % order, b));
      }
    }
  });
}

function blockJacobi(a: Sparse, order: number): Operator {
  const inverse = new BlockDiagonal(a.diagonalBlocks(order), order);
  const { data } = inverse.entries;
  const [identity, factor] = [Matrix.identity(order), Matrix.zeros(order, order)];
  for (let cell = 0; cell < inverse.count; cell++) {
    if (order === 1) {
      ensureDefinite(data[cell] > 0, 'the diagonal');
      data[cell] = 1 / data[cell];
    } else {
      ensureDefinite(choleskyInPlace(factor.copyFrom(inverse.block(cell))), 'a diagonal block');
      choleskySolve(factor, inverse.block(cell).copyFrom(identity));
    }
  }
  return byColumns(a.rows, a.rows, (r, z) =>
    inverse.multiply(r.reshape(order, inverse.count), z.reshape(order, inverse.count)),
  );
}

/** Of D⁻¹A, by power steps and the Rayleigh quotient in the inner product of A. */
function largestEigenvalue(a: Operator, smoother: Operator): number {
  const x = Matrix.random(a.rows, 1, false, 3);
  const image = x.like();
  for (let step = 1; step < POWER_STEPS; step++) {
    a.apply(x, image);
    smoother.apply(image, x);
    scale(1 / norm(x), x);
  }
  a.apply(x, image);
  const eigenvalue = dot(image, applied(smoother, image)).re / dot(image, x).re;
  ensureDefinite(eigenvalue > 0, 'the weight of its sweeps');
  return eigenvalue;
}
