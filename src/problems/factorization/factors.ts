import type { Complex } from '../../core/complex.js';
import { invalid } from '../../core/errors.js';
import type { Matrix } from '../../dense/matrix.js';
import { solveTriangular } from '../../dense/multiply.js';
import { axpy, maxAbs } from '../../dense/vector.js';
import type { Star } from '../../methods/direct/lower-factor.js';
import { factorByComponent } from '../../methods/direct/schur/by-component.js';
import {
  factorInPlace,
  factorSolver,
  firstColumn,
  pivotFailure,
  schurAugmented,
  schurFactor,
} from '../../methods/direct/schur/factor.js';
import type { DirectSolver, DirectTask } from '../../methods/direct/solver.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import type { Code } from '../../solvers/system.js';

/** A = LL*, as a solver in the working order. */
export interface Factors extends DirectSolver {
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
  const asymmetry = (candidate: Star): number => {
    l.transposed(gap);
    axpy(-1, l, candidate === 'C' ? gap.conjugate() : gap);
    return maxAbs(gap);
  };
  // A tiny imaginary part leaves a complex symmetric matrix all but Hermitian, so one that is exact comes first.
  const [hermitian, symmetric] = [asymmetry('C'), l.complex ? asymmetry('T') : Number.NaN];
  const exactlySymmetric = symmetric === 0 && hermitian > 0;
  const star = ensureStar(hermitian <= slack && !exactlySymmetric ? 'C' : symmetric <= slack ? 'T' : undefined);
  if (!factorInPlace(l, star)) {
    throw pivotFailure(star, 'a pivot');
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
    stable: star === 'C',
    bytes: l.bytes,
    solve: reordered(matrix, solve),
    diagonal: (): Complex[] => Array.from({ length: l.rows }, (_, j) => l.get(j, j)),
    lower: (): Matrix => l.clone(),
  };
}

/** With `ordered`, the factor is that of the caller's ordering. The determinant is the same in either. */
export function factorizations(matrix: StructuredMatrix, ordered: boolean): Record<string, Code> {
  const symmetric = (task: DirectTask): DirectTask => {
    ensureStar(matrix.hermitian || matrix.symmetric ? task.star : undefined);
    return task;
  };
  return {
    dense: { factor: () => denseFactors(matrix) },
    schur: { factor: (task) => schurFactors(matrix, symmetric(task), ordered ? matrix.rowOrder : undefined) },
    'schur-augmented': { factor: (task) => schurAugmented(symmetric(task)) },
  };
}

function schurFactors(matrix: StructuredMatrix, task: DirectTask, order: Int32Array | undefined): Factors {
  const { star, options, onStep } = task;
  const column = firstColumn(task);
  const factor = order
    ? factorByComponent(column, star, order, onStep)
    : schurFactor(column, star, { ...options, onStep });
  const solver = factorSolver(factor, star);
  return {
    ...solver,
    solve: order ? reordered(matrix, solver.solve) : solver.solve,
    diagonal: (): Complex[] => factor.diagonal(),
    lower: (): Matrix => factor.toDense(),
  };
}
