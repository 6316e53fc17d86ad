import type { SolveContext } from '../../core/context.js';
import { figure } from '../../core/errors.js';
import { largest } from '../../core/extremes.js';
import { toArray } from '../../dense/convert.js';
import type { Matrix } from '../../dense/matrix.js';
import { columnNorms, scale } from '../../dense/vector.js';
import { stepReporter } from '../../methods/direct/solver.js';
import {
  denseLq,
  fastCef,
  fastLq,
  longestLine,
  type NullBasis,
  type NullSpaceSettings,
  UNCONFIRMED,
  worstImage,
} from '../../methods/null-space/constant.js';
import { adjointOf } from '../../operators/operator.js';
import { entryBytes } from '../../operators/shape.js';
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
  settings: NullSpaceSettings;
}

interface Found {
  found: NullBasis | undefined;
  /** The length of the longest row or column. */
  size: number;
}

function byFastMethod(task: NullSpaceTask, method: 'fast-lq' | 'fast-cef'): Found {
  const given = task.matrix.toeplitz as ToeplitzMatrix;
  const t = task.left ? given.adjoint() : given.withLevels(given.levels);
  const size = longestLine(t) || 1;
  scale(1 / size, t.entries);
  return { found: (method === 'fast-lq' ? fastLq : fastCef)(t, toeplitzOperator(t), task.settings), size };
}

function byDenseLq({ matrix, left, settings }: NullSpaceTask): Found {
  const dense = matrix.toDense();
  const adjoint = dense.adjoint();
  const size = Math.max(largest(columnNorms(dense)), largest(columnNorms(adjoint))) || 1;
  return { found: denseLq(scale(1 / size, left ? dense : adjoint), settings), size };
}

/** A rank that is not confirmed is left to the next method if there is one, and otherwise warned of. */
function checked(
  task: NullSpaceTask,
  method: NullSpaceMethod,
  strict: boolean,
): Tried<{ basis: Matrix; residual: number }> {
  const { matrix, left, settings } = task;
  const { found, size } = method === 'dense-lq' ? byDenseLq(task) : byFastMethod(task, method);
  if (found === undefined) {
    return untrusted(method, 'it found a rank above the smaller dimension');
  }
  const { basis, confirmed } = found;
  const residual = worstImage(left ? adjointOf(matrix.operator) : matrix.operator, basis) / size;
  if (!(residual <= settings.tolerance)) {
    return untrusted(method, `its basis has a residual of ${figure(residual)}`);
  }
  const warning = {
    code: 'ill-conditioned',
    message: `${method} may have found too high a rank: ${UNCONFIRMED}. Try dense-lq`,
  };
  return strict && !confirmed
    ? untrusted(method, UNCONFIRMED)
    : { basis, residual, warnings: confirmed ? [] : [warning] };
}

export function solve(problem: NullSpace, options: SolverOptions, context: SolveContext): Solution {
  warnOfCorners(problem.matrix, '/problem/matrix', context);
  const matrix = buildMatrix(problem.matrix);
  const left = problem.side === 'left';
  const plan = planOf(problem, options);
  const sided = plan.system.matrix;
  const { method, reason, basis, residual } = new Attempts(plan, context).first((attempt, { grow, strict }) => {
    const name = attempt.method.name as NullSpaceMethod;
    const claim = (bytes: number, place: string): void => grow(attempt.cost.bytes + bytes, place);
    const settings: NullSpaceSettings = {
      tolerance: attempt.options.tolerance,
      onStep: stepReporter(context, name),
      onNullity: (nullity) =>
        claim(extraBasisBytes(sided, nullity), `a basis of ${nullity} vectors of length ${sided.cols}`),
      onWorkspace: (entries) => claim(entries * entryBytes(sided.complex), 'the search for small singular values'),
    };
    return checked({ matrix, left, settings }, name, strict);
  });
  const ordered = left ? matrix.toCaller(basis.conjugate(), 'rows') : matrix.toCaller(basis, 'cols');
  const sizes = { unknowns: sided.cols, rank: sided.cols - basis.cols, nullity: basis.cols };
  return {
    arrays: { basis: toArray(ordered) },
    report: { method, reason, iterations: 0, relativeResidual: residual, ...sizes },
  };
}
