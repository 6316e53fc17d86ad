/** The preconditioners of a request's matrix. */

import {
  type NamedPreconditioner,
  type PreconditionerName,
  toeplitzPreconditioner,
} from '../methods/preconditioners/choose.js';
import { HalvedCirculant } from '../methods/preconditioners/halved-circulant.js';
import { SymmetricToeplitz } from '../operators/halves/symmetric-toeplitz.js';
import type { AdjointableOperator } from '../operators/operator.js';
import { Restriction, restricted } from '../operators/restriction.js';
import type { StructuredMatrix } from '../operators/structured.js';
import type { ToeplitzMatrix } from '../operators/toeplitz-matrix.js';
import { multigridCycle } from './composite/multigrid.js';
import type { Attempt } from './plan/attempt.js';
import type { Preconditioning } from './system.js';

export function precondition(
  matrix: StructuredMatrix,
  name: string,
  definite: boolean,
  attempt: Attempt,
): Preconditioning {
  if (matrix instanceof Restriction) {
    const { operator, ...facts } = precondition(matrix.whole, name, definite, attempt);
    const { rowPicks, colPicks } = matrix;
    return {
      ...facts,
      operator: operator && restricted(operator as AdjointableOperator, colPicks.kept, rowPicks.kept),
    };
  }
  if (name === 'multigrid') {
    return multigridCycle(matrix, attempt.options, definite);
  }
  const { approximant } = matrix;
  if (approximant === undefined) {
    return { preconditioner: 'none' };
  }
  if (name !== 'auto') {
    return built(matrix, approximant, name as PreconditionerName, definite);
  }
  if (!definite || !approximant.scalar) {
    return built(matrix, approximant, 't-chan', definite);
  }
  if (approximant.levels.length > 1) {
    // No circulant keeps the iterations bounded on several levels, but tau does for a kernel that is even on each.
    return built(matrix, approximant, approximant.isEven() ? 'tau' : 't-chan', true);
  }
  const strang = built(matrix, approximant, 'strang', true);
  // T. Chan's circulant is positive definite whenever the matrix is.
  return strang.positive ? strang : built(matrix, approximant, 't-chan', true);
}

/** A circulant in the form in which CG runs on the even and the odd half, if the matrix has those. */
function halved({ operator: matrix }: StructuredMatrix, name: PreconditionerName): NamedPreconditioner | undefined {
  const suits = matrix instanceof SymmetricToeplitz && matrix.halves && (name === 'strang' || name === 't-chan');
  const operator = suits ? HalvedCirculant.of(matrix, name) : undefined;
  return operator && { name, operator, bytes: operator.bytes };
}

function built(
  matrix: StructuredMatrix,
  approximant: ToeplitzMatrix,
  wanted: PreconditionerName,
  definite: boolean,
): Preconditioning & { positive: boolean } {
  const mode = definite ? 'definite' : 'plain';
  const key = `${wanted}:${mode}`;
  const { name, operator } = matrix.remember(
    key,
    () => (definite && halved(matrix, wanted)) || toeplitzPreconditioner(approximant, wanted, mode),
  );
  const replaced = name === wanted ? undefined : wanted;
  const cached = name !== 'none' && matrix.inherited(key);
  return { operator, preconditioner: name, replaced, cached, positive: operator.positive };
}
