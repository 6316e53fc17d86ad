/**
 * With X + C·X⁻¹·B = A, the chain N whose first diagonal block is X has block LU factors that are the same in every
 * row. Ours differs from N by A − X in one block, which Woodbury's formula corrects. W is N⁻¹·[I; 0; …; 0].
 */
import type { Lu } from '../../../dense/lu.js';
import { Matrix } from '../../../dense/matrix.js';
import { gemm, multiply } from '../../../dense/multiply.js';
import { axpy, maxAbs, scale } from '../../../dense/vector.js';
import type { DirectSolver } from '../solver.js';
import { blocksOf, type Chain, flushed, regularLu } from './chain.js';
import { type EquationOptions, type EquationSolution, solveByFixedPoint, solveByMeini } from './matrix-equation.js';

export type Correction = 'doubling' | 'recursive' | 'columns';

interface ConstantFactors {
  lu: Lu;
  /** C·X⁻¹ and X⁻¹·B. */
  p: Matrix;
  q: Matrix;
}

/** F ← N⁻¹·F. */
function sweep(factors: ConstantFactors, f: Matrix): Matrix {
  const { p } = factors;
  const m = p.rows;
  for (let at = m; at < f.rows; at += m) {
    gemm(-1, 'N', p, 'N', f.rowRange(at - m, m), 1, f.rowRange(at, m));
  }
  return sweepBack(factors, f);
}

function sweepBack({ lu, q }: ConstantFactors, z: Matrix): Matrix {
  const m = q.rows;
  for (let j = 0; j < z.cols; j++) {
    lu.solve(blocksOf(z.column(j), m, 0, z.rows / m));
  }
  return substituteUp(q, z);
}

/** y_i −= Q·y_(i+1), from the last block up. */
function substituteUp(q: Matrix, y: Matrix): Matrix {
  const m = q.rows;
  for (let at = y.rows - 2 * m; at >= 0; at -= m) {
    gemm(-1, 'N', q, 'N', y.rowRange(at + m, m), 1, y.rowRange(at, m));
  }
  return y;
}

/** The blocks start, next(start), … down a column of `blocks`, cut off where they have decayed to nothing. */
function decayingBlocks(start: Matrix, blocks: number, next: (block: Matrix, target: Matrix) => void): Matrix {
  const m = start.rows;
  const size = maxAbs(start);
  const stack = start.like(blocks * m, start.cols);
  let [current, following] = [start.clone(), start.like()];
  for (let at = 0; at < stack.rows; at += m) {
    stack.rowRange(at, m).copyFrom(current);
    next(current, following);
    [current, following] = [flushed(following, size), current];
    if (maxAbs(current) === 0) {
      return stack.rowRange(0, at + m);
    }
  }
  return stack;
}

/** The leading blocks of N⁻¹·[top; 0; …; 0]; the others are zero. */
function sweepFromTop(factors: ConstantFactors, top: Matrix, blocks: number): Matrix {
  const next = (z: Matrix, target: Matrix): void => gemm(-1, 'N', factors.p, 'N', z, 0, target);
  return sweepBack(factors, decayingBlocks(top, blocks, next));
}

/** Y_0 = X⁻¹ and Y_(i+1) = −Y_i·P, then W_i = Y_i − Q·W_(i+1). */
function recursiveColumns({ lu, p, q }: ConstantFactors, blocks: number): Matrix {
  const next = (y: Matrix, target: Matrix): void => gemm(-1, 'N', y, 'N', p, 0, target);
  return substituteUp(q, decayingBlocks(lu.inverse(), blocks, next));
}

/** W_0 = Σ_(j<n) Qʲ·X⁻¹·Pʲ, in log n steps: a sum of k terms gives that of 2k, or of k + 1. */
function cornerByDoubling({ lu, p, q }: ConstantFactors, blocks: number): Matrix {
  const inverse = lu.inverse();
  let sum = p.like();
  let powerQ = Matrix.identity(p.rows, p.complex);
  let powerP = powerQ;
  for (const bit of blocks.toString(2)) {
    axpy(1, multiply(multiply(powerQ, sum), powerP), sum);
    powerQ = flushed(multiply(powerQ, powerQ));
    powerP = flushed(multiply(powerP, powerP));
    if (bit === '1') {
      sum = multiply(multiply(q, sum), p);
      axpy(1, inverse, sum);
      powerQ = multiply(q, powerQ);
      powerP = multiply(powerP, p);
    }
  }
  return sum;
}

export function woodbury(chain: Chain, equation: EquationSolution, correction: Correction = 'doubling'): DirectSolver {
  const { a, b, c, blocks } = chain;
  const m = a.rows;
  const lu = regularLu(equation.x, 'the solution of X + C·X⁻¹·B = A');
  const factors = { lu, p: lu.solve(c.adjoint(), 'C').adjoint(), q: lu.solve(b.clone()) };
  let w: Matrix | undefined;
  if (correction === 'columns') {
    w = sweepFromTop(factors, Matrix.identity(m, a.complex), blocks);
  } else if (correction === 'recursive') {
    w = recursiveColumns(factors, blocks);
  }
  const gap = scale(-1, equation.x.clone());
  axpy(1, a, gap);
  const corner = w?.rowRange(0, m) ?? cornerByDoubling(factors, blocks);
  const capacitance = regularLu(multiply(gap, corner).addToDiagonal(1), "the matrix of Woodbury's correction");
  const solve = (f: Matrix): Matrix => {
    sweep(factors, f);
    const weights = capacitance.solve(multiply(gap, f.rowRange(0, m)));
    const change = w ? multiply(w, weights) : sweepFromTop(factors, weights, blocks);
    axpy(-1, change, f.rowRange(0, change.rows));
    return f;
  };
  return { solve, bytes: (5 + (w ? blocks : 0)) * a.bytes, iterations: equation.iterations };
}

export function woodburyMeini(chain: Chain, options: EquationOptions & { correction?: Correction }): DirectSolver {
  return woodbury(chain, solveByMeini(chain, options), options.correction);
}

export function woodburyFixedPoint(chain: Chain, options: EquationOptions & { correction?: Correction }): DirectSolver {
  return woodbury(chain, solveByFixedPoint(chain, options), options.correction);
}
