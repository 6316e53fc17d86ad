import { invalid } from '../../core/errors.js';
import { formatShape, isComplex, sameShape } from '../../core/ndarray.js';
import { checkInitialGuess, named, refusePreconditioner } from '../../equations/solver-choice.js';
import { refuseDeflation } from '../../schema/deflation.js';
import type { Unloaded } from '../definition.js';
import type { Equation } from './equation.js';
import type { Method, Options, Preconditioner } from './schema.js';

export const DEFAULT_RANK = 4;
/** MINRES without a preconditioner takes thousands. */
export const MAX_ITERATIONS = 10_000;

/** The first of each is the default. */
const PRECONDITIONERS_OF: Record<Method, Preconditioner[]> = {
  'fast-diagonalization': ['none'],
  'schur-cg': ['fast-diagonalization', 'jacobi'],
  minres: ['block-diagonal', 'none'],
  'deflated-minres': ['block-diagonal', 'none'],
};

export interface Strategy {
  method: Method;
  preconditioner: Preconditioner;
  /** Present if the choice was ours. */
  reason?: string;
}

/** The method that a request gets, or the reason why it cannot have the one that it names. */
export function readStrategy(equation: Equation, options: Unloaded<Options>): Strategy {
  checkInitialGuess(options.initialGuess, [equation.steps + 1, ...equation.shape]);
  const separable = equation.distributed && !equation.reaction;
  const [asked, wanted] = [named(options.method), named(options.preconditioner)];
  const { method, reason } = asked ? { method: asked, reason: undefined } : choose(separable, wanted);
  if (method === 'fast-diagonalization') {
    if (!separable) {
      throw invalid('/solver/method', `${method} needs distributed control and no reaction. Use schur-cg or auto.`);
    }
    refusePreconditioner(wanted, method);
  }
  const allowed = PRECONDITIONERS_OF[method];
  const preconditioner = wanted ?? (options.keepControl ? 'none' : allowed[0]);
  const byMinres = method === 'minres' || method === 'deflated-minres';
  if (options.keepControl && !(separable && byMinres && preconditioner === 'none')) {
    const needs = 'distributed control, no reaction, the method minres or deflated-minres, and no preconditioner';
    throw invalid('/solver/keepControl', `needs ${needs}.`);
  }
  if (!allowed.includes(preconditioner)) {
    throw invalid('/solver/preconditioner', `cannot be used with ${method}, which takes ${allowed.join(' or ')}.`);
  }
  if (method === 'deflated-minres') {
    checkDeflation(options.deflation ?? {}, equation);
  } else {
    refuseDeflation(options.deflation, ['deflated-minres']);
  }
  return { method, preconditioner, reason };
}

function choose(separable: boolean, wanted: Preconditioner | undefined): { method: Method; reason: string } {
  if (separable && (wanted === undefined || wanted === 'none')) {
    return { method: 'fast-diagonalization', reason: 'linear, with distributed control' };
  }
  if (wanted === undefined) {
    return { method: 'schur-cg', reason: 'a reaction or boundary control couples the modes' };
  }
  const method = PRECONDITIONERS_OF.minres.includes(wanted) ? 'minres' : 'schur-cg';
  return { method, reason: `it takes the preconditioner ${wanted}` };
}

function checkDeflation(deflation: Unloaded<NonNullable<Options['deflation']>>, { shape }: Equation): void {
  for (const name of ['vectors', 'refresh'] as const) {
    if (deflation[name] !== undefined) {
      throw invalid(`/solver/deflation/${name}`, 'is for linear-system. optimal-control takes snapshots and rank.');
    }
  }
  const { snapshots } = deflation;
  if (snapshots && (isComplex(snapshots) || !sameShape(snapshots.shape.slice(1), shape))) {
    const found = `${snapshots.dtype} of shape ${formatShape(snapshots.shape)}`;
    throw invalid('/solver/deflation/snapshots', `must be real, of shape [k, ${shape.join(', ')}], not ${found}.`);
  }
}
