/** Multigrid for a caller's own banded system. */
import { isComplex, type NdArray } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { Halt } from '../../methods/facts.js';
import { type BandedSettings, bandedHierarchy } from '../../methods/multigrid/banded-toeplitz.js';
import { Multigrid, stationaryIteration } from '../../methods/multigrid/cycle.js';
import { type AdjointableOperator, inField } from '../../operators/operator.js';
import { squareLevel } from '../../operators/shape.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import type { SystemOptions } from '../../schema/system.js';
import { iteration } from '../iterative.js';
import type { Solver, Task } from '../system.js';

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
): { operator: AdjointableOperator; cached: boolean } {
  if (!matrix.hermitian) {
    throw new Halt('unsuited', 'multigrid is for Hermitian matrices');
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
  const { rows, cols, complex } = matrix;
  return { operator: { rows, cols, complex, apply, applyAdjoint: apply }, cached: matrix.inherited(key) };
}

/** The cycles as an iteration of their own. Only the first of a run is a full one. */
export function multigridAlone(task: Task): Solver {
  const { system, options, a } = task;
  const cycleOf = (kind: SystemOptions['cycle']): ReturnType<typeof multigridCycle> =>
    multigridCycle(system.matrix as StructuredMatrix, options, false, kind);
  const first = cycleOf(options.cycle);
  const later = options.cycle === 'full' ? cycleOf('v') : first;
  const solver = iteration(
    task,
    stationaryIteration(inField(later.operator, a.complex), inField(first.operator, a.complex)),
  );
  return { solve: (b, guess, further) => ({ ...solver.solve(b, guess, further), cached: first.cached }) };
}
