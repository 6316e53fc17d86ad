import type { SolveContext } from '../../core/context.js';
import { figure } from '../../core/errors.js';
import { toArray } from '../../dense/convert.js';
import type { Matrix } from '../../dense/matrix.js';
import { columnNorms, largest, scale } from '../../dense/vector.js';
import { stepReporter } from '../../methods/direct/solver.js';
import { denseLq, fastCef, fastLq, longestLine, worstImage } from '../../methods/null-space/constant.js';
import { adjointOf } from '../../operators/operator.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import { toeplitzOperator } from '../../operators/toeplitz.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import type { Tried } from '../../solvers/attempts.js';
import { Attempts } from '../../solvers/attempts.js';
import type { Solution, SolverOptions } from '../definition.js';
import { buildMatrix, warnOfCorners } from '../shared/matrix/build.js';
import type { NullSpaceMethod } from '../shared/null-space.js';
import { untrusted } from '../shared/null-space.js';
import type { NullSpace } from './definition.js';
import { extraBasisBytes, planOf } from './definition.js';

/** zᵀA = 0 just when Aᴴz̄ = 0, so on the left the methods are given Aᴴ, and their basis is conjugated. */
interface NullSpaceTask {
  matrix: StructuredMatrix;
  left: boolean;
  tolerance: number;
  context: SolveContext;
  /** Asks for the memory of a basis. */
  onNullity(nullity: number): void;
}

interface Found {
  basis: Matrix | undefined;
  /** The length of the longest row or column. */
  size: number;
}

function byFastMethod(task: NullSpaceTask, method: 'fast-lq' | 'fast-cef'): Found {
  const given = task.matrix.toeplitz as ToeplitzMatrix;
  const t = task.left ? given.adjoint() : given.withLevels(given.levels);
  const size = longestLine(t) || 1;
  scale(1 / size, t.entries);
  const settings = {
    tolerance: task.tolerance,
    onStep: stepReporter(task.context, method),
    onNullity: task.onNullity,
  };
  return { basis: (method === 'fast-lq' ? fastLq : fastCef)(t, toeplitzOperator(t), settings), size };
}

function byDenseLq({ matrix, left, tolerance }: NullSpaceTask): Found {
  const dense = matrix.toDense();
  const adjoint = dense.adjoint();
  const size = Math.max(largest(columnNorms(dense)), largest(columnNorms(adjoint))) || 1;
  return { basis: denseLq(scale(1 / size, left ? dense : adjoint), tolerance).basis, size };
}

function checked(task: NullSpaceTask, method: NullSpaceMethod): Tried<{ basis: Matrix; residual: number }> {
  const { matrix, left, tolerance } = task;
  const { basis, size } = method === 'dense-lq' ? byDenseLq(task) : byFastMethod(task, method);
  if (basis === undefined) {
    return untrusted(method, 'it found a rank above the smaller dimension');
  }
  const residual = worstImage(left ? adjointOf(matrix.operator) : matrix.operator, basis) / size;
  return residual <= tolerance
    ? { basis, residual, warnings: [] }
    : untrusted(method, `its basis has a residual of ${figure(residual)}`);
}

export function solve(problem: NullSpace, options: SolverOptions, context: SolveContext): Solution {
  warnOfCorners(problem.matrix, '/problem/matrix', context);
  const matrix = buildMatrix(problem.matrix);
  const left = problem.side === 'left';
  const plan = planOf(problem, options);
  const sided = plan.system.matrix;
  const { method, reason, basis, residual } = new Attempts(plan, context).first((attempt, { grow }) => {
    const onNullity = (nullity: number): void =>
      grow(
        attempt.cost.bytes + extraBasisBytes(sided, nullity),
        `a basis of ${nullity} vectors of length ${sided.cols}`,
      );
    return checked(
      { matrix, left, tolerance: attempt.options.tolerance, context, onNullity },
      attempt.method.name as NullSpaceMethod,
    );
  });
  const ordered = left ? matrix.toCaller(basis.conjugate(), 'rows') : matrix.toCaller(basis, 'cols');
  const sizes = { unknowns: sided.cols, rank: sided.cols - basis.cols, nullity: basis.cols };
  return {
    arrays: { basis: toArray(ordered) },
    report: { method, reason, iterations: 0, relativeResidual: residual, ...sizes },
  };
}
