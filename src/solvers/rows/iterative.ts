import { invalid } from '../../core/errors.js';
import { entryBytes, type MatrixShape, symbolBytes, type ToeplitzShape } from '../../operators/shape.js';
import type { SystemOptions } from '../../schema/system.js';
import { KRYLOV_METHODS, type KrylovMethod, krylovBytes, RECYCLING_RESTART } from '../plan/krylov-shape.js';
import {
  type Cost,
  checkedCost,
  inverseFormulaBytes,
  type MethodTraits,
  needsOneLevel,
  type SystemShape,
  vectorBytes,
} from '../plan/system.js';
import { directSeconds, iterationBudget, SMALL_ORDER, schurVariant } from '../plan/timing.js';
import { checkChainOptions, DIRECT_TRAITS, isChain } from './direct.js';
import { checkMultigridOptions, hierarchyCost, multigridTraits } from './multigrid.js';

/** What each method for a square system takes and costs, from shapes alone. `methods.ts` has the methods themselves. */

const USUAL_ITERATIONS = 30;

function circulantCost({ matrix, columns }: SystemShape): Cost {
  if (matrix.approximant === undefined) {
    return { bytes: 0, flops: 0 };
  }
  const { levels, p } = matrix.approximant;
  const orders = levels.map((level) => level.rows);
  // An order with a large prime factor is padded, and needs large tables to be transformed even once.
  const slack = p === 1 ? 3 : 1;
  return { bytes: slack * symbolBytes(matrix.approximant, orders, columns), flops: 8 * matrix.rows * p * p };
}

function krylovCost(method: KrylovMethod, system: SystemShape, options: SystemOptions): Cost {
  const { matrix, columns } = system;
  const setUpCost = options.preconditioner === 'multigrid' ? hierarchyCost : circulantCost;
  const setUp = options.preconditioner === 'none' ? { bytes: 0, flops: 0 } : setUpCost(system);
  const iterations = options.preconditioner === 'none' ? 10 * USUAL_ITERATIONS : USUAL_ITERATIONS;
  return {
    bytes: setUp.bytes + krylovBytes(method, options, vectorBytes(system), columns),
    flops: setUp.flops + iterations * columns * (2 * matrix.flops + 100 * matrix.rows),
  };
}

const krylovTraits = Object.fromEntries(
  KRYLOV_METHODS.map((method): [string, MethodTraits] => [
    method,
    { iterative: true, cost: (system, options): Cost => krylovCost(method, system, options) },
  ]),
) as Record<KrylovMethod, MethodTraits>;

export const METHOD_TRAITS = {
  ...krylovTraits,
  'gohberg-heinig': {
    needs: needsOneLevel,
    iterative: true,
    cost(system: SystemShape, options: SystemOptions): Cost {
      const shape = system.matrix.toeplitz as ToeplitzShape;
      const solves = krylovCost('block-gmres', { ...system, columns: 2 * shape.p }, options);
      return checkedCost(system, solves.bytes + inverseFormulaBytes(shape, system.columns), solves.flops);
    },
  },
  dense: {
    cost(system: SystemShape): Cost {
      const { rows, complex } = system.matrix;
      return checkedCost(system, rows ** 2 * entryBytes(complex), rows ** 3 + 4 * rows ** 2 * system.columns);
    },
  },
  division: {
    needs: ({ structure }: MatrixShape): string | undefined => (structure === 'circulant' ? undefined : 'a circulant'),
    cost(system: SystemShape): Cost {
      const { bytes, flops } = circulantCost(system);
      return checkedCost(system, bytes, flops);
    },
  },
  multigrid: multigridTraits,
  ...DIRECT_TRAITS,
} satisfies Record<string, MethodTraits>;

export type SystemMethod = keyof typeof METHOD_TRAITS;
export const SYSTEM_METHODS = Object.keys(METHOD_TRAITS) as SystemMethod[];

/** What `auto` will most likely run. A fallback that costs more is tried only if it fits in the memory limit. */
function likelyMethod({ matrix, columns }: SystemShape): SystemMethod {
  if (matrix.structure === 'circulant') {
    return 'division';
  }
  const { toeplitz } = matrix;
  if (isChain(matrix.structure, toeplitz)) {
    return 'cyclic-reduction';
  }
  const iterative = columns > 1 ? 'block-gmres' : 'gmres';
  if (toeplitz === undefined || needsOneLevel(matrix)) {
    return matrix.rows <= SMALL_ORDER ? 'dense' : iterative;
  }
  // Symmetry shows only in the numbers. Of the methods that it decides between, the Schur one takes the more memory.
  const fast = toeplitz.p === 1 ? 'levinson' : schurVariant(toeplitz);
  const method =
    toeplitz.p > 1 && directSeconds('dense', toeplitz, columns) < directSeconds(fast, toeplitz, columns)
      ? 'dense'
      : fast;
  if (iterationBudget(toeplitz, columns, directSeconds(method, toeplitz, columns)) === 0) {
    return method;
  }
  if (columns > 8 * toeplitz.p) {
    return 'gohberg-heinig';
  }
  const scalar = matrix.mirrored ? 'minres' : 'gmres';
  return toeplitz.p === 1 ? scalar : iterative;
}

/** Refuses options that do not suit the system, and gives the whole cost of solving it. */
export function planSystem(system: SystemShape, options: SystemOptions): { memoryBytes: number; flops: number } {
  const { matrix, columns } = system;
  const { method = 'auto', preconditioner = 'auto', recycle, restart = RECYCLING_RESTART } = options;
  const traits: MethodTraits = METHOD_TRAITS[method === 'auto' ? likelyMethod(system) : (method as SystemMethod)];
  const lacking = method === 'auto' ? undefined : traits.needs?.(matrix);
  if (lacking !== undefined) {
    const suitable = SYSTEM_METHODS.filter((name) => !(METHOD_TRAITS[name] as MethodTraits).needs?.(matrix));
    throw invalid(
      '/solver/method',
      `is ${method}, which needs ${lacking}. This one takes auto, ${suitable.join(', ')}`,
    );
  }
  if (preconditioner !== 'auto' && preconditioner !== 'none' && preconditioner !== method) {
    if (method !== 'auto' && !traits.iterative) {
      throw invalid('/solver/preconditioner', `is ${preconditioner}, but the method ${method} takes none`);
    }
    if (!matrix.approximant || matrix.approximant.p !== matrix.approximant.q) {
      const cause =
        'which needs a Toeplitz matrix with square blocks, or a sum of such in one ordering. Use auto or none';
      throw invalid('/solver/preconditioner', `is ${preconditioner}, ${cause}`);
    }
  }
  checkChainOptions(options);
  checkMultigridOptions(matrix, options);
  if (recycle !== undefined && recycle >= restart) {
    throw invalid('/solver/recycle', `is ${recycle}, but must be less than restart, which is ${restart}`);
  }
  const { bytes, flops } = traits.cost(system, options);
  return { memoryBytes: matrix.bytes(columns) + bytes + 5 * columns * vectorBytes(system), flops };
}
