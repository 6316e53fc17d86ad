import { type Complex, plus, times } from '../../core/complex.js';
import type { SolveContext } from '../../core/context.js';
import { invalid } from '../../core/errors.js';
import type { NdArray } from '../../core/ndarray.js';
import { splitParts, toArray, toMatrix } from '../../dense/convert.js';
import { logProduct } from '../../dense/determinant.js';
import type { Matrix } from '../../dense/matrix.js';
import { reciprocals, scale, scaleByPowerOfTwo, scaled } from '../../dense/vector.js';
import { scalarRecursion } from '../../methods/direct/levinson.js';
import type { DirectSolver } from '../../methods/direct/solver.js';
import type { Scales } from '../../operators/balance.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { StructuredSolver } from '../../solvers/structured.js';
import type { System } from '../../solvers/system.js';
import type { Solution } from '../definition.js';
import { withMatrix } from '../shared/matrix/build.js';
import { blockAxis, type Factorization, type FactorizationOptions, factorShape } from './definition.js';
import { type Factors, factorizations } from './factors.js';
import { alongAxis } from './one-level.js';

/** The factors are those of 2^−exponent·diag(rows)·A·diag(cols), in the working order. */
function determinant(
  factors: DirectSolver,
  matrix: StructuredMatrix,
  scales: Scales | undefined,
): { logDeterminant: number; determinantPhase: number } {
  const units = scales ? [scales.rows, scales.cols].map((side) => times(-1, logProduct(side))) : [];
  // A Cholesky factor is of a symmetric ordering.
  const ordering = 'lower' in factors ? [] : [matrix.logOfOrder];
  const { re, im } = [factors.logDeterminant?.() as Complex, ...ordering, ...units].reduce(plus);
  const isReal = !matrix.complex || (matrix.structure !== 'hankel' && matrix.hermitian && !matrix.symmetric);
  const phase = isReal ? Math.PI * Math.abs(Math.round(im / Math.PI) % 2) : im;
  return {
    logDeterminant: re + matrix.rows * matrix.exponent * Math.LN2,
    determinantPhase: phase - 2 * Math.PI * Math.ceil(phase / (2 * Math.PI) - 0.5) + 0,
  };
}

/** The factor of 2^exponent·LL*, made unique by giving each diagonal entry a real part that is not negative. */
function normalized(l: Matrix, exponent: number): Matrix {
  const half = Math.floor(exponent / 2);
  for (let j = 0; j < l.cols; j++) {
    const sign = l.re(j, j) < 0 || (l.re(j, j) === 0 && l.im(j, j) < 0) ? -1 : 1;
    scale(sign * Math.sqrt(2 ** (exponent - 2 * half)), l.column(j).rowRange(j));
  }
  return scaleByPowerOfTwo(half, l);
}

/** L in the caller's units. A dropped unknown has a row and a column of zeros. */
function lowerOf(factors: Factors, matrix: StructuredMatrix, scales: Scales | undefined, masked: boolean): NdArray {
  const balanced = factors.lower();
  const units = scales && reciprocals(masked ? scales.rows : matrix.toCaller(scales.rows, 'rows'));
  const l = normalized(units ? scaled(units, balanced) : balanced, matrix.exponent);
  return toArray(masked ? matrix.denseToCaller(l) : l);
}

/** A method that does not have them is quadratic or worse, so Levinson's recursion adds little. */
function reflectionsOf(factors: DirectSolver, matrix: StructuredMatrix): Record<string, NdArray> {
  const { values, reflections } = factors.pivots ?? scalarRecursion(matrix.toeplitz as ToeplitzMatrix, 0).pivots;
  const pivots = values.complex ? splitParts(values).column(0) : values;
  return {
    reflection: toArray(reflections.rowRange(1).clone(), [matrix.rows - 1]),
    pivots: toArray(scaleByPowerOfTwo(matrix.exponent, pivots.clone()), [matrix.rows]),
  };
}

export function solve(problem: Factorization, options: FactorizationOptions, context: SolveContext): Solution {
  const { factor = false, reflection, rhs, mask } = problem;
  const shape = factorShape(problem, options);
  const axis = blockAxis(problem, options);
  return withMatrix(problem.matrix, '/problem/matrix', context, (given) => {
    if (reflection && !given.hermitian) {
      throw invalid('/problem/reflection', 'is true, but the matrix is not Hermitian');
    }
    const offers = (balanced: StructuredMatrix): Partial<System> => ({
      methods: factorizations(balanced, shape),
      variant: `factors:${shape.cholesky}:${factor && balanced.rowOrder !== undefined}`,
    });
    const { x, report, factors, scales, matrix } = new StructuredSolver(options, context).solve({
      shape,
      matrix: axis === undefined ? given : given.remember(`along:${axis}`, () => alongAxis(given, axis)),
      mask: mask?.data,
      b: rhs && toMatrix(rhs),
      offers,
    });
    const arrays = {
      ...(rhs && { x: toArray(x, rhs.shape) }),
      ...(factor && { factor: lowerOf(factors as Factors, matrix, scales, shape.whole !== undefined) }),
      ...(reflection && reflectionsOf(factors as DirectSolver, matrix)),
    };
    return {
      arrays,
      report: { ...report, unknowns: matrix.rows, ...determinant(factors as DirectSolver, matrix, scales) },
    };
  });
}
