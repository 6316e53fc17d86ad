import { invalid } from '../core/errors.js';
import { KRYLOV_METHODS, type KrylovMethod, krylovBytes, RECYCLING_RESTART } from '../core/krylov-options.js';
import {
  embeddingLength,
  entryBytes,
  type MatrixShape,
  symbolBytes,
  type ToeplitzShape,
} from '../core/toeplitz-shape.js';
import type { SystemOptions } from './options.js';

/** What each method for a square system takes and costs, from shapes alone. `methods.ts` has the methods themselves. */

export interface Cost {
  /** Besides the matrix, its product, and the caller's b and x. */
  bytes: number;
  flops: number;
}

/** A system whose numbers may not be loaded. `complex` is true if the matrix or the right-hand side is. */
export interface SystemShape {
  matrix: MatrixShape;
  columns: number;
  complex: boolean;
}

export interface MethodTraits {
  /** What the method needs, if this matrix does not have it. It continues "needs …". */
  needs?(matrix: MatrixShape): string | undefined;
  /** Whether it takes a preconditioner. */
  iterative?: boolean;
  cost(system: SystemShape, options: SystemOptions): Cost;
}

const USUAL_ITERATIONS = 30;

export function vectorBytes({ matrix, complex }: SystemShape): number {
  return matrix.rows * entryBytes(complex);
}

/** A direct method's own cost, and that of the refinement and the probe around it. */
export function checkedCost(system: SystemShape, bytes: number, realFlops: number): Cost {
  const { matrix, columns } = system;
  return {
    bytes: bytes + 6 * (columns + 2) * vectorBytes(system),
    flops: realFlops * (matrix.complex ? 4 : 1) + 10 * (columns + 2) * matrix.flops,
  };
}

export function needsOneLevel({ toeplitz }: MatrixShape): string | undefined {
  const suits = toeplitz?.levels.length === 1 && toeplitz.p === toeplitz.q;
  return suits ? undefined : 'a Toeplitz matrix of one level, with square blocks';
}

export function inverseFormulaBytes(shape: ToeplitzShape, columns: number): number {
  const n = shape.levels[0].rows;
  return 4 * symbolBytes(shape, [embeddingLength({ rows: n, cols: n, lowest: 0, highest: n - 1 })], columns);
}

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
  const setUp = options.preconditioner === 'none' ? { bytes: 0, flops: 0 } : circulantCost(system);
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
  levinson: {
    needs: needsOneLevel,
    cost(system: SystemShape): Cost {
      const { rows, toeplitz } = system.matrix;
      const shape = toeplitz as ToeplitzShape;
      const bytes = 5 * shape.p * vectorBytes(system) + (shape.p === 1 ? inverseFormulaBytes(shape, 1) : 0);
      return checkedCost(system, bytes, rows ** 2 * (shape.p === 1 ? 4 : 12 * shape.p + 6 * system.columns));
    },
  },
} satisfies Record<string, MethodTraits>;

export type SystemMethod = keyof typeof METHOD_TRAITS;
export const SYSTEM_METHODS = Object.keys(METHOD_TRAITS) as SystemMethod[];

/** What `auto` will most likely run. A fallback that costs more is tried only if it fits in the memory limit. */
function likelyMethod({ matrix, columns }: SystemShape): SystemMethod {
  if (matrix.structure === 'circulant') {
    return 'division';
  }
  if (matrix.rows <= 500) {
    return 'dense';
  }
  if (needsOneLevel(matrix) === undefined && matrix.rows <= 2048 * (matrix.toeplitz?.p ?? 1) ** 0.5) {
    return 'levinson';
  }
  return columns > 1 ? 'block-gmres' : 'gmres';
}

/** Refuses options that do not suit the system, and gives the whole cost of solving it. */
export function planSystem(system: SystemShape, options: SystemOptions): { memoryBytes: number; flops: number } {
  const { matrix, columns } = system;
  const { method = 'auto', preconditioner = 'auto', recycle, restart = RECYCLING_RESTART } = options;
  const traits: MethodTraits = METHOD_TRAITS[method === 'auto' ? likelyMethod(system) : (method as SystemMethod)];
  const lacking = traits.needs?.(matrix);
  if (lacking !== undefined) {
    const suitable = SYSTEM_METHODS.filter((name) => !(METHOD_TRAITS[name] as MethodTraits).needs?.(matrix));
    throw invalid(
      '/solver/method',
      `is ${method}, which needs ${lacking}. This one takes auto, ${suitable.join(', ')}`,
    );
  }
  if (preconditioner !== 'auto' && preconditioner !== 'none') {
    if (method !== 'auto' && !traits.iterative) {
      throw invalid('/solver/preconditioner', `is ${preconditioner}, but ${method} is a direct method and takes none`);
    }
    if (!matrix.approximant || matrix.approximant.p !== matrix.approximant.q) {
      const cause =
        'which needs a Toeplitz matrix with square blocks, or a sum of such in one ordering. Use auto or none';
      throw invalid('/solver/preconditioner', `is ${preconditioner}, ${cause}`);
    }
  }
  if (recycle !== undefined && recycle >= restart) {
    throw invalid('/solver/recycle', `is ${recycle}, but must be less than restart, which is ${restart}`);
  }
  const { bytes, flops } = traits.cost(system, options);
  return { memoryBytes: matrix.bytes(columns) + bytes + 5 * columns * vectorBytes(system), flops };
}
