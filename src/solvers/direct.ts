/** The check around every direct solver S: refine the answer, and probe the solver. */

import { largest } from '../core/extremes.js';
import { flipped, joinParts, splitParts } from '../dense/convert.js';
import { joinColumns, type Matrix } from '../dense/matrix.js';
import { axpy, columnNorms, norm, relativeTo, scaled } from '../dense/vector.js';
import { bordered } from '../methods/direct/bordering.js';
import { isSound, type Probe, probeVector, startProbe } from '../methods/direct/probe.js';
import { type DirectSolver, type DirectTask, stepReporter } from '../methods/direct/solver.js';
import type { Facts } from '../methods/facts.js';
import { type AdjointableOperator, denseOf, inField, residualOf } from '../operators/operator.js';
import { Restriction } from '../operators/restriction.js';
import type { Band } from '../operators/shape.js';
import type { ToeplitzMatrix } from '../operators/toeplitz-matrix.js';
import { DEFAULT_REFINEMENTS } from '../schema/system.js';
import type { Solver, Task } from './system.js';
import { ROUNDING_BACKWARD_ERROR } from './verdict.js';

const SETTLED = 1e-5;

const probes = new WeakMap<DirectSolver, Probe>();

/** Makes a value once for a request's matrix and the options that shape it, and says if an earlier job made it. */
export function kept<Value>(
  { system, method, options }: Task,
  make: () => Value,
): { value: Value; cached: boolean; discard(): void } {
  const { matrix, variant } = system;
  const { tolerance: _tolerance, refinements: _refinements, ...shaping } = options;
  const key = JSON.stringify([variant, method.name, Object.entries(shaping).sort()]);
  const cached = matrix?.inherited(key) ?? false;
  return { value: matrix ? matrix.remember(key, make) : make(), cached, discard: () => matrix?.forget(key) };
}

function directTask({ system, shape, method, options, context }: Task): DirectTask {
  return {
    // The rows have made sure of these three, for a method that needs them.
    operator: system.operator as AdjointableOperator,
    toeplitz: system.matrix?.toeplitz as ToeplitzMatrix,
    band: (shape.band ?? shape.matrix.band) as Band,
    summed: () => system.matrix?.summed ?? system.operator,
    star: shape.symmetry === 'symmetric' ? 'T' : 'C',
    norm: system.norm,
    dense: system.dense ?? ((): Matrix => denseOf(system.operator)),
    options,
    onStep: stepReporter(context, method.name),
  };
}

function factorsOf(task: Task, factor: (task: DirectTask) => DirectSolver): DirectSolver {
  const { matrix } = task.system;
  const own = directTask(task);
  if (!(matrix instanceof Restriction && task.method.borders)) {
    return factor(own);
  }
  const { operator, toeplitz } = matrix.whole;
  return bordered(matrix, () => factor({ ...own, operator, toeplitz: toeplitz as ToeplitzMatrix }), own.onStep);
}

export function checkedSolver(task: Task, factor: (task: DirectTask) => DirectSolver): Solver {
  const { shape } = task;
  const { value: factors, cached, discard } = kept(task, () => factorsOf(task, factor));
  let workspace: Matrix | undefined;
  const solve = (b: Matrix): Facts => {
    workspace = shape.inner ? (workspace ?? b.like()) : undefined;
    const facts = refine(task, factors, b, workspace ?? b.like());
    return { ...facts, factors, iterations: factors.iterations ?? 0, cached: cached && !factors.repeats };
  };
  return { solve, discard };
}

/**
 * x += S(b − Ax) for each column, while the residual halves: down to rounding, or for an equation to the tolerance.
 * The probe's vectors go along in the first two solves. An equation has one only where it can show a singular matrix.
 */
function refine(task: Task, solver: DirectSolver, b: Matrix, r: Matrix): Omit<Facts, 'iterations'> {
  const { a, system, shape, options } = task;
  const { tolerance, refinements: most = DEFAULT_REFINEMENTS } = options;
  const onStep = stepReporter(task.context, task.method.name);
  const solve = (columns: Matrix): Matrix =>
    columns.complex === system.operator.complex
      ? solver.solve(columns, onStep)
      : joinParts(solver.solve(splitParts(columns), onStep));
  const z = !probes.has(solver) && (solver.stable || !shape.inner) ? probeVector(b.rows, b.complex) : undefined;
  const first = solve(joinColumns(z ? [b, z] : [b]));
  const x = first.columns(0, b.cols);
  const mirror = system.matrix?.toeplitz?.scalar ? flipped : undefined;
  let prober = z && startProbe({ operator: a, norm: system.norm(), solve, mirror }, z, first.column(b.cols));

  const sizes = columnNorms(b);
  const lengths = columnNorms(residualOf(a, b, x, r));
  const backwardError = (j: number): number => relativeTo(lengths[j], system.norm() * norm(x.column(j)) + sizes[j]);
  const wantsMore = (j: number): boolean =>
    (lengths[j] > tolerance * sizes[j] || (!shape.inner && backwardError(j) > Number.EPSILON)) &&
    !(solver.truncated && backwardError(j) > ROUNDING_BACKWARD_ERROR);
  let open = [...sizes.keys()].filter((j) => most > 0 && wantsMore(j));
  let refinements = 0;
  while (open.length > 0 || prober) {
    const wanted = r.pickColumns(open);
    const solved = solve(prober ? joinColumns([wanted, prober.vectors]) : wanted);
    if (prober) {
      probes.set(solver, prober.finish(solved.columns(open.length)));
      prober = undefined;
    }
    const candidates = solved.columns(0, open.length);
    for (const [at, j] of open.entries()) {
      axpy(1, x.column(j), candidates.column(at));
    }
    const residuals = residualOf(a, open.length === b.cols ? b : b.pickColumns(open), candidates);
    refinements += open.length > 0 ? 1 : 0;
    const probe = probes.get(solver);
    open = open.filter((j, at) => {
      const length = norm(residuals.column(at));
      const halved = length <= lengths[j] / 2;
      // What an unsound solver makes of rounding is noise, though its residual may be a little smaller.
      const noise = probe && !isSound(probe) && !halved && lengths[j] <= tolerance * sizes[j];
      if (length < lengths[j] && !noise) {
        x.column(j).copyFrom(candidates.column(at));
        r.column(j).copyFrom(residuals.column(at));
        lengths[j] = length;
      }
      return halved && refinements < most && wantsMore(j);
    });
  }
  const relativeResidual = largest(lengths.map((length, j) => relativeTo(length, sizes[j])));
  const converged = relativeResidual <= tolerance;
  const probe = probes.get(solver);
  const sound = probe && isSound(probe);
  /**
   * Along a null vector a correction is as large as x. Where x only grows, one from a summed residual is far smaller.
   * x is shaken first, lest the rounding of that residual cancel.
   */
  const settles = (): boolean => {
    const shaken = x.clone();
    axpy(SETTLED / 100, scaled(probeVector(x.rows, false), x), shaken);
    const corrections = solve(residualOf(inField(system.matrix?.summed ?? a, b.complex), b, shaken, r));
    return columnNorms(corrections).every((length, j) => length <= SETTLED * norm(x.column(j)));
  };
  // A factor that has grown is off by the rounding of its largest terms, though the probe may miss that.
  const growth = (solver.largestPivot?.() ?? 0) / system.norm();
  // The rows of an equation may differ so in size that no probe passes, though the solve is good.
  const settled = shape.inner
    ? sound || undefined
    : sound || shape.triangular === 'regular' || (!converged && solver.stable === true && settles());
  return {
    stop: converged ? 'converged' : 'stalled',
    x,
    relativeResidual,
    refinements,
    backwardError: converged && !probe ? undefined : largest(sizes.map((_, j) => backwardError(j))),
    sound,
    settled,
    contraction: probe && Math.max(probe.contraction, Number.EPSILON * growth),
    conditionEstimate: probe && (Number.isFinite(probe.condition) ? probe.condition : Number.MAX_VALUE),
  };
}
