/**
 * The blocks of cells that are far apart share two orthonormal bases, B ≈ U C Vᴴ, so their small cores C are again
 * multilevel Toeplitz. Only the near blocks are kept whole.
 */
import { ProblemError } from '../../../core/errors.js';
import { product } from '../../../core/ndarray.js';
import { normalStream } from '../../../core/random.js';
import { joinColumns, Matrix } from '../../../dense/matrix.js';
import { gemm, multiply, type Op } from '../../../dense/multiply.js';
import { truncatedQr } from '../../../dense/qr.js';
import { scale } from '../../../dense/vector.js';
import { blockDiagonalInverse } from '../../../methods/preconditioners/choose.js';
import { Convolution, symbolInPlace } from '../../../operators/convolution.js';
import { type AdjointableOperator, adjointable } from '../../../operators/operator.js';
import { Stencil } from '../../../operators/stencil.js';
import type { Assembly, Preconditioned } from './assembly.js';
import type { Kernel } from './influence.js';
import { blockOffsets, isCentre, largestDiameter, relativeGap, shiftOf, wrappedIndex } from './lattice.js';
import { type LowRank, lowRankBytes, symbolLengths, usualRank } from './storage.js';

/** A block is sampled with this many random vectors at a time, until they show at most `FEW` new directions. */
const SAMPLES = 32;
const FEW = 24;

/**
 * Widens an orthonormal basis until it holds the range of op(B) to about the tolerance. Halko, Martinsson and Tropp,
 * "Finding structure with randomness".
 */
function widened(basis: Matrix, block: Matrix, op: Op, tolerance: number, normal: () => number): Matrix {
  const withoutBasis = (vectors: Matrix): Matrix => {
    gemm(-1, 'N', basis, 'N', multiply(basis, vectors, 'C'), 1, vectors);
    return vectors;
  };
  const images = multiply(block, Matrix.tabulate(block.rows, SAMPLES, normal).clone(true), op);
  const { q } = truncatedQr(withoutBasis(withoutBasis(images)), tolerance);
  if (q.cols === 0) {
    return basis;
  }
  const wider = joinColumns([basis, truncatedQr(withoutBasis(q), 0.5).q]);
  return q.cols > FEW && wider.cols > basis.cols && wider.cols < wider.rows
    ? widened(wider, block, op, tolerance, normal)
    : wider;
}

export function compressed(assembly: Assembly, kernel: Kernel, storage: LowRank): Preconditioned {
  const { model, levels, context } = assembly;
  const { body, order, unknowns } = model;
  const corners = model.pieces.map((piece) => piece.corners);
  const gapOf = relativeGap(corners, largestDiameter(corners));
  const byGap = blockOffsets(body)
    .map((offsets) => ({ offsets, gap: gapOf(shiftOf(body, offsets)) }))
    .sort((a, b) => a.gap - b.gap);
  const near = byGap.filter(({ gap }) => gap < 1).map(({ offsets }) => offsets);
  const far = byGap.slice(near.length).map(({ offsets }) => offsets);
  const reserveFor = (rank: number): void => {
    const size = { levels, order };
    const more = lowRankBytes(size, near.length, rank) - lowRankBytes(size, storage.nearBlocks, usualRank(order));
    if (more > context.spareBytes) {
      const cause = `${near.length} near blocks, and far ones of rank ${rank}, need more memory than a job may have`;
      throw new ProblemError(
        'too-large',
        `${cause}. Raise blockTolerance, or use a smaller cell`,
        '/problem/blockTolerance',
      );
    }
    context.reserve(more);
  };

  reserveFor(0);
  const whole = assembly.blocks('near', kernel, near, 1, (share) =>
    assembly.onProgress?.((share * near.length) / byGap.length),
  );
  const taps = near.map((offsets, at) => ({ offsets, block: whole.columns(at * order, order) }));
  const normal = normalStream(1);
  let [left, right] = [whole.like(order, 0), whole.like(order, 0)];
  const cores = far.map((offsets, at) => {
    const block = assembly.blocks('far', kernel, [offsets]);
    left = widened(left, block, 'N', storage.tolerance, normal);
    right = widened(right, block, 'C', storage.tolerance, normal);
    reserveFor(Math.max(left.cols, right.cols));
    assembly.onProgress?.((near.length + at + 1) / byGap.length);
    return multiply(left, multiply(block, right), 'C');
  });

  const nearby = new Stencil({ levels, rows: unknowns, cols: unknowns, complex: true }, taps);
  const distant = left.cols * right.cols > 0 ? coreProduct(assembly, far, cores) : undefined;
  return {
    operator: distant ? withFarBlocks(nearby, left, distant, right) : nearby,
    inverse: () =>
      blockDiagonalInverse(assembly.buffer('far', 1).copyFrom(taps[near.findIndex(isCentre)].block), unknowns),
    figures: { nearBlocks: near.length, blockRank: Math.max(left.cols, right.cols) },
  };
}

/** The product with the cores. The bases only grow, so an earlier core is the corner of one of the final size. */
function coreProduct(assembly: Assembly, offsets: readonly number[][], cores: readonly Matrix[]): AdjointableOperator {
  const lengths = symbolLengths(assembly.levels);
  const { rows, cols } = cores[cores.length - 1];
  const blocks = assembly.buffer('cores', product(lengths), rows, cols).clear();
  for (const [at, core] of cores.entries()) {
    blocks.block(0, wrappedIndex(offsets[at], lengths) * cols, core.rows, core.cols).copyFrom(core);
  }
  return new Convolution(
    assembly.levels,
    lengths,
    true,
    symbolInPlace(scale(1 / product(lengths), blocks), cols, lengths),
  );
}

function withFarBlocks(nearby: Stencil, left: Matrix, cores: AdjointableOperator, right: Matrix): AdjointableOperator {
  const cells = nearby.rows / left.rows;
  return adjointable(nearby, (x, y, adjoint) => {
    const [outer, inner] = adjoint ? [right, left] : [left, right];
    const columns = cells * x.cols;
    const reduced = multiply(inner, x.reshape(inner.rows, columns), 'C').reshape(inner.cols * cells, x.cols);
    const mixed = x.like(outer.cols * cells);
    cores[adjoint ? 'applyAdjoint' : 'apply'](reduced, mixed);
    nearby.apply(x, y, adjoint);
    gemm(1, 'N', outer, 'N', mixed.reshape(outer.cols, columns), 1, y.reshape(outer.rows, columns));
  });
}
