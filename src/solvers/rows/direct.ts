/** The direct methods for a square system. Each makes a `DirectSolver`, which `solvers/direct.ts` runs and checks. */

import type { DirectSolver, DirectTask } from '../../methods/direct/solver.js';
import { substitutionLeaf, substitutionTerms } from '../../methods/direct/substitution-cost.js';
import type { Band } from '../../operators/shape.js';
import {
  embeddingLength,
  entryBytes,
  type MatrixShape,
  symbolBytes,
  type ToeplitzShape,
} from '../../operators/shape.js';
import type { SystemOptions } from '../../schema/system.js';
import { type Cost, type Method, type SystemShape, vectorBytes } from '../plan/system.js';
import type { Code } from '../system.js';

interface Sizes {
  order: number;
  /** The order of a block. */
  p: number;
  /** Those of the probe included. */
  columns: number;
  matrix: MatrixShape;
}

export interface DirectRow extends Omit<Method, 'cost' | 'load'> {
  count(sizes: Sizes, options: SystemOptions, system: SystemShape): [entries: number, realFlops: number];
  factor(): Promise<(task: DirectTask) => DirectSolver>;
}

/** A method's own cost, and that of the refinement and the probe around it. */
export function checkedCost(system: SystemShape, bytes: number, realFlops: number): Cost {
  const { matrix, columns, solves = 1, inner } = system;
  return {
    bytes: bytes + (inner ? 4 : 6 * columns + 6) * vectorBytes(system),
    flops: realFlops * (matrix.complex ? 4 : 1) + (inner ? solves : 10 * (columns + 2)) * matrix.flops,
  };
}

export function direct({ count, factor, reads = [], ...row }: DirectRow): Method {
  const cost = (system: SystemShape, options: SystemOptions): Cost => {
    const { matrix } = system;
    const sizes = { order: matrix.rows, p: matrix.toeplitz?.p ?? 1, columns: system.columns + 2, matrix };
    const [entries, flops] = count(sizes, options, system);
    return checkedCost(system, entries * entryBytes(matrix.complex), flops);
  };
  return {
    borders: true,
    ...row,
    reads: ['refinements', ...reads],
    cost,
    load: async (): Promise<Code> => ({ factor: await factor() }),
  };
}

export function needsOneLevel({ matrix: { toeplitz } }: SystemShape): string | undefined {
  const suits = toeplitz?.levels.length === 1 && toeplitz.p === toeplitz.q;
  return suits ? undefined : 'a Toeplitz matrix of one level, with square blocks';
}

/** Circulants and chains are Toeplitz too, but have faster methods of their own. */
export function needsToeplitz({ matrix }: SystemShape): string | undefined {
  const suits = matrix.toeplitz?.levels.length === 1 && !['circulant', 'block-tridiagonal'].includes(matrix.structure);
  return suits ? undefined : 'the structure toeplitz, toeplitz-block or hankel';
}

function needsSquareBlocks(system: SystemShape): string | undefined {
  return needsToeplitz(system) ?? needsOneLevel(system);
}

function needsSymmetry(system: SystemShape): string | undefined {
  if (system.matrix.structure === 'hankel' || needsToeplitz(system)) {
    return 'the structure toeplitz or toeplitz-block';
  }
  return system.symmetry === 'none' ? 'a Hermitian or complex symmetric matrix' : needsOneLevel(system);
}

/** A stored triangular factor, with its panels' corners. */
function factorEntries(order: number, blockSize: number): number {
  return (order * (order + 2 * Math.max(blockSize, 32))) / 2;
}

/** The factor of AᴴA and what it is made from, for the orientation in which A has the fewer columns. */
export function seminormalEntries({ rows, cols, toeplitz }: MatrixShape): number {
  const { p, q } = toeplitz as ToeplitzShape;
  const order = Math.min(rows, cols);
  const blockSize = rows < cols ? p : q;
  return factorEntries(order, blockSize) + 8 * order * (p + q) + 8 * (rows + cols) * Math.max(p, q);
}

export function inverseFormulaEntries({ toeplitz, complex }: MatrixShape, columns: number): number {
  const n = (toeplitz as ToeplitzShape).levels[0].rows;
  const length = embeddingLength({ rows: n, cols: n, lowest: 0, highest: n - 1 });
  return (4 * symbolBytes(toeplitz as ToeplitzShape, [length], columns)) / entryBytes(complex);
}

export function circulantCost({ matrix, columns }: Pick<SystemShape, 'matrix' | 'columns'>): Cost {
  if (matrix.approximant === undefined) {
    return { bytes: 0, flops: 0 };
  }
  const { levels, p } = matrix.approximant;
  const orders = levels.map((level) => level.rows);
  // An order with a large prime factor is padded, and needs large tables to be transformed even once.
  const slack = p === 1 ? 3 : 1;
  return { bytes: slack * symbolBytes(matrix.approximant, orders, columns), flops: 8 * matrix.rows * p * p };
}

export const SCHUR_FIELDS: readonly string[] = ['accumulation', 'panel'];

/** Its only limit is the memory. A matrix that is not Toeplitz gives its entries by one product for each column. */
export const DENSE: Method = direct({
  name: 'dense',
  borders: false,
  count: ({ order, matrix }, _, { columns, solves = 1, matrices = 1, whole = matrix }) => [
    order * (order + (whole.toeplitz ? 0 : Math.min(order, 512))),
    matrices * order * (order ** 2 + (whole.toeplitz ? 0 : matrix.flops)) + 4 * solves * columns * order ** 2,
  ],
  factor: async () => (await import('../../methods/direct/dense.js')).denseLu,
});

export const DIVISION: Method = direct({
  name: 'division',
  needs: ({ matrix }) => (matrix.structure === 'circulant' ? undefined : 'a circulant'),
  count({ matrix }, _, system): [number, number] {
    const { bytes, flops } = circulantCost(system);
    return [bytes / entryBytes(matrix.complex), flops];
  },
  factor: async () => (await import('../../methods/direct/division.js')).division,
});

export const LEVINSON: Method = direct({
  name: 'levinson',
  needs: needsSquareBlocks,
  count: ({ order, p, columns, matrix }) =>
    p === 1
      ? [5 * order + inverseFormulaEntries(matrix, 1), 4 * order ** 2]
      : [15 * p * order, order ** 2 * (12 * p + 6 * columns)],
  factor: async () => (await import('../../methods/direct/levinson.js')).levinson,
});

/** The cycle of the GMRES that mends a superfast inverse. */
export const SUPERFAST_RESTART = 30;

export const SUPERFAST: Method = direct({
  name: 'superfast',
  needs: needsSquareBlocks,
  count({ order, p, columns, matrix }): [number, number] {
    const doubling = Math.log2(order / p + 1);
    const recursion = p === 1 && matrix.mirrored ? 16 * order : (44 * p + SUPERFAST_RESTART) * order;
    return [
      recursion + inverseFormulaEntries(matrix, columns),
      order * p * doubling * (150 * doubling + 200 * p) + 20 * columns * matrix.flops,
    ];
  },
  factor: async () => (await import('../composite/superfast.js')).superfast,
});

export const SCHUR: Method = direct({
  name: 'schur',
  needs: needsSymmetry,
  reads: SCHUR_FIELDS,
  count: ({ order, p, columns }) => [factorEntries(order, p) + 4 * order * p, order ** 2 * (3 * p + 4 * columns + 20)],
  factor: async () => (await import('../../methods/direct/schur/factor.js')).schur,
});

export const SCHUR_AUGMENTED: Method = direct({
  name: 'schur-augmented',
  needs: needsSymmetry,
  reads: SCHUR_FIELDS,
  count: ({ order, p, columns }) => [14 * order * p, order ** 2 * (15 * p + 6 * columns + 20)],
  factor: async () => (await import('../../methods/direct/schur/factor.js')).schurAugmented,
});

export const SEMINORMAL: Method = direct({
  name: 'seminormal',
  needs: needsToeplitz,
  reads: SCHUR_FIELDS,
  advice: { breakdown: 'The matrix is singular, or its condition number is above about 3e7. Use auto' },
  count: ({ order, p, columns, matrix }) => [seminormalEntries(matrix), order ** 2 * (8 * p + 4 * columns + 40)],
  factor: async () => (await import('../../methods/direct/schur/seminormal.js')).seminormal,
});

/** Its arithmetic is complex even for real data, and does not go by matrix products. */
export const GKO: Method = direct({
  name: 'gko',
  needs: needsSquareBlocks,
  count({ order, p, columns, matrix }, { byFormula }): [number, number] {
    const share = matrix.complex ? 1 : 2;
    const eliminated = byFormula ? 2 : columns;
    const formula = byFormula ? inverseFormulaEntries(matrix, 1) : 0;
    return [
      share * order * (2 * Math.min(order, 256) + 26 * p + 3 * eliminated) + formula,
      share * order ** 2 * (200 * p + 10 * eliminated),
    ];
  },
  factor: async () => (await import('../../methods/direct/cauchy/gko.js')).gko,
});

export const CAUCHY_QR: Method = direct({
  name: 'cauchy-qr',
  needs(system): string | undefined {
    const { complex, toeplitz } = system.matrix;
    const plain = !complex && toeplitz?.p === 1 && toeplitz.q === 1;
    return needsToeplitz(system) ?? (plain ? undefined : 'a real matrix without blocks');
  },
  advice: { breakdown: 'The matrix is singular, or its condition number is above about 1e8. Use auto or gko' },
  count: ({ order, columns }) => [
    factorEntries(2 * order, 1) + order * (40 + 4 * columns),
    order ** 2 * (200 + 16 * columns),
  ],
  factor: async () => (await import('../../methods/direct/cauchy/cauchy-qr.js')).cauchyQrSolver,
});

/** A band that is padded to full length shows its width only in its numbers. Until then it is taken to be this wide. */
const PADDED_REACH = 16;

function bandIn({ matrix, band }: SystemShape): Band {
  const { below, above } = band ?? (matrix.band as Band);
  const padded = band === undefined && Math.max(below, above) >= matrix.rows - 1;
  return padded ? { below: Math.min(below, PADDED_REACH), above: Math.min(above, PADDED_REACH) } : { below, above };
}

export const BANDED_LU: Method = direct({
  name: 'banded-lu',
  borders: false,
  needs: ({ matrix }) =>
    matrix.band ? undefined : 'a band: a Toeplitz matrix, or a sum of such in one ordering, without lowRank',
  count({ order, columns }, _, system): [number, number] {
    const { below, above } = bandIn(system);
    const stored = 2 * below + above + 1;
    return [order * stored, order * (2 * below * (below + above) + (4 * stored + 100) * columns)];
  },
  factor: async () => (await import('../../methods/direct/banded.js')).bandedLu,
});

/** Its recurrence is right in every entry, and to refine that by an FFT could only spoil it. */
export const SUBSTITUTION: Method = direct({
  name: 'substitution',
  borders: false,
  needs: (system) => needsOneLevel(system) ?? (system.triangular === 'no' ? 'a triangular matrix' : undefined),
  defaults: { refinements: 0 },
  count({ order, p, columns, matrix }): [number, number] {
    const { lowest, highest } = (matrix.toeplitz as ToeplitzShape).levels[0];
    const reach = Math.max(highest, -lowest);
    const halved = substitutionLeaf(order / p, reach, p, columns) < order / p;
    return [
      (reach + 1) * p * p + (halved ? 10 * order * p : 0),
      10 * columns * substitutionTerms(order / p, reach, p, columns),
    ];
  },
  factor: async () => (await import('../../methods/direct/substitution.js')).substitution,
});
