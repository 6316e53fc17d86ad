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
  fromDiagonal,
  pivotFailure,
  schurAugmented,
  schurFactor,
} from '../../methods/direct/schur/factor.js';
import type { DirectSolver, DirectTask } from '../../methods/direct/solver.js';
import { Halt } from '../../methods/facts.js';
import { Restriction } from '../../operators/restriction.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import { superfastFactors } from '../../solvers/composite/superfast.js';
import { codeOf } from '../../solvers/load.js';
import type { SystemShape } from '../../solvers/plan/system.js';
import type { Code } from '../../solvers/system.js';

/** A = LL*, as a solver in the working order. */
export interface Factors extends DirectSolver {
  /** L as a new matrix, which is in the caller's order if it was asked for. */
  lower(): Matrix;
}

type Factor = (task: DirectTask) => DirectSolver;

/** The methods that would take an indefinite matrix too. */
const TESTED = ['superfast', 'division', 'cyclic-reduction', 'banded-lu'];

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
  return matrix.colOrder ? (b: Matrix): Matrix => matrix.toWorking(solve(matrix.toCaller(b, 'rows')), 'cols') : solve;
}

function denseInCallerOrder(matrix: StructuredMatrix): Matrix {
  const dense = matrix.toDense();
  return matrix.colOrder ? matrix.denseToCaller(dense) : dense;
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
    ...fromDiagonal(() => Array.from({ length: l.rows }, (_, j) => l.get(j, j))),
    lower: (): Matrix => l.clone(),
  };
}

/** The code of each method that runs otherwise than it does for a solve. */
export function factorizations(
  matrix: StructuredMatrix,
  { cholesky, wantsFactor, methods }: SystemShape,
): Record<string, Code> {
  const whole = matrix instanceof Restriction ? matrix.whole : matrix;
  const symmetric = (task: DirectTask): DirectTask => {
    ensureStar(whole.hermitian || whole.symmetric ? task.star : undefined);
    return task;
  };
  // The determinant is the same in either ordering, but L is not.
  const order = wantsFactor ? matrix.rowOrder : undefined;
  const own: Record<string, Factor> = {
    schur: (task) => schurFactors(matrix, symmetric(task), order),
    'schur-augmented': (task) => schurAugmented(symmetric(task)),
    superfast: superfastFactors,
  };
  if (cholesky) {
    own.dense = (): Factors => denseFactors(matrix);
    for (const method of methods.filter(({ name }) => TESTED.includes(name))) {
      const factor = own[method.name] ?? (codeOf(method) as { factor: Factor }).factor;
      own[method.name] = (task): DirectSolver => definite(factor, symmetric(task));
    }
  }
  return Object.fromEntries(Object.entries(own).map(([name, factor]) => [name, { factor }]));
}

/** A Hermitian matrix has a Cholesky factor only if it is positive definite. */
function definite(factor: Factor, task: DirectTask): DirectSolver {
  if (task.star === 'T') {
    return factor(task);
  }
  try {
    const solver = factor(task);
    if (solver.definite?.()) {
      return solver;
    }
  } catch (error) {
    throw error instanceof Halt ? pivotFailure('C', error.place) : error;
  }
  throw pivotFailure('C', 'a pivot');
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
    ...fromDiagonal(() => factor.diagonal()),
    lower: (): Matrix => factor.toDense(),
  };
}
