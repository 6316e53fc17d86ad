import { invalid } from '../../core/errors.js';
import { checkInitialGuess, named } from '../../equations/solver-choice.js';
import type { Unloaded } from '../definition.js';
import type { Equation } from './equation.js';
import type { Method, Options, Preconditioner } from './schema.js';

/** The most unknowns of `dense`, and of the last level of a hierarchy. */
const MAX_FACTORED = 2048;
export const MAX_ITERATIONS = 500;

/** The methods that each option belongs to. */
const OPTION_USERS = {
  restart: ['gmres'],
  preSmooth: ['multigrid', 'cross-multigrid'],
  postSmooth: ['multigrid', 'cross-multigrid'],
  levels: ['multigrid', 'cross-multigrid'],
  cycle: ['multigrid'],
  coarsening: ['multigrid'],
} as const;

export interface Strategy {
  method: Method;
  preconditioner: Preconditioner;
  /** Present if the choice was ours. */
  reason?: string;
}

export function isKrylov(method: Method): method is 'cg' | 'gmres' | 'cgs' {
  return method === 'cg' || method === 'gmres' || method === 'cgs';
}

/** The method that a request gets, or the reason why it cannot have the one that it names. */
export function readStrategy(equation: Equation, options: Unloaded<Options>): Strategy {
  checkInitialGuess(options.initialGuess, equation.shape);
  const asked = named(options.method);
  const symmetric = equation.discretization !== 'collocation';
  const method = asked ?? (symmetric ? 'cg' : 'gmres');
  checkSuits(method, equation);
  checkOptions(asked, equation, options);
  if (!isKrylov(method)) {
    checkFactoredSize(method, equation.unknowns, options.levels);
  }
  const preconditioner = readPreconditioner(method, equation, options);
  return { method, preconditioner, reason: asked ? undefined : symmetric ? 'symmetric' : 'not symmetric' };
}

/** The unknowns of each level, finest first. Cross levels keep at least one unknown on each side of the cross. */
export function levelSizes(method: Method, unknowns: number, most = Number.POSITIVE_INFINITY): number[] {
  const halves = (size: number): boolean =>
    method === 'cross-multigrid' ? size % 4 === 3 && size > 3 : size % 2 === 1 && size > 1;
  const sizes = [unknowns];
  for (let size = unknowns; method !== 'dense' && sizes.length < most && halves(size); sizes.push(size)) {
    size = (size - 1) / 2;
  }
  return sizes;
}

function checkSuits(method: Method, { discretization, gaps }: Equation): void {
  if ((method === 'cg' || method === 'multigrid') && discretization === 'collocation') {
    const needs = 'a symmetric matrix, which only quadrature and shifted-collocation give';
    throw invalid('/solver/method', `${method} needs ${needs}. Use gmres or auto.`);
  }
  if (method === 'cross-multigrid' && (discretization === 'quadrature' || gaps.length > 1)) {
    throw invalid('/solver/method', 'cross-multigrid needs a collocation on an interval. Use auto.');
  }
}

function checkOptions(method: Method | undefined, equation: Equation, options: Unloaded<Options>): void {
  for (const name of Object.keys(OPTION_USERS) as (keyof typeof OPTION_USERS)[]) {
    const users: readonly Method[] = OPTION_USERS[name];
    // auto may pick gmres, but never a multigrid.
    if (options[name] !== undefined && !users.includes(method ?? 'gmres')) {
      throw invalid(`/solver/${name}`, `needs the method ${users.join(' or ')}.`);
    }
  }
  if (options.coarsening === 'rediscretize' && equation.discretization !== 'quadrature') {
    throw invalid('/solver/coarsening', 'can be rediscretize only for the discretization quadrature.');
  }
}

function checkFactoredSize(method: Method, unknowns: number, levels: number | undefined): void {
  const last = levelSizes(method, unknowns, levels).at(-1) as number;
  if (last <= MAX_FACTORED) {
    return;
  }
  if (method === 'dense') {
    throw invalid('/solver/method', `dense takes up to ${MAX_FACTORED} unknowns, not ${unknowns}. Use auto.`);
  }
  const cause = `would end at a level of ${last} unknowns, and factors at most ${MAX_FACTORED}`;
  const advice = 'Choose cells that can be halved more often, allow more levels, or use auto';
  throw invalid('/solver/method', `${method} ${cause}. ${advice}.`);
}

function readPreconditioner(method: Method, { reach }: Equation, options: Unloaded<Options>): Preconditioner {
  const asked = named(options.preconditioner);
  if (asked === 'tau' && !isKrylov(method)) {
    throw invalid('/solver/preconditioner', `cannot be used with ${method}, which is no Krylov method.`);
  }
  if (asked === 'tau' && reach === undefined) {
    throw invalid('/solver/preconditioner', 'can be tau only with a horizon. Without one, none is needed.');
  }
  return asked ?? (isKrylov(method) && reach !== undefined ? 'tau' : 'none');
}
