/** The methods and the preconditioners of a request's square matrix. */
import { entryBytes, type MatrixShape, type ToeplitzShape } from '../../operators/shape.js';
import { type Cost, type Method, type Offer, type SystemShape, vectorBytes } from '../plan/system.js';
import type { Code } from '../system.js';
import { CHAIN_METHODS } from './chain.js';
import * as direct from './direct.js';
import * as iterative from './iterative.js';
import { MULTIGRID, multigridOffer } from './multigrid.js';

const GOHBERG_HEINIG: Method = {
  name: 'gohberg-heinig',
  needs: direct.needsOneLevel,
  reads: iterative.BLOCK_GMRES.reads,
  cost(system, options, offer): Cost {
    const { matrix, columns } = system;
    const generators = { ...system, columns: 2 * (matrix.toeplitz as ToeplitzShape).p };
    const { bytes, flops } = iterative.BLOCK_GMRES.cost(generators, options, offer);
    const formula = direct.inverseFormulaEntries(matrix, columns) * entryBytes(matrix.complex);
    return direct.checkedCost(system, bytes + formula, flops);
  },
  load: async (): Promise<Code> => ({ prepare: (await import('../composite/gohberg-heinig.js')).gohbergHeinig }),
};

/** Those that need nothing but a product. */
export const KRYLOV_METHODS: readonly Method[] = [
  iterative.CG,
  iterative.MINRES,
  iterative.GMRES,
  iterative.BICGSTAB,
  iterative.CGS,
  iterative.CGNR,
  iterative.GLOBAL_GMRES,
  iterative.BLOCK_GMRES,
  iterative.GCRO_DR,
];

export const SQUARE_METHODS: readonly Method[] = [
  ...KRYLOV_METHODS,
  GOHBERG_HEINIG,
  direct.DENSE,
  direct.DIVISION,
  MULTIGRID,
  direct.LEVINSON,
  direct.SUPERFAST,
  direct.SCHUR,
  direct.SCHUR_AUGMENTED,
  direct.SEMINORMAL,
  direct.GKO,
  direct.CAUCHY_QR,
  ...CHAIN_METHODS,
  direct.BANDED_LU,
  direct.SUBSTITUTION,
];

export function squareShape(
  methods: readonly Method[],
  matrix: MatrixShape,
  columns: number,
  complex: boolean,
): SystemShape {
  const sized = { matrix, columns, complex };
  const approximated = matrix.approximant !== undefined && matrix.approximant.p === matrix.approximant.q;
  const cost = direct.circulantCost(sized);
  const offer: Offer = approximated
    ? cost
    : { lacking: 'a Toeplitz matrix with square blocks, or a sum of such in one ordering' };
  return {
    ...sized,
    methods,
    own: { bytes: matrix.bytes(columns) + 5 * columns * vectorBytes(sized), flops: 0 },
    preconditioners: {
      auto: cost,
      none: { steps: 300 },
      strang: offer,
      't-chan': offer,
      tau: offer,
      'block-diagonal': offer,
      multigrid: multigridOffer(sized),
    },
  };
}
