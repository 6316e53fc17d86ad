/** The direct methods for a block tridiagonal Toeplitz system. */
import { invalid } from '../../core/errors.js';
import type { DirectSolver, DirectTask } from '../../methods/direct/solver.js';
import type { Chain } from '../../methods/direct/tridiagonal/chain.js';
import { isChain } from '../../operators/shape.js';
import type { SystemOptions } from '../../schema/system.js';
import { optionPointer } from '../plan/attempt.js';
import type { Method } from '../plan/system.js';
import { type DirectRow, direct } from './direct.js';

/** A pass down the chain calls the BLAS for each block row, which takes as long as this many flops. */
const CALL_FLOPS = 5e4;

interface ChainRow extends Omit<DirectRow, 'count' | 'factor'> {
  /** The blocks that it keeps for each block row, besides some for each halving of the length. */
  stored(options: SystemOptions): number;
  callFlops?: number;
  factor(): Promise<(chain: Chain, options: SystemOptions) => DirectSolver>;
}

function chain({ stored, callFlops = CALL_FLOPS, factor, ...row }: ChainRow): Method {
  return direct({
    needs: ({ matrix }) => (isChain(matrix) ? undefined : 'a block-tridiagonal matrix'),
    defaults: { refinements: 3 },
    breakdownCode: 'not-converged',
    advice: {
      'not-converged': 'Method banded-lu pivots, and takes any regular matrix',
      'not-positive-definite': 'Methods auto and banded-lu take an indefinite matrix',
    },
    count({ order, p, columns }, options): [number, number] {
      const blocks = order / p;
      const kept = stored(options) * blocks + 14 * Math.log2(2 * blocks);
      return [kept * p * p, 3 * kept * p ** 3 + 30 * order * p * columns + callFlops * blocks];
    },
    async factor(): Promise<(task: DirectTask) => DirectSolver> {
      const factorize = await factor();
      return ({ toeplitz, options, onStep }): DirectSolver => {
        const [a, b, c] = [0, -1, 1].map((offset) => toeplitz.block(offset));
        return factorize({ a, b, c, blocks: toeplitz.levels[0].rows, onStep }, options);
      };
    },
    ...row,
  });
}

const WOODBURY_FIELDS = ['correction', 'factorization', 'equationTolerance', 'maxIterations'];
const storedByWoodbury = ({ correction = 'doubling' }: SystemOptions): number => (correction === 'doubling' ? 0 : 1);

export const CHAIN_METHODS: readonly Method[] = [
  chain({
    name: 'block-lu',
    stored: () => 2,
    factor: async () => (await import('../../methods/direct/tridiagonal/elimination.js')).blockLu,
  }),
  chain({
    name: 'block-cholesky',
    hermitian: true,
    stored: () => 2,
    factor: async () => (await import('../../methods/direct/tridiagonal/elimination.js')).blockCholesky,
  }),
  chain({
    name: 'cyclic-reduction',
    stored: () => 0,
    callFlops: 0,
    factor: async () => (await import('../../methods/direct/tridiagonal/cyclic-reduction.js')).cyclicReduction,
  }),
  chain({
    name: 'woodbury-meini',
    reads: WOODBURY_FIELDS,
    check(system, { factorization }): void {
      if (factorization === 'cholesky' && (system.symmetry ?? 'hermitian') !== 'hermitian') {
        throw invalid(optionPointer(system, 'factorization'), 'is cholesky, which needs a Hermitian matrix. Use lu');
      }
    },
    stored: storedByWoodbury,
    factor: async () => (await import('../../methods/direct/tridiagonal/woodbury.js')).woodburyMeini,
  }),
  chain({
    name: 'woodbury-fixed-point',
    hermitian: true,
    reads: [...WOODBURY_FIELDS, 'gamma'],
    stored: storedByWoodbury,
    factor: async () => (await import('../../methods/direct/tridiagonal/woodbury.js')).woodburyFixedPoint,
  }),
];
