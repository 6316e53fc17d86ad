/**
 * The Cholesky factor of M = AᴴA + λ²I for a block Toeplitz A of any shape, from a generator of M: Alonso, Badía and
 * Vidal, "An efficient parallel algorithm to solve block-Toeplitz systems". Complex, rectangular and damped matrices go
 * beyond the paper. M has the square of A's condition number, so solves with the factor must be corrected.
 */

import { joinColumns, type Matrix } from '../../../dense/matrix.js';
import { type AdjointableOperator, adjointOf, applied } from '../../../operators/operator.js';
import type { ToeplitzMatrix } from '../../../operators/toeplitz-matrix.js';
import { Halt } from '../../facts.js';
import { LowerFactor } from '../lower-factor.js';
import type { DirectSolver, DirectTask } from '../solver.js';
import { factorSolver, normalizeColumn, type SchurOptions } from './factor.js';
import { reduceAll } from './pipeline.js';
import { factorByRows } from './rows.js';

/** From this many columns in a block, matrix products beat the elimination by rows. */
const LEAST_BLOCKED = 12;

/** M − ZMZᴴ = [S, entering]·[S, entering]ᴴ − [S′, leaving]·[S′, leaving]ᴴ, where S′ is S without its top block. */
interface NormalGenerator {
  s: Matrix;
  /** Aᴴ's first block column: the block row that A gains as it is shifted. */
  entering: Matrix;
  /** [S′, leaving], with the block row that A loses. */
  negative: Matrix;
}

function normalGenerator(matrix: ToeplitzMatrix, operator: AdjointableOperator, damping: number): NormalGenerator {
  const { rows: m, cols: n } = matrix.levels[0];
  const s = applied(adjointOf(operator), matrix.stack(0, 1, m)).addToDiagonal(damping ** 2);
  if (!normalizeColumn(s, 'C')) {
    throw new Halt('broke-down', 'the first block column');
  }
  const adjoint = matrix.adjoint();
  const entering = adjoint.stack(0, 1, n);
  const negative = joinColumns([s, adjoint.stack(-m, 1, n)]);
  entering.rowRange(0, matrix.q).clear();
  negative.rowRange(0, matrix.q).clear();
  return { s, entering, negative };
}

/** Like `factorByRows`, but a block at a time: unitary reflections take in `entering`, hyperbolic ones take out the rest. */
function factorByBlocks({ s, entering, negative }: NormalGenerator, options: SchurOptions): LowerFactor | number {
  const { rows: order, cols: q } = s;
  const factor = LowerFactor.full(order, s.complex, q);
  factor.columns(0, q).copyFrom(s);
  const generator = [
    { v: entering, sign: 1 },
    { v: negative, sign: -1 },
  ] as const;
  return reduceAll(factor, q, generator, 'C', options) ?? factor;
}

/** `operator` is the product with `matrix`, in its field. It takes 4(p + q)(nq)² flops. */
export function normalFactor(
  matrix: ToeplitzMatrix,
  operator: AdjointableOperator,
  damping: number,
  options: SchurOptions = {},
): LowerFactor {
  const generator = normalGenerator(matrix, operator, damping);
  const { s, entering, negative } = generator;
  const factor =
    matrix.q >= LEAST_BLOCKED
      ? factorByBlocks(generator, options)
      : factorByRows(joinColumns([s, entering]), negative, { distance: matrix.q, run: s.rows }, options.onStep);
  if (typeof factor === 'number') {
    throw new Halt('broke-down', `column ${factor + 1} of ${s.rows}`);
  }
  return factor;
}

/** x = (AᴴA)⁻¹Aᴴb. Refinement then makes it the corrected semi-normal equations. */
export function seminormal({ toeplitz, operator, options, onStep }: DirectTask): DirectSolver {
  const adjoint = adjointOf(operator);
  const { bytes, solve } = factorSolver(normalFactor(toeplitz, operator, 0, { ...options, onStep }), 'C');
  return { squaresCondition: true, bytes, solve: (b: Matrix): Matrix => solve(applied(adjoint, b)) };
}
