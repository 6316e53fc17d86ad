import { invalid } from '../../core/errors.js';
import { checkInitialGuess, named } from '../../equations/solver-choice.js';
import type { Unloaded } from '../definition.js';
import type { Equation } from './equation.js';
import { readBlockCounts } from './feti/partition.js';
import type { Method, Options, Preconditioner } from './schema.js';

/** The preconditioners of each method. The first is its default. */
const OFFERED: Record<Method, Preconditioner[]> = { cg: ['tau', 'jacobi', 'none'], feti: ['dirichlet', 'none'] };

export interface Strategy {
  method: Method;
  preconditioner: Preconditioner;
  /** Present if the choice was ours. */
  reason?: string;
  /** The blocks of `feti` on each axis. */
  blocks?: number[];
}

export function readStrategy({ shape, axes }: Equation, options: Unloaded<Options>): Strategy {
  checkInitialGuess(options.initialGuess, shape);
  const method = named(options.method) ?? 'cg';
  const preconditioner = named(options.preconditioner) ?? OFFERED[method][0];
  if (!OFFERED[method].includes(preconditioner)) {
    const other = method === 'cg' ? 'feti' : 'cg';
    const cause = `must be one of ${OFFERED[method].join(', ')} for ${method}`;
    throw invalid('/solver/preconditioner', `${cause}. ${preconditioner} needs the method ${other}.`);
  }
  if (method === 'feti') {
    return { method, preconditioner, blocks: readBlockCounts(axes, options.subdomains) };
  }
  if (options.subdomains !== undefined) {
    throw invalid('/solver/subdomains', 'needs the method feti.');
  }
  return { method, preconditioner, reason: named(options.method) ? undefined : 'symmetric, on a uniform mesh' };
}
