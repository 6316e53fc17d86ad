import { largest } from '../../core/extremes.js';
import type { Matrix } from '../../dense/matrix.js';
import { columnNorms } from '../../dense/vector.js';
import { columnEquations, rowEquations, toeplitzInverse } from '../../methods/direct/inverse-formula.js';
import type { Facts } from '../../methods/facts.js';
import { blockGmres } from '../../methods/krylov/block-gmres.js';
import type { Cycle, CycleSettings, Watch } from '../../methods/krylov/cycle.js';
import { type AdjointableOperator, adjointOf, type Operator } from '../../operators/operator.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { IterativeSolver, preconditioning, settingsOf } from '../iterative.js';
import type { Further, Solver, Task } from '../system.js';

/** Generators this far off make no inverse, so under a budget they are not tried on the right-hand sides. */
const USELESS_RESIDUAL = 0.5;

/**
 * Any number of right-hand sides for the price of 4p: block GMRES finds the generators of the inverse formula, and
 * each pass then adds A⁻¹R. Without a budget, inner solves that fall short are no failure.
 */
export function gohbergHeinig(task: Task): Solver {
  const matrix = task.system.matrix as StructuredMatrix;
  const { operator, ...built } = preconditioning(task);
  const key = `gohberg-heinig:${built.preconditioner}:${task.options.tolerance}`;
  const solve = (b: Matrix, guess: () => Matrix, further?: Further): Facts => {
    const found = matrix.holds(key) ? undefined : findGenerators(task, operator as AdjointableOperator | undefined);
    if (found && 'stop' in found) {
      return found;
    }
    const inverse = matrix.remember(key, () => found?.inverse);
    const settings = { ...settingsOf(task), makeCycle: refinement, inverse, compress: false };
    const facts = new IterativeSolver(task.a, settings, task.context).solve(b, guess(), further);
    return {
      ...built,
      ...facts,
      products: (found?.products ?? 0) + (facts.products ?? 0),
      cached: matrix.inherited(key),
    };
  };
  return { solve, discard: () => matrix.forget(key) };
}

function refinement({ inverse }: CycleSettings): Cycle {
  const run = (r: Matrix, x: Matrix, watch: Watch): void => {
    inverse.apply(r, x);
    watch.proceed(largest(columnNorms(r)));
  };
  return { groupSize: Number.MAX_SAFE_INTEGER, run };
}

/** The inverse, or the facts of an inner solve that was given up. */
function findGenerators(task: Task, inverse?: AdjointableOperator): { inverse: Operator; products: number } | Facts {
  const { system, options, budget, context } = task;
  const { operator, toeplitz } = system.matrix as StructuredMatrix;
  const maxIterations = budget && options.maxIterations;
  const settings = { ...settingsOf(task), makeCycle: blockGmres, tolerance: options.tolerance / 100, maxIterations };
  const solved: Facts[] = [];
  for (const [a, preconditioner, equations] of [
    [operator, inverse, columnEquations],
    [adjointOf(operator), inverse && adjointOf(inverse), rowEquations],
  ] as const) {
    const sides = equations(toeplitz as ToeplitzMatrix);
    const facts = new IterativeSolver(a, { ...settings, inverse: preconditioner }, context).solve(sides, sides.like());
    if (facts.stop === 'too-slow' || (budget && !(facts.relativeResidual < USELESS_RESIDUAL))) {
      return facts;
    }
    solved.push(facts);
  }
  const [columns, rows] = solved;
  return { inverse: toeplitzInverse(columns.x, rows.x), products: (columns.products ?? 0) + (rows.products ?? 0) };
}
