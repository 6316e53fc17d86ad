/** Two iterations for the X of X + C·X⁻¹·B = A that makes X⁻¹B and CX⁻¹ contractions. See Minchev's sections 3 and 4. */

import { choleskyInPlace } from '../../../dense/cholesky.js';
import { Matrix } from '../../../dense/matrix.js';
import { multiply, solveTriangular } from '../../../dense/multiply.js';
import { axpy, scale } from '../../../dense/vector.js';
import { Halt } from '../../facts.js';
import { type Chain, flushed, rowSumNorm, tryLu } from './chain.js';

export interface EquationOptions {
  factorization?: 'lu' | 'cholesky';
  gamma?: number;
  equationTolerance?: number;
  maxIterations?: number;
}

export interface EquationSolution {
  x: Matrix;
  iterations: number;
}

const DEFAULT_TOLERANCE = 1e-14;
/** In the critical case Meini's correction only halves, and rounding stops it near √ε. X is then as good as it gets. */
const STAGNATION_LEVEL = 1e-6;

/** A⁻¹ split between its neighbours: S·A⁻¹·R = left(S)·right(R). */
interface SplitInverse {
  left(s: Matrix): Matrix;
  right(r: Matrix): Matrix;
}

function splitInverse(a: Matrix, factorization: EquationOptions['factorization']): SplitInverse | undefined {
  if (factorization !== 'cholesky') {
    const lu = tryLu(a);
    return lu && { left: (s: Matrix): Matrix => s, right: (r: Matrix): Matrix => lu.solve(r.clone()) };
  }
  const l = a.clone();
  const solved = (side: 'left' | 'right', block: Matrix): Matrix => {
    solveTriangular(side, 'lower', side === 'left' ? 'N' : 'C', l, block);
    return block;
  };
  const left = (s: Matrix): Matrix => solved('right', s.clone());
  return choleskyInPlace(l) ? { left, right: (r: Matrix): Matrix => solved('left', r.clone()) } : undefined;
}

/** An indefinite matrix has no such X. */
function noSolution(stop: 'broke-down' | 'spent', step: number): Halt {
  return new Halt(stop, `step ${step} of the iteration for X + C·X⁻¹·B = A`);
}

/** Meini's iteration, which is cyclic reduction on an endless chain. It converges quadratically. */
export function solveByMeini(chain: Chain, options: EquationOptions): EquationSolution {
  const { factorization, equationTolerance = DEFAULT_TOLERANCE, maxIterations = 64 } = options;
  let { b, c } = chain;
  const a = chain.a.clone();
  const x = a.clone();
  const size = rowSumNorm(a);
  let previous = Number.POSITIVE_INFINITY;
  for (let step = 1; step <= maxIterations; step++) {
    const nearlyThere = previous <= STAGNATION_LEVEL * size;
    const inverse = splitInverse(a, factorization);
    if (inverse === undefined) {
      if (nearlyThere) {
        return { x, iterations: step - 1 };
      }
      throw step === 1 && factorization === 'cholesky'
        ? new Halt('indefinite', 'the diagonal block')
        : noSolution('broke-down', step);
    }
    const [leftB, leftC] = [b, c].map(inverse.left);
    const [rightB, rightC] =
      factorization === 'cholesky' ? [leftC.adjoint(), leftB.adjoint()] : [b, c].map(inverse.right);
    const correction = multiply(leftC, rightB);
    const change = rowSumNorm(correction);
    if (nearlyThere && !(change < previous)) {
      return { x, iterations: step - 1 };
    }
    axpy(-1, correction, x);
    if (change <= equationTolerance * size) {
      return { x, iterations: step };
    }
    axpy(-1, correction, a);
    axpy(-1, multiply(leftB, rightC), a);
    b = multiply(leftB, rightB);
    c = factorization === 'cholesky' ? b.adjoint() : multiply(leftC, rightC);
    [b, c] = [flushed(b), flushed(c)];
    previous = change;
    chain.onStep?.(step, maxIterations);
  }
  throw noSolution('spent', maxIterations);
}

/**
 * Z ← I − B̃ᴴZ⁻¹B̃ from Z = γI, where B̃ = R⁻¹BR⁻ᴴ and X = RZRᴴ. The paper takes the square root of A for R; its Cholesky
 * factor is unitarily equivalent and cheaper. It converges linearly.
 */
export function solveByFixedPoint({ a, b, onStep }: Chain, options: EquationOptions): EquationSolution {
  const { factorization, gamma = 1, equationTolerance = DEFAULT_TOLERANCE, maxIterations = 10_000 } = options;
  const r = a.clone();
  if (!choleskyInPlace(r)) {
    throw new Halt('indefinite', 'the diagonal block');
  }
  const coupling = b.clone();
  solveTriangular('left', 'lower', 'N', r, coupling);
  solveTriangular('right', 'lower', 'C', r, coupling);
  const adjoint = coupling.adjoint();
  let z = scale(gamma, Matrix.identity(a.rows, a.complex));
  for (let step = 1; step <= maxIterations; step++) {
    const right = splitInverse(z, factorization)?.right(coupling);
    if (right === undefined) {
      throw noSolution('broke-down', step);
    }
    const next = scale(-1, multiply(factorization === 'cholesky' ? right.adjoint() : adjoint, right)).addToDiagonal(1);
    axpy(-1, next, z);
    const change = rowSumNorm(z);
    z = next;
    if (change <= equationTolerance) {
      return { x: multiply(multiply(r, z), r, 'N', 'C'), iterations: step };
    }
    onStep?.(step, maxIterations);
  }
  throw noSolution('spent', maxIterations);
}
