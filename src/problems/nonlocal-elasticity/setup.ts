import { readConstantDiffusivity, type Sides } from '../../equations/fractional/fields.js';
import { Field } from '../../equations/sampling.js';
import { checkInitialGuess, checkInterval, readCells } from '../../equations/schema.js';
import type { Unloaded } from '../definition.js';
import type { Options, Problem } from './schema.js';

export interface Setup {
  diffusivity: Sides;
  source: Field;
  exact?: Field;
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
  };
}
