import type { Warning } from '../core/context.js';
import { invalid } from '../core/errors.js';
import type { Matrix } from '../dense/matrix.js';
import { GcroDr } from '../methods/krylov/gcro-dr.js';
import {
  type NamedPreconditioner,
  noPreconditioner,
  type PreconditionerName,
  toeplitzPreconditioner,
} from '../methods/preconditioners/choose.js';
import { inField } from '../operators/operator.js';
import { StructuredMatrix } from '../operators/structured.js';
import type { SystemOptions } from '../schema/system.js';
import { multigridCycle } from './composite/multigrid.js';
import { type IterativeOutcome, IterativeSolver } from './iterative.js';
import type { KrylovMethod } from './plan/krylov-shape.js';
import type { Method, SystemOutcome, SystemTask } from './task.js';

/** A Krylov method on a structured system. */

export interface ChosenPreconditioner extends Omit<NamedPreconditioner, 'name'> {
  name: string;
  warnings: Warning[];
}

/** The named preconditioner, or `usual` if none is named. A `definite` one is Hermitian positive definite. */
export function preconditionerFor(
  matrix: StructuredMatrix,
  options: SystemOptions,
  usual: PreconditionerName,
  definite = false,
): ChosenPreconditioner {
  if (options.preconditioner === 'multigrid') {
    return { name: 'multigrid', operator: multigridCycle(matrix, options, definite), warnings: [] };
  }
  const named = options.preconditioner !== undefined && options.preconditioner !== 'auto';
  const wanted = named ? (options.preconditioner as PreconditionerName) : usual;
  const approximant = wanted === 'none' ? undefined : matrix.approximant;
  if (approximant === undefined) {
    return { ...noPreconditioner(matrix.rows, matrix.complex), warnings: [] };
  }
  const mode = definite ? 'definite' : 'plain';
  const built = matrix.remember(`${wanted}:${mode}`, () => toeplitzPreconditioner(approximant, wanted, mode));
  const message = `The ${wanted} preconditioner is singular for this matrix, so ${built.name} took its place`;
  return { ...built, warnings: built.name === wanted ? [] : [{ code: 'preconditioner-replaced', message }] };
}

/** What suits CG and MINRES when the caller names nothing. */
export function definitePreconditioner(matrix: StructuredMatrix, options: SystemOptions): ChosenPreconditioner {
  const { approximant } = matrix;
  if (!approximant?.scalar) {
    return preconditionerFor(matrix, options, 't-chan', true);
  }
  if (approximant.levels.length > 1) {
    // No circulant keeps the iterations bounded on several levels, but tau does for a kernel that is even on each.
    return preconditionerFor(matrix, options, approximant.isEven() ? 'tau' : 't-chan', true);
  }
  const strang = preconditionerFor(matrix, options, 'strang', true);
  // T. Chan's circulant is positive definite whenever the matrix is.
  return strang.operator.positive ? strang : preconditionerFor(matrix, options, 't-chan', true);
}

export function solveByKrylov(task: SystemTask, method: KrylovMethod, chosen?: ChosenPreconditioner): SystemOutcome {
  if (method !== 'cg' && method !== 'minres') {
    return iterate(task, method, chosen);
  }
  return asHermitian(task, method, (hermitian) => iterate(hermitian, method, hermitian === task ? chosen : undefined));
}

function iterate(task: SystemTask, method: KrylovMethod, chosen?: ChosenPreconditioner): SystemOutcome {
  const { matrix, b, options, context, carried } = task;
  const hermitianOnly = method === 'cg' || method === 'minres';
  const preconditioner =
    chosen ?? (hermitianOnly ? definitePreconditioner(matrix, options) : preconditionerFor(matrix, options, 't-chan'));
  const earlier = carried?.solver?.name === method ? carried.solver : undefined;
  let solver = carried?.matrix === matrix && earlier?.complex === b.complex && !chosen ? earlier : undefined;
  if (solver === undefined) {
    const settings = { ...options, method, preconditioner: preconditioner.operator, norm: (): number => matrix.norm };
    solver = new IterativeSolver(inField(matrix.operator, b.complex), settings, context);
    const [cycle, old] = [solver.cycleFor(b.cols), earlier?.cycleFor(1)];
    if (cycle instanceof GcroDr && old instanceof GcroDr) {
      cycle.inherit(old);
    }
    Object.assign(carried ?? {}, { matrix, solver });
  }
  const x = task.guess?.() ?? b.like();
  return asSystemOutcome(method, preconditioner, x, solver.attempt(b, x));
}

export function asSystemOutcome(
  method: string,
  preconditioner: ChosenPreconditioner,
  x: Matrix,
  { failure, warning, ...figures }: IterativeOutcome,
): SystemOutcome {
  if (failure) {
    throw failure;
  }
  const warnings = warning ? [...preconditioner.warnings, warning] : preconditioner.warnings;
  return { x, report: { method, preconditioner: preconditioner.name, ...figures }, warnings };
}

/** Runs a method that needs a Hermitian matrix, in the order in which this one is so, or refuses the matrix. */
export function asHermitian(task: SystemTask, name: string, solve: Method): SystemOutcome {
  const { matrix } = task;
  if (matrix.structure === 'hankel' && matrix.colOrder) {
    return solveHankel(task, (reordered) => asHermitian(reordered, name, solve));
  }
  if (!matrix.hermitian) {
    throw invalid(
      '/solver/method',
      `is ${name}, which needs a Hermitian matrix, and this one is not. Use auto, gmres, bicgstab or cgs`,
    );
  }
  return solve(task);
}

/**
 * A Hankel matrix is symmetric only in the caller's order. The modulus of its Toeplitz matrix's circulant still
 * preconditions it: Pestana and Wathen, "A preconditioned MINRES method for nonsymmetric Toeplitz matrices".
 */
function solveHankel(task: SystemTask, solve: Method): SystemOutcome {
  const { matrix, guess } = task;
  const { toeplitz } = matrix;
  const approximate = toeplitz?.scalar ? () => toeplitz : undefined;
  const hankel = new StructuredMatrix({ structure: 'hankel', operator: matrix.inCallerOrder(), approximate });
  const reordered = guess && ((): Matrix => matrix.toCaller(guess(), 'cols'));
  const outcome = solve({ ...task, matrix: hankel, guess: reordered });
  return { ...outcome, x: matrix.toWorking(outcome.x, 'cols') };
}
