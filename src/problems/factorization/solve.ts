import { type Complex, modulus } from '../../core/complex.js';
import type { SolveContext } from '../../core/context.js';
import type { NdArray } from '../../core/ndarray.js';
import { toArray, toMatrix } from '../../dense/convert.js';
import type { Matrix } from '../../dense/matrix.js';
import { scale, scaleByPowerOfTwo, scaled } from '../../dense/vector.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import { reciprocals } from '../../solvers/assurance.js';
import { StructuredSolver } from '../../solvers/structured.js';
import type { System } from '../../solvers/system.js';
import type { Solution } from '../definition.js';
import { withMatrix } from '../shared/matrix/build.js';
import type { Factorization, FactorizationOptions } from './definition.js';
import { factorShape } from './definition.js';
import type { Factors } from './factors.js';
import { factorizations } from './factors.js';

/** Of 2^exponent·LL*, from the diagonal of L. The product itself would overflow. */
function determinant(
  diagonal: readonly Complex[],
  exponent: number,
  units: Matrix | undefined,
): { logDeterminant: number; determinantPhase: number } {
  let logDeterminant = units?.data.reduce((sum, unit) => sum + 2 * Math.log(unit), 0) ?? 0;
  let phase = 0;
  for (const entry of diagonal) {
    logDeterminant += 2 * Math.log(modulus(entry)) + exponent * Math.LN2;
    // The sign of an entry is arbitrary, and drops out of its square.
    phase = (phase + 2 * Math.atan(entry.im / entry.re)) % (2 * Math.PI);
  }
  return { logDeterminant, determinantPhase: phase - 2 * Math.PI * Math.ceil(phase / (2 * Math.PI) - 0.5) + 0 };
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

export function solve(problem: Factorization, options: FactorizationOptions, context: SolveContext): Solution {
  const { factor: wanted = false, rhs } = problem;
  return withMatrix(problem.matrix, '/problem/matrix', context, (matrix) => {
    const ordered = wanted && matrix.rowOrder !== undefined;
    const offers = (balanced: StructuredMatrix): Partial<System> => ({
      methods: factorizations(balanced, ordered),
      variant: `factors:${ordered}`,
    });
    const answer = new StructuredSolver(options, context).solve({
      shape: factorShape(problem),
      matrix,
      b: rhs && toMatrix(rhs),
      offers,
    });
    // The factors are those of D·A·D.
    const units = answer.scales && reciprocals(matrix.toCaller(answer.scales.rows, 'rows'));
    const factors = answer.factors as Factors;
    const arrays: Record<string, NdArray> = rhs ? { x: toArray(answer.x, rhs.shape) } : {};
    if (wanted && factors.lower) {
      arrays.factor = toArray(normalized(units ? scaled(units, factors.lower()) : factors.lower(), matrix.exponent));
    }
    return {
      arrays,
      report: { ...answer.report, unknowns: matrix.rows, ...determinant(factors.diagonal(), matrix.exponent, units) },
    };
  });
}
