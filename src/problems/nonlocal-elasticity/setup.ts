import { invalid, ProblemError } from '../../core/errors.js';
import { readConstantDiffusivity, type Sides } from '../../equations/fractional/fields.js';
import { Field } from '../../equations/sampling.js';
import { checkInterval, readCells } from '../../equations/schema.js';
import { checkInitialGuess, MAX_DENSE_UNKNOWNS, named, refusePreconditioner } from '../../equations/solver-choice.js';
import type { Unloaded } from '../definition.js';
import type { METHODS, Options, Problem } from './schema.js';

const DENSE_CELLS = 64;

export interface Setup {
  diffusivity: Sides;
  source: Field;
  exact?: Field;
  /** For the displacement. */
  method: (typeof METHODS)[number];
  reason?: string;
}

/** Reads a request and checks it, without allocating anything large. */
export function readSetup(problem: Unloaded<Problem>, options: Unloaded<Options>): Setup {
  const { domain, cells, constants } = problem;
  checkInterval(domain, '/problem/domain');
  readCells(cells, [domain]);
  checkInitialGuess(options.initialGuess, [cells + 1]);
  const scope = { variables: ['x', 't'], constants };
  const diffusivity = readConstantDiffusivity(problem.diffusivity);
  return {
    diffusivity,
    source: new Field(problem.source, '/problem/source', scope, [cells + 1]),
    exact: problem.exact === undefined ? undefined : new Field(problem.exact, '/problem/exact', scope),
    ...chooseMethod(cells, diffusivity.left === diffusivity.right, options),
  };
}

function chooseMethod(cells: number, symmetric: boolean, options: Unloaded<Options>): Pick<Setup, 'method' | 'reason'> {
  const method = named(options.method);
  if (method === 'cg' && !symmetric) {
    throw invalid('/solver/method', 'cannot be cg unless the two diffusivities are equal. Use gmres or cgnr.');
  }
  if (method === 'dense') {
    refusePreconditioner(options.preconditioner, method);
    if (cells > MAX_DENSE_UNKNOWNS) {
      const cause = `dense takes up to ${MAX_DENSE_UNKNOWNS} cells, and this problem has ${cells}. Use auto.`;
      throw new ProblemError('too-large', cause, '/solver/method');
    }
  }
  if (method) {
    return { method };
  }
  if (cells <= DENSE_CELLS && !named(options.preconditioner)) {
    return { method: 'dense', reason: `at most ${DENSE_CELLS} cells` };
  }
  return symmetric ? { method: 'cg', reason: 'symmetric' } : { method: 'gmres', reason: 'not symmetric' };
}
