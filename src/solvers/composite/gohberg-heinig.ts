import type { Matrix } from '../../dense/matrix.js';
import { columnNorms, largest } from '../../dense/vector.js';
import { columnEquations, rowEquations, toeplitzInverse } from '../../methods/direct/inverse-formula.js';
import type { Cycle, CycleSettings, Watch } from '../../methods/krylov/cycle.js';
import { type AdjointableOperator, adjointOf, inField, type Operator } from '../../operators/operator.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { DEFAULT_TOLERANCE } from '../../schema/solver.js';
import { IterativeSolver } from '../iterative.js';
import { asSystemOutcome, type ChosenPreconditioner, preconditionerFor } from '../preconditioners.js';
import type { SystemOutcome, SystemTask } from '../task.js';

/** Generators this far off make no inverse, so under a budget they are not tried on the right-hand sides. */
const USELESS_RESIDUAL = 0.5;

/**
 * Any number of right-hand sides for the price of 4p: block GMRES finds the generators of the inverse formula, and
 * each pass then adds A⁻¹R. `budget` bounds the steps of those inner solves, whose falling short is no error.
 */
export function gohbergHeinig(task: SystemTask, budget?: number): SystemOutcome {
  const { matrix, b, options, context } = task;
  const preconditioner = preconditionerFor(matrix, options, 't-chan');
  const tolerance = (options.tolerance ?? DEFAULT_TOLERANCE) / 100;
  const key = `gohberg-heinig:${preconditioner.name}:${tolerance}`;
  let products = 0;
  const inverse = matrix.remember(key, () => {
    const found = findInverse(task, preconditioner, tolerance, budget);
    products = found.products;
    return found.inverse;
  });
  const refinement = (settings: CycleSettings): Cycle => ({
    groupSize: Number.MAX_SAFE_INTEGER,
    run(r: Matrix, x: Matrix, watch: Watch): void {
      settings.inverse.apply(r, x);
      watch.proceed(largest(columnNorms(r)));
    },
  });
  const method = { name: 'gohberg-heinig', cycle: refinement };
  const settings = { ...options, method, preconditioner: inverse, compress: false, norm: (): number => matrix.norm };
  const x = task.guess?.() ?? b.like();
  const outcome = new IterativeSolver(inField(matrix.operator, b.complex), settings, context).attempt(b, x);
  if (outcome.failure) {
    matrix.forget(key);
  }
  return asSystemOutcome(method.name, preconditioner, x, { ...outcome, products: products + outcome.products });
}

function findInverse(
  { matrix, options, context }: SystemTask,
  preconditioner: ChosenPreconditioner,
  tolerance: number,
  maxIterations: number | undefined,
): { inverse: Operator; products: number } {
  const toeplitz = matrix.toeplitz as ToeplitzMatrix;
  const settings = {
    ...options,
    method: 'block-gmres' as const,
    tolerance,
    maxIterations,
    norm: (): number => matrix.norm,
  };
  let products = 0;
  const solve = (a: AdjointableOperator, inverse: AdjointableOperator, sides: Matrix): Matrix => {
    const solutions = sides.like();
    const outcome = new IterativeSolver(a, { ...settings, preconditioner: inverse }, context).attempt(sides, solutions);
    if (outcome.failure && maxIterations !== undefined && !(outcome.relativeResidual < USELESS_RESIDUAL)) {
      throw outcome.failure;
    }
    products += outcome.products;
    return solutions;
  };
  const columns = solve(matrix.operator, preconditioner.operator, columnEquations(toeplitz));
  const rows = solve(adjointOf(matrix.operator), adjointOf(preconditioner.operator), rowEquations(toeplitz));
  return { inverse: toeplitzInverse(columns, rows), products };
}
