import type { Matrix } from '../../dense/matrix.js';
import { adjointable, ensureApplicable, identityOperator } from '../../operators/operator.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { BlockDiagonal } from '../../transforms/block-diagonal.js';
import { type Inversion, invertSymbol } from '../../transforms/invert-symbol.js';
import { circulantInverse, type Preconditioner } from './circulant.js';
import { tauInverse } from './tau.js';

export type PreconditionerName = 'strang' | 't-chan' | 'tau' | 'block-diagonal' | 'none';

export interface NamedPreconditioner {
  /** The one that was built, which is a weaker one if that which was asked for is singular. */
  name: PreconditionerName;
  operator: Preconditioner;
  bytes?: number;
}

const STEP_DOWN: Record<Exclude<PreconditionerName, 'none'>, PreconditionerName> = {
  tau: 't-chan',
  strang: 't-chan',
  't-chan': 'block-diagonal',
  'block-diagonal': 'none',
};

function noPreconditioner(order: number, isComplex: boolean): NamedPreconditioner {
  return { name: 'none', operator: { ...identityOperator(order, isComplex), positive: true } };
}

/** Builds the named preconditioner for a square matrix, stepping down while that is singular. */
export function toeplitzPreconditioner(
  matrix: ToeplitzMatrix,
  name: PreconditionerName,
  inversion?: Inversion,
): NamedPreconditioner {
  if (name === 'none') {
    return noPreconditioner(matrix.rows, matrix.complex);
  }
  const operator = build(matrix, name, inversion);
  return operator
    ? { name, operator, bytes: operator.bytes }
    : toeplitzPreconditioner(matrix, STEP_DOWN[name], inversion);
}

function build(
  matrix: ToeplitzMatrix,
  name: keyof typeof STEP_DOWN,
  inversion?: Inversion,
): Preconditioner | undefined {
  if (name === 'block-diagonal') {
    return blockDiagonalInverse(matrix.diagonalBlock.clone(), matrix.rows, inversion);
  }
  return name === 'tau' ? tauInverse(matrix, inversion) : circulantInverse(matrix, name, inversion);
}

/** The inverse of the matrix of so many rows that repeats one block, which it overwrites, along its diagonal. */
export function blockDiagonalInverse(
  diagonal: Matrix,
  rows: number,
  inversion?: Inversion,
): Preconditioner | undefined {
  const p = diagonal.rows;
  const inverse = invertSymbol(new BlockDiagonal(diagonal, p), inversion);
  if (inverse === undefined) {
    return undefined;
  }
  // Every cell of every column is one more column for the single block.
  const run = (x: Matrix, y: Matrix, adjoint: boolean): void => {
    ensureApplicable(operator, x, y);
    const cells = (rows / p) * x.cols;
    inverse.multiplier.multiply(x.reshape(p, cells), y.reshape(p, cells), adjoint);
  };
  const operator = adjointable({ rows, cols: rows, complex: diagonal.complex, bytes: diagonal.bytes }, run);
  return { ...operator, positive: inverse.positive };
}
