import type { Progress, SolveContext } from '../../core/context.js';
import { ProblemError } from '../../core/errors.js';
import { entryBytes } from '../../operators/shape.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { DEFAULT_TOLERANCE } from '../../schema/solver.js';
import { type Attempt, firstSuccess } from '../attempts.js';
import { iterate } from '../auto-iterative.js';
import { suitsMultigrid } from '../composite/multigrid.js';
import { gkoByFormula, starOf } from '../direct-methods.js';
import { METHODS } from '../methods.js';
import { isChain } from '../rows/direct.js';
import type { SystemOutcome, SystemTask } from '../task.js';
import { figure } from '../verdict.js';
import { directSeconds, iterationBudget, SMALL_ORDER, schurVariant, type TimedMethod } from './timing.js';

/** How `auto` chooses: a list of attempts, the cheapest first and the surest last. */

type Step = Attempt<SystemOutcome>;

/** Past this many blocks even a quadratic method takes too long. */
const MOST_DIRECT_BLOCKS = 200_000;
/** Dense LU is a few digits more accurate than `gko`, so it has the last word where it takes no more than seconds. */
const SECOND_OPINION_ORDER = 6000;

const MULTIGRID_STEPS = 60;

/** An iteration is judged by its rate only after this many steps. */
const LEAST_TRIAL = 12;
/** How far past its budget an iteration may run, and may be projected to run: Krylov methods tend to speed up. */
const OVERRUN = 1.5;
const PROJECTED_OVERRUN = 2.5;

const WHY: Record<TimedMethod, string> = {
  dense: 'with so few blocks, pivoted dense LU is cheapest',
  schur: 'symmetric, so the Schur factorization is cheapest',
  'schur-augmented': 'symmetric, with a factor too large to keep',
  levinson: 'small, and well enough conditioned',
  gko: 'it needs pivoting',
};

export function solveAutomatically(task: SystemTask): SystemOutcome {
  const { outcome, reason } = firstSuccess(attemptsFor(task));
  return { ...outcome, report: { ...outcome.report, reason } };
}

function denseFits({ matrix, context }: SystemTask): boolean {
  return matrix.rows ** 2 * entryBytes(matrix.complex) <= context.memoryBytes / 2;
}

function dense(task: SystemTask, why: string): Step[] {
  return denseFits(task) ? [{ why, run: () => METHODS.dense(task) }] : [];
}

function iteration(task: SystemTask, budget?: number): Step {
  const run = (): SystemOutcome =>
    budget === undefined
      ? iterate(task)
      : iterate({ ...task, context: impatient(task, budget) }, Math.ceil(OVERRUN * budget));
  return { why: 'large, so a preconditioned iteration is cheapest', run };
}

/**
 * A context that ends an iteration which, at its rate so far, would take well over `budget` steps. So a vain attempt
 * costs about a quarter of the direct method behind it, while one that is on its way may finish.
 */
function impatient({ context, options }: SystemTask, budget: number): SolveContext {
  const goal = Math.log(options.tolerance ?? DEFAULT_TOLERANCE);
  const trial = Math.max(LEAST_TRIAL, budget / 4);
  let latest = 0;
  let best = 1;
  const progress = (event: Progress): void => {
    context.progress(event);
    const { iteration: step = 0, residual = 1 } = event;
    // Each group of columns counts its steps afresh.
    best = Math.min(step > latest ? best : 1, residual);
    latest = step;
    if (step >= trial && Math.log(best) > (goal * step) / (PROJECTED_OVERRUN * budget)) {
      throw new ProblemError('not-converged', `an iteration was too slow, at ${figure(best)} after ${step} steps`);
    }
  };
  return { ...context, progress };
}

function multigrid(task: SystemTask): Step[] {
  const { preconditioner = 'auto', maxIterations = MULTIGRID_STEPS } = task.options;
  const options = {
    tolerance: task.options.tolerance,
    preconditioner: 'multigrid',
    maxIterations: Math.min(maxIterations, MULTIGRID_STEPS),
  };
  const why = 'a narrow Hermitian stencil, on which multigrid needs the same few steps at any size';
  return preconditioner === 'auto' && suitsMultigrid(task.matrix)
    ? [{ why, run: () => METHODS.cg({ ...task, options }) }]
    : [];
}

function attemptsFor(task: SystemTask): Step[] {
  const { matrix } = task;
  const { toeplitz } = matrix;
  if (matrix.structure === 'circulant') {
    return [{ why: 'a circulant is diagonal after an FFT', run: () => METHODS.division(task) }];
  }
  if (!toeplitz?.square || toeplitz.levels.length > 1) {
    return matrix.rows <= SMALL_ORDER && denseFits(task)
      ? dense(task, 'small')
      : [...multigrid(task), iteration(task), ...dense(task, 'the last resort')];
  }
  if (isChain(matrix.structure, toeplitz)) {
    return chainAttempts(task, toeplitz);
  }
  return toeplitz.levels[0].rows > MOST_DIRECT_BLOCKS ? [iteration(task)] : toeplitzAttempts(task, toeplitz);
}

function chainAttempts(task: SystemTask, { rows, p, complex }: ToeplitzMatrix): Step[] {
  const bandFits = 6 * rows * p * entryBytes(complex) <= 0.75 * task.context.memoryBytes;
  const reduction: Step = {
    why: 'block tridiagonal, so cyclic reduction is cheapest',
    run: () => METHODS['cyclic-reduction'](task, bandFits),
  };
  return bandFits ? [reduction, { why: 'it needs pivoting', run: () => METHODS['banded-lu'](task) }] : [reduction];
}

function toeplitzAttempts(task: SystemTask, toeplitz: ToeplitzMatrix): Step[] {
  const seconds = (method: TimedMethod): number => directSeconds(method, toeplitz, task.b.cols);
  const { scalar } = toeplitz;
  const pivoted = !scalar && denseFits(task) && seconds('dense') < seconds('gko') ? 'dense' : 'gko';
  const candidates: TimedMethod[] =
    !scalar && starOf(task.matrix) ? [schurVariant(toeplitz), 'levinson'] : ['levinson'];
  const unpivoted = candidates.filter((method) => seconds(method) < seconds(pivoted));
  const budget = iterationBudget(toeplitz, task.b.cols, seconds(unpivoted[0] ?? pivoted));
  const steps: Step[] = budget > 0 ? [iteration(task, budget)] : [];
  for (const method of unpivoted) {
    const why = method === 'levinson' && !scalar ? 'its leading minors are well enough conditioned' : WHY[method];
    steps.push({ why, run: () => METHODS[method](task, true) });
  }
  if (scalar) {
    steps.push({ why: 'it needs pivoting, once, for the inverse formula', run: () => gkoByFormula(task, true) });
  }
  steps.push({ why: unpivoted.length > 0 ? WHY.gko : WHY[pivoted], run: () => METHODS[pivoted](task) });
  const reconsider = pivoted === 'gko' && toeplitz.rows <= SECOND_OPINION_ORDER;
  return reconsider ? [...steps, ...dense(task, 'the last resort')] : steps;
}
