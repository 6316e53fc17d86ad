import type { Complex } from '../../core/complex.js';
import { invalid } from '../../core/errors.js';
import type { Matrix } from '../../dense/matrix.js';
import { solveTriangular } from '../../dense/multiply.js';
import { axpy, maxAbs } from '../../dense/vector.js';
import type { Star } from '../../methods/direct/lower-factor.js';
import { factorByComponent } from '../../methods/direct/schur/by-component.js';
import {
  augmentedSolver,
  factorInPlace,
  factorSolver,
  pivotFailure,
  type SchurOptions,
  schurFactor,
} from '../../methods/direct/schur/factor.js';
import type { DirectSolver } from '../../methods/direct/solver.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { starOf } from '../../solvers/direct-methods.js';
import type { FactorMethod } from './definition.js';

/** A = LL*, as a solver in the working order. */
export interface Factors extends DirectSolver {
  star: Star;
  /** Known once there has been a solve. */
  diagonal(): Complex[];
  /** L in the caller's order, as a new matrix, if that was asked for. */
  lower?(): Matrix;
}

/** The entries of a sum come from transforms, and so carry more rounding than given ones. */
const SYMMETRY_TOLERANCE = { given: 1e-14, computed: 1e-13 };

function ensureStar(star: Star | undefined): Star {
  if (star === undefined) {
    throw invalid('/problem/matrix', 'is neither Hermitian nor complex symmetric, so it has no Cholesky factor');
  }
  return star;
}

/** A solver in the caller's order, as one in the working order. */
function reordered(matrix: StructuredMatrix, solve: DirectSolver['solve']): DirectSolver['solve'] {
  return (b: Matrix): Matrix => matrix.toWorking(solve(matrix.toCaller(b, 'rows')), 'cols');
}

function denseInCallerOrder(matrix: StructuredMatrix): Matrix {
  const byRows = matrix.toCaller(matrix.toDense(), 'rows');
  return matrix.colOrder ? matrix.toCaller(byRows.transposed(), 'cols').transposed() : byRows;
}

function denseFactors(matrix: StructuredMatrix): Factors {
  const l = denseInCallerOrder(matrix);
  const slack = SYMMETRY_TOLERANCE[matrix.toeplitz ? 'given' : 'computed'] * maxAbs(l);
  const gap = l.like();
  const mirrors = (candidate: Star): boolean => {
    l.transposed(gap);
    axpy(-1, l, candidate === 'C' ? gap.conjugate() : gap);
    return maxAbs(gap) <= slack;
  };
  const star = ensureStar((['C', 'T'] as const).find(mirrors));
  if (!factorInPlace(l, star)) {
    throw pivotFailure(star, 'of the dense matrix');
  }
  return keptDense(matrix, l, star);
}

function keptDense(matrix: StructuredMatrix, l: Matrix, star: Star): Factors {
  const solve = (b: Matrix): Matrix => {
    solveTriangular('left', 'lower', 'N', l, b);
    solveTriangular('left', 'lower', star, l, b);
    return b;
  };
  return {
    star,
    stable: star === 'C',
    bytes: l.bytes,
    solve: reordered(matrix, solve),
    diagonal: (): Complex[] => Array.from({ length: l.rows }, (_, j) => l.get(j, j)),
    lower: (): Matrix => l.clone(),
  };
}

/** With `ordered`, the factor is that of the caller's ordering. The determinant is the same in either. */
export function factorize(
  matrix: StructuredMatrix,
  method: FactorMethod,
  ordered: boolean,
  options: SchurOptions,
): Factors {
  if (method === 'dense') {
    return denseFactors(matrix);
  }
  const star = ensureStar(starOf(matrix));
  const toeplitz = matrix.toeplitz as ToeplitzMatrix;
  const column = toeplitz.stack(0, 1, toeplitz.levels[0].rows);
  if (method === 'schur-augmented') {
    return { ...augmentedSolver(column, star, options), star };
  }
  const order = ordered ? matrix.rowOrder : undefined;
  const factor = order ? factorByComponent(column, star, order, options.onStep) : schurFactor(column, star, options);
  const solver = factorSolver(factor, star);
  return {
    ...solver,
    star,
    solve: order ? reordered(matrix, solver.solve) : solver.solve,
    diagonal: (): Complex[] => factor.diagonal(),
    lower: (): Matrix => factor.toDense(),
  };
}
