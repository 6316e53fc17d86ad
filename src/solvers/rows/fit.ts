/** The methods that minimize ‖Ax − b‖² + λ²‖x‖². */
import { entryBytes } from '../../operators/shape.js';
import type { Cost, Method, SystemShape } from '../plan/system.js';
import type { Code } from '../system.js';
import { needsToeplitz, SCHUR_FIELDS, seminormalEntries } from './direct.js';

function costOf({ matrix }: SystemShape, entries: number, realFlops: number): Cost {
  return { bytes: entries * entryBytes(matrix.complex), flops: realFlops * (matrix.complex ? 4 : 1) };
}

const SEMINORMAL: Method = {
  name: 'seminormal',
  needs: needsToeplitz,
  reads: ['refinements', ...SCHUR_FIELDS],
  advice: {
    breakdown:
      'The matrix is rank deficient, or its condition number is above about 3e7. Use auto or dense, or add damping',
  },
  cost(system): Cost {
    const { matrix, columns } = system;
    const width = (matrix.toeplitz?.p ?? 1) + (matrix.toeplitz?.q ?? 1);
    const factoring = Math.min(matrix.rows, matrix.cols) ** 2 * (4 * width + 8 * columns + 40);
    return costOf(system, seminormalEntries(matrix), factoring + (10 * columns + width + 10) * matrix.flops);
  },
  load: async (): Promise<Code> => ({ prepare: (await import('../composite/least-squares.js')).bySeminormal }),
};

const DENSE: Method = {
  name: 'dense',
  advice: { 'singular-matrix': 'Give or raise problem.damping, or use cgls for the minimizer of least norm' },
  cost(system): Cost {
    const { rows, cols } = system.matrix;
    const order = Math.min(rows, cols);
    return costOf(
      system,
      (3 * (rows + cols) + 2 * order) * order,
      8 * (rows + cols) * order * (order + system.columns),
    );
  },
  load: async (): Promise<Code> => ({ prepare: (await import('../composite/least-squares.js')).byDenseQr }),
};

export const CGLS: Method = {
  name: 'cgls',
  reads: ['preconditioner', 'maxIterations'],
  advice: { 'not-converged': 'Raise solver.maxIterations or problem.damping' },
  cost: (system, _, { steps = 500 }) => costOf(system, 0, 2 * steps * system.columns * system.matrix.flops),
  load: async (): Promise<Code> => ({ prepare: (await import('../composite/least-squares.js')).byCgls }),
};

export const FIT_METHODS: readonly Method[] = [SEMINORMAL, DENSE, CGLS];
