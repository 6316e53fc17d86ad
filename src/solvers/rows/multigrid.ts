import { invalid } from '../../core/errors.js';
import { formatShape, isComplex, product } from '../../core/ndarray.js';
import { type MatrixShape, storedOffsets, type ToeplitzShape } from '../../operators/shape.js';
import { checkCoarsest } from '../../schema/multigrid.js';
import type { SystemOptions } from '../../schema/system.js';
import { type Cost, type MethodTraits, type SystemShape, vectorBytes } from '../plan/system.js';

/** What `multigrid`, as a method or as a preconditioner, takes and costs. */

function needsBand({ structure, toeplitz }: MatrixShape): string | undefined {
  const suits = toeplitz && toeplitz.p === toeplitz.q && structure !== 'hankel' && structure !== 'circulant';
  return suits ? undefined : 'a banded Toeplitz matrix of any number of levels, with square blocks';
}

export function hierarchyCost({ matrix, columns }: SystemShape): Cost {
  const { levels, p, complex } = matrix.toeplitz as ToeplitzShape;
  const width = complex ? 2 : 1;
  // A kernel may be padded with zeros, which only its numbers show.
  const stored = product(levels.map(storedOffsets));
  const inRow = width * Math.min(500, p * (stored <= 500 ? stored : 5 ** levels.length));
  const entries = width * matrix.rows * (inRow + 2 ** levels.length);
  return { bytes: 70 * entries + 100 * width * matrix.rows, flops: 2000 * entries * (1 + columns) };
}

export const multigridTraits: MethodTraits = {
  needs: needsBand,
  cost(system: SystemShape): Cost {
    const { bytes, flops } = hierarchyCost(system);
    return { bytes: bytes + (2 + 2 * system.columns) * vectorBytes(system), flops };
  },
};

export function checkMultigridOptions(matrix: MatrixShape, options: SystemOptions): void {
  const { method, preconditioner, projector, preSmooth, postSmooth, levels } = options;
  if (method !== 'multigrid' && preconditioner !== 'multigrid') {
    return;
  }
  const lacking = needsBand(matrix);
  if (lacking !== undefined) {
    throw invalid('/solver/preconditioner', `is multigrid, which needs ${lacking}`);
  }
  const shape = matrix.toeplitz as ToeplitzShape;
  const depth = shape.levels.length;
  checkCoarsest(
    shape.p * product(shape.levels.map(({ rows }) => Math.max(1, Math.floor(rows / 2 ** ((levels ?? 1) - 1))))),
    levels,
  );
  if (projector) {
    const block = projector.shape.slice(depth);
    const blockFits =
      block.length === 2 ? block.every((size) => size === shape.p) : block.length === 0 && shape.p === 1;
    const centred = projector.shape.length >= depth && projector.shape.slice(0, depth).every((size) => size % 2 === 1);
    if (!blockFits || !centred || (isComplex(projector) && !matrix.complex)) {
      const wanted = `${depth} odd lengths and then ${shape.p}, ${shape.p}, in the field of the matrix`;
      throw invalid('/solver/projector', `has the shape ${formatShape(projector.shape)}, but must have ${wanted}`);
    }
  }
  if (method !== 'multigrid' && needsSymmetricCycle(method)) {
    if (preSmooth && postSmooth && String(preSmooth.toReversed()) !== String(postSmooth)) {
      throw invalid(
        '/solver/postSmooth',
        `must be preSmooth reversed, since ${method ?? 'auto'} needs a symmetric preconditioner`,
      );
    }
    if (options.cycle === 'full') {
      throw invalid('/solver/cycle', `is full, but ${method ?? 'auto'} needs a symmetric preconditioner. Use v or w`);
    }
  }
}

function needsSymmetricCycle(method = 'auto'): boolean {
  return /^(auto|(deflated-)?(cg|minres))$/.test(method);
}
