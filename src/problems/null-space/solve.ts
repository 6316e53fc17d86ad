import type { SolveContext } from '../../core/context.js';
import { ProblemError } from '../../core/errors.js';
import { toArray } from '../../dense/convert.js';
import type { Matrix } from '../../dense/matrix.js';
import { columnNorms, largest, scale } from '../../dense/vector.js';
import { denseLq, fastCef, fastLq, longestLine, worstImage } from '../../methods/null-space/constant.js';
import { adjointOf } from '../../operators/operator.js';
import { entryBytes } from '../../operators/shape.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { type NullSpaceMethod, nullSpaceEntries } from '../../schema/null-space.js';
import { DEFAULT_TOLERANCE } from '../../schema/solver.js';
import { firstSuccess } from '../../solvers/attempts.js';
import { stepReporter } from '../../solvers/direct.js';
import { figure } from '../../solvers/verdict.js';
import type { Solution } from '../definition.js';
import { buildMatrix, warnOfCorners } from '../shared/matrix/build.js';
import { matrixShape } from '../shared/matrix/shape.js';
import { automaticOrder, BASIS_COPIES, type NullSpace, type NullSpaceOptions, sidedSize } from './definition.js';

/** zᵀA = 0 just when Aᴴz̄ = 0, so on the left the methods are given Aᴴ, and their basis is conjugated. */
interface NullSpaceTask {
  matrix: StructuredMatrix;
  left: boolean;
  tolerance: number;
  context: SolveContext;
}

interface Found {
  basis: Matrix | undefined;
  /** The length of the longest row or column. */
  size: number;
}

function ensureRoom({ matrix, left, context }: NullSpaceTask, nullity: number): void {
  const length = left ? matrix.rows : matrix.cols;
  if (BASIS_COPIES * length * nullity * entryBytes(matrix.complex) > context.memoryBytes) {
    throw new ProblemError('too-large', `A basis of ${nullity} vectors of length ${length} exceeds the memory limit`);
  }
}

function byFastMethod(task: NullSpaceTask, method: 'fast-lq' | 'fast-cef'): Found {
  const given = task.matrix.toeplitz as ToeplitzMatrix;
  const t = task.left ? given.adjoint() : given.withLevels(given.levels);
  const size = longestLine(t) || 1;
  scale(1 / size, t.entries);
  const settings = {
    tolerance: task.tolerance,
    onStep: stepReporter(task.context, method),
    onNullity: (nullity: number): void => ensureRoom(task, nullity),
  };
  return { basis: (method === 'fast-lq' ? fastLq : fastCef)(t, toeplitzOperator(t), settings), size };
}

function byDenseLq({ matrix, left, tolerance }: NullSpaceTask): Found {
  const dense = matrix.toDense();
  const adjoint = dense.adjoint();
  const size = Math.max(largest(columnNorms(dense)), largest(columnNorms(adjoint))) || 1;
  return { basis: denseLq(scale(1 / size, left ? dense : adjoint), tolerance).basis, size };
}

function trusted(task: NullSpaceTask, method: NullSpaceMethod): { method: string; basis: Matrix; residual: number } {
  const { matrix, left, tolerance } = task;
  const { basis, size } = method === 'dense-lq' ? byDenseLq(task) : byFastMethod(task, method);
  const residual = basis ? worstImage(left ? adjointOf(matrix.operator) : matrix.operator, basis) / size : 1;
  if (basis && residual <= tolerance) {
    return { method, basis, residual };
  }
  const cause = basis
    ? `its basis has a residual of ${figure(residual)}`
    : 'it found a rank above the smaller dimension';
  const advice =
    method === 'dense-lq'
      ? 'A singular value lies near the tolerance: try another tolerance'
      : 'The rank is not clear to half the digits: try dense-lq, or another tolerance';
  throw new ProblemError('not-converged', `${method} was not trusted: ${cause}. ${advice}`);
}

export function solve(problem: NullSpace, options: NullSpaceOptions, context: SolveContext): Solution {
  const { method: named = 'auto', tolerance = DEFAULT_TOLERANCE } = options;
  warnOfCorners(problem.matrix, '/problem/matrix', context);
  const matrix = buildMatrix(problem.matrix);
  const task = { matrix, left: problem.side === 'left', tolerance, context };
  const shape = matrixShape(problem.matrix, '/problem/matrix');
  const [rows, cols] = sidedSize(shape, problem.side);
  const { methods, why } =
    named === 'auto' ? automaticOrder(shape, problem.side, tolerance) : { methods: [named], why: '' };
  const fits = (method: NullSpaceMethod): boolean =>
    method === methods[0] || nullSpaceEntries(method, rows, cols) * entryBytes(matrix.complex) <= context.memoryBytes;
  const { outcome, reason } = firstSuccess(
    methods
      .filter(fits)
      .map((method) => ({ why: method === methods[0] ? why : 'a fallback', run: () => trusted(task, method) })),
  );
  const { method, basis, residual } = outcome;
  const ordered = task.left ? matrix.toCaller(basis.conjugate(), 'rows') : matrix.toCaller(basis, 'cols');
  return {
    arrays: { basis: toArray(ordered) },
    report: {
      method,
      reason: named === 'auto' ? reason : undefined,
      iterations: 0,
      relativeResidual: residual,
      unknowns: cols,
      rank: cols - basis.cols,
      nullity: basis.cols,
    },
  };
}
