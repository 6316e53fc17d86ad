/** The methods that give a determinant, and what a request's fields demand of them. */
import { entryBytes } from '../../operators/shape.js';
import type { Cost, Method, SystemShape } from '../../solvers/plan/system.js';
import { CHAIN_METHODS } from '../../solvers/rows/chain.js';
import * as rows from '../../solvers/rows/direct.js';

const advice = {
  'not-positive-definite': 'With decomposition lu, or in a linear-system, method auto takes an indefinite matrix',
  breakdown: 'The matrix may still be regular: with decomposition lu, or in a linear-system, method auto pivots',
};

/** A Hankel matrix is Toeplitz only in an order in which it is not symmetric. */
function needsMirror(system: SystemShape): string | undefined {
  if (system.matrix.structure === 'hankel') {
    return 'a Toeplitz matrix';
  }
  // For a Cholesky factor it is the matrix that is refused, once its numbers are known.
  return !system.cholesky && system.symmetry === 'none'
    ? 'a Hermitian or complex symmetric matrix'
    : rows.needsOneLevel(system);
}

/** What a method has besides a determinant: the factor L, a test of definiteness, and the pivots of the Schur algorithm. */
interface Yields {
  factor?: boolean;
  cholesky?: boolean;
  pivots?: 'own' | 'definite';
}

function row(method: Method, yields: Yields, needs = method.needs): Method {
  return {
    ...method,
    advice,
    breakdownCode: undefined,
    needs(system): string | undefined {
      const { cholesky, wantsFactor, wantsPivots, whole, matrix } = system;
      if (cholesky && !(yields.cholesky && (matrix.structure !== 'hankel' || yields.factor))) {
        return 'decomposition lu';
      }
      if (wantsFactor && !(yields.factor && !(whole && method.borders))) {
        return 'factor to be false';
      }
      if (wantsPivots && !(yields.pivots === 'own' || (yields.pivots && cholesky))) {
        return 'reflection to be false';
      }
      return needs?.(system);
    },
  };
}

const DENSE: Method = {
  ...rows.DENSE,
  // Two more copies test and reorder the matrix.
  cost(system, options, offer): Cost {
    const { bytes, flops } = rows.DENSE.cost(system, options, offer);
    const copies = system.cholesky ? 2 : 0;
    return { bytes: bytes + copies * system.matrix.rows ** 2 * entryBytes(system.matrix.complex), flops };
  },
};

export const METHODS: readonly Method[] = [
  row(rows.SCHUR, { factor: true, cholesky: true, pivots: 'definite' }, needsMirror),
  row(rows.SCHUR_AUGMENTED, { cholesky: true, pivots: 'definite' }, needsMirror),
  row(DENSE, { factor: true, cholesky: true, pivots: 'definite' }),
  row(rows.SUPERFAST, { cholesky: true, pivots: 'own' }, rows.needsOneLevel),
  row(rows.DIVISION, { cholesky: true }),
  row(CHAIN_METHODS.find(({ name }) => name === 'cyclic-reduction') as Method, { cholesky: true }),
  row(rows.BANDED_LU, { cholesky: true }),
  row(rows.GKO, {}, rows.needsOneLevel),
  row(rows.SUBSTITUTION, {}),
];
