import type { Warning } from '../core/context.js';
import { ProblemError } from '../core/errors.js';
import { joinParts, splitParts } from '../dense/convert.js';
import { joinColumns, Matrix } from '../dense/matrix.js';
import { axpy, columnNorms, largest, norm } from '../dense/vector.js';
import { breakdown, type DirectSolver } from '../direct/solver.js';
import { inField, type Operator } from '../operators/operator.js';
import type { StructuredMatrix } from '../operators/structured.js';
import { DEFAULT_TOLERANCE } from '../schema/solver.js';
import { DEFAULT_REFINEMENTS } from './options.js';
import {
  figure,
  ROUNDING_BACKWARD_ERROR,
  relativeTo,
  residualOf,
  roundingWarning,
  WARNED_CONDITION,
} from './success.js';
import type { SystemOutcome, SystemTask } from './task.js';

/** The check around every direct solver S: refine the answer, probe the solver, and judge. */

/** What a fixed random vector z shows of a solver. */
interface Probe {
  /** ‖r − A·S·r‖/‖r‖ for r = z − A·S·z. It stays near 1 for a singular matrix, whatever the pivots look like. */
  contraction: number;
  condition: number;
}

const SOUND_CONTRACTION = 0.25;
const SOUND_CONDITION = 1e15;
/** What `auto` asks of a solver that is not its last. */
const STRICT_BACKWARD_ERROR = 1e-14;

const probes = new WeakMap<DirectSolver, Probe>();

/** With `strict`, an answer counts only if the solver is sound and the backward error is near rounding. */
export function solveDirectly(task: SystemTask, method: string, solver: DirectSolver, strict = false): SystemOutcome {
  const { options } = task;
  const tolerance = options.tolerance ?? DEFAULT_TOLERANCE;
  const { x, relativeResidual, backwardError, refinements, probe } = refine(task, solver);
  const sound = probe.contraction < SOUND_CONTRACTION && probe.condition < SOUND_CONDITION;
  const conditionEstimate = Number.isFinite(probe.condition) ? probe.condition : Number.MAX_VALUE;
  const passed = relativeResidual <= tolerance;
  const state = `a relative residual of ${figure(relativeResidual)} and a condition estimate of ${figure(probe.condition)}`;
  if (strict && !(sound && (backwardError <= STRICT_BACKWARD_ERROR || (passed && options.refinements !== undefined)))) {
    throw breakdown(method, `it lost too many digits, with ${state}`);
  }
  const warnings: Warning[] = [];
  if (passed) {
    if (conditionEstimate >= WARNED_CONDITION || (solver.stable && !sound)) {
      const cause = sound
        ? `has a condition number near ${figure(conditionEstimate)}`
        : 'is singular to working precision';
      warnings.push({
        code: 'ill-conditioned',
        message: `The residual is small, but the matrix ${cause}, so x may have few correct digits`,
      });
    }
  } else if (sound && backwardError <= ROUNDING_BACKWARD_ERROR) {
    warnings.push(roundingWarning(relativeResidual, tolerance, backwardError));
  } else if (sound) {
    throw new ProblemError('not-converged', `${method} ended after ${refinements} refinement steps with ${state}`);
  } else {
    throw solver.stable ? singularMatrix(`${method} ended with ${state}`) : breakdown(method, `it ended with ${state}`);
  }
  const report = { method, iterations: 0, relativeResidual, conditionEstimate, backwardError, refinements };
  return { x, report, warnings };
}

export function singularMatrix(evidence: string): ProblemError {
  const advice = 'For a regularized answer, use the type least-squares with damping';
  return new ProblemError('singular-matrix', `The matrix is singular to working precision: ${evidence}. ${advice}`);
}

interface Refined {
  x: Matrix;
  relativeResidual: number;
  backwardError: number;
  refinements: number;
  probe: Probe;
}

/** x += S(b − Ax) for each column, while the residual halves. The probe's vectors go along in the first two solves. */
function refine({ matrix, b, options }: SystemTask, solver: DirectSolver): Refined {
  const a = inField(matrix.operator, b.complex);
  const most = options.refinements ?? DEFAULT_REFINEMENTS;
  const solve = (columns: Matrix): Matrix =>
    columns.complex === matrix.complex ? solver.solve(columns) : joinParts(solver.solve(splitParts(columns)));
  let probe = probes.get(solver);
  const z = probe ? b.like(b.rows, 0) : Matrix.random(b.rows, 1, false, 7).clone(b.complex);
  const first = solve(joinColumns([b, z]));
  const x = first.columns(0, b.cols);
  const prober = probe ? undefined : startProbe(matrix, a, z, first.column(b.cols));

  const sizes = columnNorms(b);
  const r = residualOf(a, b, x);
  const lengths = columnNorms(r);
  const backwardError = (j: number): number => relativeTo(lengths[j], matrix.norm * norm(x.column(j)) + sizes[j]);
  let open = [...sizes.keys()].filter((j) => most > 0 && backwardError(j) > Number.EPSILON);
  let refinements = 0;
  while (open.length > 0 || probe === undefined) {
    const wanted = r.pickColumns(open);
    const solved = solve(probe || !prober ? wanted : joinColumns([wanted, prober.vectors]));
    probe ??= prober?.finish(solved.columns(open.length)) as Probe;
    const candidates = solved.columns(0, open.length);
    for (const [at, j] of open.entries()) {
      axpy(1, x.column(j), candidates.column(at));
    }
    const residuals = residualOf(a, open.length === b.cols ? b : b.pickColumns(open), candidates);
    refinements += open.length > 0 ? 1 : 0;
    open = open.filter((j, at) => {
      const length = norm(residuals.column(at));
      const halved = length <= lengths[j] / 2;
      if (length < lengths[j]) {
        x.column(j).copyFrom(candidates.column(at));
        r.column(j).copyFrom(residuals.column(at));
        lengths[j] = length;
      }
      return halved && refinements < most && backwardError(j) > Number.EPSILON;
    });
  }
  probes.set(solver, probe);
  const relativeResidual = largest(lengths.map((length, j) => relativeTo(length, sizes[j])));
  return { x, relativeResidual, backwardError: largest(sizes.map((_, j) => backwardError(j))), refinements, probe };
}

/** Given w = Sz: the vectors that the probe still needs solved, and how to read their solutions. */
function startProbe(
  matrix: StructuredMatrix,
  a: Operator,
  z: Matrix,
  w: Matrix,
): { vectors: Matrix; finish(solved: Matrix): Probe } {
  const r = residualOf(a, z, w);
  const persymmetric = matrix.toeplitz?.scalar === true;
  const growth = norm(w);
  const finish = (solved: Matrix): Probe => {
    const contraction = relativeTo(norm(residualOf(a, r, solved.column(0))), norm(r));
    const inverseNorm = persymmetric
      ? Math.max(norm(solved.column(1)) / growth, growth / norm(z))
      : Math.sqrt(3) * growth;
    return { contraction, condition: matrix.norm * inverseNorm };
  };
  return { vectors: persymmetric ? joinColumns([r, flipped(w)]) : r, finish };
}

/** w reversed and conjugated. For a scalar Toeplitz matrix a solve with it is a power step with A⁻ᴴ. */
function flipped(w: Matrix): Matrix {
  const result = w.like();
  const { data, width } = w;
  for (let from = 0, to = data.length - width; to >= 0; from += width, to -= width) {
    result.data[to + width - 1] = -data[from + width - 1];
    result.data[to] = data[from];
  }
  return result;
}
