import { invalid } from '../../core/errors.js';
import { checkDenseSize, checkInitialGuess, named, refusePreconditioner } from '../../equations/solver-choice.js';
import type { Unloaded } from '../definition.js';
import { type Equation, isSymmetric } from './equation.js';
import type { Method, Options } from './schema.js';

const DENSE_UNKNOWNS = 64;
/** An eigenproblem of order n takes about as long as this many times n³ operations in a matrix product. */
const EIGENPROBLEM_COST = 12;
/** Likewise for a solve by CG, for each unknown and axis. */
const ITERATION_COST = 6000;

export interface Strategy {
  method: Method;
  /** Present if the choice was ours. */
  reason?: string;
}

/** The method that a request gets, or the reason why it cannot have the one that it names. */
export function readStrategy(equation: Equation, steps: number, options: Unloaded<Options>): Strategy {
  checkInitialGuess(options.initialGuess, equation.shape);
  const method = named(options.method);
  if (options.preconditioner === 'toeplitz' && equation.cells.length > 1) {
    throw invalid('/solver/preconditioner', 'can be toeplitz in one dimension only. Use tau, strang or t-chan.');
  }
  if (equation.spectral) {
    if ((method ?? 'dense') !== 'dense') {
      throw invalid('/solver/method', `must be auto or dense with the discretization ${equation.discretization}.`);
    }
    refusePreconditioner(options.preconditioner, equation.discretization);
    return { method: 'dense', reason: method ? undefined : 'a spectral discretization' };
  }
  if (method === undefined) {
    return choose(equation, steps, named(options.preconditioner) !== undefined);
  }
  checkSuits(method, equation, options);
  return { method };
}

function checkSuits(method: Method, equation: Equation, options: Unloaded<Options>): void {
  if ((method === 'cg' || method === 'diagonalization') && !isSymmetric(equation)) {
    const needs = 'equal left and right diffusivities that are constant in space, and no refine';
    throw invalid('/solver/method', `${method} needs ${needs}. Use gmres or auto.`);
  }
  if (method === 'diagonalization' && equation.discretization === 'finite-volume') {
    throw invalid('/solver/method', 'diagonalization needs a Grünwald discretization. Use cg or auto.');
  }
  if (method === 'dense' || method === 'diagonalization') {
    refusePreconditioner(options.preconditioner, method);
  }
  if (method === 'dense') {
    checkDenseSize(equation.unknowns);
  }
}

/** The operations, or their equal in time, of `steps` solves by diagonalization. */
export function diagonalizationCost({ cells, unknowns }: Equation, steps: number): number {
  return cells.reduce((sum, n) => sum + EIGENPROBLEM_COST * n ** 3 + 4 * steps * unknowns * n, 0);
}

export function iterationCost({ cells, unknowns }: Equation, steps: number): number {
  return ITERATION_COST * steps * unknowns * cells.length;
}

function choose(equation: Equation, steps: number, preconditioned: boolean): Strategy {
  if (equation.unknowns <= DENSE_UNKNOWNS && !preconditioned) {
    return { method: 'dense', reason: `at most ${DENSE_UNKNOWNS} unknowns` };
  }
  if (!isSymmetric(equation)) {
    return { method: 'gmres', reason: 'not symmetric' };
  }
  const cheaper = equation.cells.length > 1 && diagonalizationCost(equation, steps) < iterationCost(equation, steps);
  return cheaper && !preconditioned
    ? { method: 'diagonalization', reason: 'symmetric, with constant coefficients along short axes' }
    : { method: 'cg', reason: 'symmetric' };
}
