import { choleskyInPlace, choleskySolve } from '../dense/cholesky.js';
import { Lu } from '../dense/lu.js';
import { Matrix } from '../dense/matrix.js';
import { gemm } from '../dense/multiply.js';
import { hermitianEigen } from '../dense/spectral.js';
import { maxAbs, scale } from '../dense/vector.js';
import { BlockDiagonal, type Multiplier } from './block-diagonal.js';

/** A scalar eigenvalue below this share of the largest modulus may be zero by accident. */
const TINY_EIGENVALUE = 1e-13;
/** A block with a pivot below this share of the largest entry of all blocks is singular. */
const TINY_PIVOT = 1e-14;
/** Blocks from this order up are kept as LU factors. Smaller ones are applied faster as inverses. */
const FACTORED_ORDER = 64;

/**
 * `plain` and `definite` are for an approximation, which may be singular where its matrix is not: such a direction is
 * left unpreconditioned. `definite` inverts |M| = (MᴴM)^½, as CG and MINRES need; its blocks must be Hermitian.
 * `exact` and `positive` are for a spectrum whose small values are true, and raise only what is zero to working
 * precision. `positive` also undoes a sign that rounding has turned.
 */
export type Inversion = 'plain' | 'definite' | 'exact' | 'positive';

export interface InverseSymbol {
  multiplier: Multiplier;
  /** Whether the symbol was positive definite as it stood. Known in the `definite` mode only. */
  positive: boolean;
}

/** Inverts a symbol, which it overwrites. Returns nothing if a block is singular or the symbol is zero. */
export function invertSymbol(symbol: BlockDiagonal, mode: Inversion = 'plain'): InverseSymbol | undefined {
  const largest = maxAbs(symbol.entries);
  if (largest === 0) {
    return undefined;
  }
  if (symbol.scalar) {
    const { inverse, positive } = invertSpectrum(symbol.entries, mode);
    return { multiplier: new BlockDiagonal(inverse), positive };
  }
  return mode === 'definite' ? invertModuli(symbol, largest) : invertBlocks(symbol, largest, mode === 'exact');
}

/** The reciprocals of scalar eigenvalues of any size, in their place unless complex ones turn real. */
export function invertSpectrum(eigenvalues: Matrix, mode: Inversion): { inverse: Matrix; positive: boolean } {
  const { data, width, rows, cols } = eigenvalues;
  // In this unit no square leaves the range.
  const unit = 1 / maxAbs(eigenvalues);
  const trusted = mode === 'exact' || mode === 'positive';
  const floor = trusted ? Number.EPSILON : TINY_EIGENVALUE;
  const byModulus = mode === 'definite' || mode === 'positive';
  const inverse = byModulus && width === 2 ? Matrix.zeros(rows, cols) : eigenvalues;
  if (width === 1) {
    return { inverse, positive: invertReals(data, unit, floor, trusted ? floor : 1, byModulus) };
  }
  const out = inverse.data;
  let positive = true;
  for (let k = 0; k < rows * cols; k++) {
    let re = unit * data[2 * k];
    let im = unit * data[2 * k + 1];
    if (re * re + im * im < floor * floor) {
      re = trusted ? floor : 1;
      im = 0;
    }
    positive &&= re > 0;
    const square = re * re + im * im;
    if (byModulus) {
      out[k] = unit / Math.sqrt(square);
    } else {
      out[2 * k] = (unit * re) / square;
      out[2 * k + 1] = (-unit * im) / square;
    }
  }
  return { inverse, positive };
}

/** The same in place, with `standIn` for a value below the floor. Returns whether all were positive. */
function invertReals(values: Float64Array, unit: number, floor: number, standIn: number, byModulus: boolean): boolean {
  let positive = true;
  for (let k = 0; k < values.length; k++) {
    const value = unit * values[k];
    if (Math.abs(value) < floor) {
      values[k] = unit / standIn;
    } else if (value > 0) {
      values[k] = unit / value;
    } else {
      positive = false;
      values[k] = unit / (byModulus ? -value : value);
    }
  }
  return positive;
}

function invertBlocks(symbol: BlockDiagonal, largest: number, exact: boolean): InverseSymbol | undefined {
  const factors: Lu[] = [];
  const identity = Matrix.identity(symbol.p < FACTORED_ORDER ? symbol.p : 0, symbol.entries.complex);
  const work = identity.like();
  for (let index = 0; index < symbol.count; index++) {
    const block = symbol.block(index);
    const lu = new Lu(symbol.p < FACTORED_ORDER ? work.copyFrom(block) : block);
    if (exact) {
      lu.raisePivots(Number.EPSILON * largest);
    } else if (!(lu.smallestPivot >= TINY_PIVOT * largest)) {
      return undefined;
    }
    if (symbol.p < FACTORED_ORDER) {
      lu.solve(block.copyFrom(identity));
    } else {
      factors.push(lu);
    }
  }
  return { multiplier: factors.length > 0 ? factoredBlocks(symbol, factors) : symbol, positive: false };
}

/** The inverse of a block diagonal matrix, kept as LU factors: a third of the work of inverting large blocks. */
function factoredBlocks({ p, q, bytes }: BlockDiagonal, factors: readonly Lu[]): Multiplier {
  const multiply = (x: Matrix, y: Matrix, adjoint = false): void => {
    const columns = x.cols / factors.length;
    y.copyFrom(x);
    for (const [index, lu] of factors.entries()) {
      lu.solve(y.columns(index * columns, columns), adjoint ? 'C' : 'N');
    }
  };
  return { p, q, bytes, multiply };
}

function invertModuli(symbol: BlockDiagonal, largest: number): InverseSymbol | undefined {
  const identity = Matrix.identity(symbol.p, symbol.entries.complex);
  const work = identity.like();
  let positive = true;
  for (let index = 0; index < symbol.count; index++) {
    const block = symbol.block(index);
    if (choleskyInPlace(work.copyFrom(block))) {
      const pivots = Array.from({ length: symbol.p }, (_, i) => work.re(i, i) ** 2);
      if (pivots.some((pivot) => pivot < TINY_PIVOT * largest)) {
        return undefined;
      }
      choleskySolve(work, block.copyFrom(identity));
      continue;
    }
    positive = false;
    const { values, vectors } = hermitianEigen(work.copyFrom(block));
    if (values.some((value) => Math.abs(value) < TINY_PIVOT * largest)) {
      return undefined;
    }
    for (const [j, value] of values.entries()) {
      scale(Math.abs(value) ** -0.5, vectors.column(j));
    }
    gemm(1, 'N', vectors, 'C', vectors, 0, block);
  }
  return { multiplier: symbol, positive };
}
