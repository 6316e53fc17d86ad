import type { SolveContext, Warning } from '../core/context.js';
import { ProblemError } from '../core/errors.js';
import { flipped, joinParts, splitParts } from '../dense/convert.js';
import { joinColumns, type Matrix } from '../dense/matrix.js';
import { axpy, columnNorms, largest, norm } from '../dense/vector.js';
import { isSound, type Probe, probeVector, startProbe } from '../methods/direct/probe.js';
import { breakdown, type DirectSolver, type OnStep } from '../methods/direct/solver.js';
import { inField } from '../operators/operator.js';
import { DEFAULT_TOLERANCE } from '../schema/solver.js';
import { DEFAULT_REFINEMENTS } from '../schema/system.js';
import type { SystemOutcome, SystemTask } from './task.js';
import {
  figure,
  ROUNDING_BACKWARD_ERROR,
  relativeTo,
  residualOf,
  roundingWarning,
  WARNED_CONDITION,
} from './verdict.js';

/** The check around every direct solver S: refine the answer, probe the solver, and judge. */

/** What `auto` asks of a solver that is not its last. */
const STRICT_BACKWARD_ERROR = 1e-14;

const probes = new WeakMap<DirectSolver, Probe>();

/** What the probe showed of a solver that has been through `solveDirectly`. */
export function probeOf(solver: DirectSolver): Probe | undefined {
  return probes.get(solver);
}

/** Passes on the progress of a recursion, about a hundred times in all. */
export function stepReporter(context: Pick<SolveContext, 'progress'>, stage: string): OnStep {
  let reported = 0;
  return (step: number, steps: number): void => {
    if (100 * Math.abs(step - reported) >= steps) {
      reported = step;
      context.progress({ stage, step, steps });
    }
  };
}

/** With `strict`, an answer counts only if the solver is sound and the backward error is near rounding. */
export function solveDirectly(task: SystemTask, method: string, solver: DirectSolver, strict = false): SystemOutcome {
  const { options } = task;
  const tolerance = options.tolerance ?? DEFAULT_TOLERANCE;
  const { x, relativeResidual, backwardError, refinements, probe } = refine(
    task,
    solver,
    stepReporter(task.context, method),
  );
  const sound = isSound(probe);
  const conditionEstimate = Number.isFinite(probe.condition) ? probe.condition : Number.MAX_VALUE;
  const passed = relativeResidual <= tolerance;
  const state = `a relative residual of ${figure(relativeResidual)} and a condition estimate of ${figure(probe.condition)}`;
  const accurate = backwardError <= STRICT_BACKWARD_ERROR || (passed && options.refinements !== undefined);
  if ((strict && !(sound && accurate)) || (solver.squaresCondition && !sound)) {
    throw breakdown(method, `it lost too many digits, with ${state}`);
  }
  const warnings: Warning[] = [];
  if (passed) {
    if (conditionEstimate >= WARNED_CONDITION || !sound) {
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
  const report = {
    method,
    iterations: solver.iterations ?? 0,
    relativeResidual,
    conditionEstimate,
    backwardError,
    refinements,
  };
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
function refine({ matrix, b, options }: SystemTask, solver: DirectSolver, onStep: OnStep): Refined {
  const a = inField(matrix.operator, b.complex);
  const most = options.refinements ?? solver.refinements ?? DEFAULT_REFINEMENTS;
  const solve = (columns: Matrix): Matrix =>
    columns.complex === matrix.complex
      ? solver.solve(columns, onStep)
      : joinParts(solver.solve(splitParts(columns), onStep));
  let probe = probes.get(solver);
  const z = probe ? b.like(b.rows, 0) : probeVector(b.rows, b.complex);
  const first = solve(joinColumns([b, z]));
  const x = first.columns(0, b.cols);
  const probed = { operator: a, norm: matrix.norm, mirror: matrix.toeplitz?.scalar ? flipped : undefined };
  const prober = probe ? undefined : startProbe(probed, z, first.column(b.cols));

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
