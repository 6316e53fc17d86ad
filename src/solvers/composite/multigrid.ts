import { invalid } from '../../core/errors.js';
import { isComplex, type NdArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { type BandedSettings, bandedHierarchy, tapsOf } from '../../methods/multigrid/banded-toeplitz.js';
import { Multigrid, stationaryIteration } from '../../methods/multigrid/cycle.js';
import type { Preconditioner } from '../../methods/preconditioners/circulant.js';
import { inField, type Operator } from '../../operators/operator.js';
import { squareLevel } from '../../operators/shape.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import type { SystemOptions } from '../../schema/system.js';
import { IterativeSolver } from '../iterative.js';
import type { SystemOutcome, SystemTask } from '../task.js';

/** Multigrid for a caller's own banded system. */

const WIDEST_AUTO_REACH = 2;
const LEAST_AUTO_UNKNOWNS = 10_000;

/** Whether `auto` should try it first: a narrow stencil on several levels, for which no circulant is good enough. */
export function suitsMultigrid(matrix: StructuredMatrix): boolean {
  const { toeplitz } = matrix;
  if (!toeplitz?.square || toeplitz.levels.length < 2 || matrix.rows <= LEAST_AUTO_UNKNOWNS) {
    return false;
  }
  const taps = tapsOf(toeplitz, (2 * WIDEST_AUTO_REACH + 1) ** toeplitz.levels.length);
  const narrow =
    taps?.every(({ offsets }) => offsets.every((offset) => Math.abs(offset) <= WIDEST_AUTO_REACH)) ?? false;
  // For an even scalar kernel the tau preconditioner does as well, with no set-up.
  return narrow && matrix.hermitian && !(toeplitz.scalar && toeplitz.isEven());
}

function projectorOf(array: NdArray, { levels, p }: ToeplitzMatrix): ToeplitzMatrix {
  const stencil = new ToeplitzMatrix(
    levels.map((_, axis) => squareLevel((array.shape[axis] + 1) / 2)),
    p,
    p,
    isComplex(array),
  );
  const rowMajor = new Matrix(array.data, p, p * stencil.count, stencil.complex);
  for (let index = 0; index < stencil.count; index++) {
    rowMajor.columns(index * p, p).transposed(stencil.blockAt(index));
  }
  return stencil;
}

/** One cycle, in the field of the matrix. With `symmetric`, sweeps that are given on one side only are mirrored. */
export function multigridCycle(
  matrix: StructuredMatrix,
  options: SystemOptions,
  symmetric: boolean,
  kind = options.cycle,
): Preconditioner {
  if (!matrix.hermitian) {
    throw invalid('/problem/matrix', 'is not Hermitian, which multigrid needs. Use auto');
  }
  const toeplitz = matrix.toeplitz as ToeplitzMatrix;
  const { levels, projector, preSmooth, postSmooth } = options;
  const settings: BandedSettings = symmetric
    ? { levels, preSmooth: preSmooth ?? postSmooth?.toReversed(), postSmooth: postSmooth ?? preSmooth?.toReversed() }
    : { levels, preSmooth, postSmooth };
  const key = `multigrid:${JSON.stringify([settings, projector?.shape])}${projector?.data ?? ''}`;
  const hierarchy = matrix.remember(key, () =>
    bandedHierarchy(toeplitz, { ...settings, projector: projector && projectorOf(projector as NdArray, toeplitz) }),
  );
  const cycle = new Multigrid(hierarchy, kind);
  const apply = (b: Matrix, x: Matrix): void =>
    cycle.apply(new Matrix(b.data, cycle.rows, b.cols), new Matrix(x.data, cycle.rows, x.cols));
  return { rows: matrix.rows, cols: matrix.rows, complex: matrix.complex, positive: true, apply, applyAdjoint: apply };
}

export function solveByMultigrid({ matrix, b, guess, options, context }: SystemTask): SystemOutcome {
  const cycleOf = (kind: SystemOptions['cycle']): Operator =>
    inField(multigridCycle(matrix, options, false, kind), b.complex);
  const first = cycleOf(options.cycle);
  const method = stationaryIteration('multigrid', options.cycle === 'full' ? cycleOf('v') : first, first);
  const x = guess?.() ?? b.like();
  const settings = { ...options, method, preconditioner: undefined, norm: (): number => matrix.norm };
  const { failure, warning, ...figures } = new IterativeSolver(
    inField(matrix.operator, b.complex),
    settings,
    context,
  ).attempt(b, x);
  if (failure) {
    throw failure;
  }
  return { x, report: { method: 'multigrid', ...figures }, warnings: warning ? [warning] : [] };
}
