import { type TArray, type TNumber, type TOptional, Type } from '@sinclair/typebox';
import { fieldName, ProblemError } from '../core/errors.js';
import { enumField, optional } from './fields.js';

function sweepsField(when: string): TOptional<TArray<TNumber>> {
  const description = `One Jacobi weight for each sweep of a multigrid cycle ${when} its coarse correction.`;
  return optional(Type.Array(Type.Number({ exclusiveMinimum: 0, maximum: 1 }), { maxItems: 100, description }));
}

/** The fields of `solver` that every multigrid method takes. Each problem type has defaults of its own. */
export const multigridFields = {
  cycle: optional(enumField(['v', 'w', 'full'], 'The multigrid cycle. `full` is nested iteration. Default `v`.')),
  levels: optional(
    Type.Integer({ minimum: 2, description: 'The most grids of a hierarchy. 2 is the two-grid method.' }),
  ),
  preSmooth: sweepsField('before'),
  postSmooth: sweepsField('after'),
};

export const MOST_COARSEST_UNKNOWNS = 2500;

/** The coarsest grid is solved by a dense method, so a cap on `levels` must not leave it large. */
export function checkCoarsest(unknowns: number, levels: number | undefined, pointer = '/solver/levels'): void {
  if (levels !== undefined && unknowns > MOST_COARSEST_UNKNOWNS) {
    const cause = `leaves ${unknowns} unknowns on the coarsest grid, and at most ${MOST_COARSEST_UNKNOWNS} are allowed`;
    throw new ProblemError('too-large', `${fieldName(pointer)} is ${levels}, which ${cause}`, pointer);
  }
}
