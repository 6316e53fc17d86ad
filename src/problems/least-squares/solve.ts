import type { SolveContext } from '../../core/context.js';
import { joinParts, splitParts, toArray, toMatrix } from '../../dense/convert.js';
import { Matrix } from '../../dense/matrix.js';
import { scaleByPowerOfTwo } from '../../dense/vector.js';
import type { StructuredMatrix } from '../../operators/structured.js';
import { firstSuccess } from '../../solvers/attempts.js';
import {
  type Fit,
  type FitTask,
  fitByCgls,
  fitByDenseQr,
  fitBySeminormal,
  measureFit,
} from '../../solvers/composite/least-squares.js';
import { normalizeColumns, restoreColumns } from '../../solvers/structured.js';
import type { Solution } from '../definition.js';
import { withMatrix } from '../shared/matrix/build.js';
import { matrixShape } from '../shared/matrix/shape.js';
import {
  automaticOrder,
  type FitMethod,
  type LeastSquares,
  type LeastSquaresOptions,
  methodBytes,
} from './definition.js';

const METHODS: Record<FitMethod, (task: FitTask) => Fit> = {
  seminormal: fitBySeminormal,
  dense: fitByDenseQr,
  cgls: fitByCgls,
};

/** Once λ is 2¹⁰⁰ times the matrix, x is Aᴴb/λ² to rounding. A larger λ, whose square could overflow, only scales it. */
const LARGEST_DAMPING_EXPONENT = 100;

/** λ in the working scale, less `excess` powers of two. */
function workingDamping(damping: number, matrix: StructuredMatrix): { damping: number; excess: number } {
  const excess = Math.max(0, Math.ceil(Math.log2(damping)) - matrix.exponent - LARGEST_DAMPING_EXPONENT);
  return {
    damping: scaleByPowerOfTwo(-matrix.exponent - excess, new Matrix(Float64Array.of(damping), 1)).re(0),
    excess,
  };
}

/** The methods to try. A rank deficiency that `dense` finds is the answer, so `cgls` follows only in its absence. */
function candidates(problem: LeastSquares, context: SolveContext): { methods: FitMethod[]; why: string } {
  const shape = matrixShape(problem.matrix, '/problem/matrix');
  const { methods, why } = automaticOrder(shape);
  const fitting = methods.filter((method, at) => at === 0 || methodBytes(method, shape) <= context.memoryBytes / 2);
  return { methods: fitting.slice(0, fitting.indexOf('dense') + 1 || undefined), why };
}

export function solve(problem: LeastSquares, options: LeastSquaresOptions, context: SolveContext): Solution {
  const { method: named = 'auto', initialGuess } = options;
  return withMatrix(problem.matrix, '/problem/matrix', context, (matrix, cached) => {
    const given = toMatrix(problem.rhs);
    const isComplex = matrix.complex || given.complex;
    const { damping, excess } = workingDamping(problem.damping ?? 0, matrix);
    const b = matrix.toWorking(given.complex === isComplex ? given : given.clone(isComplex), 'rows');
    const exponents = normalizeColumns(b).map((exponent) => exponent - matrix.exponent - 2 * excess);
    const guess = initialGuess && matrix.toWorking(toMatrix(initialGuess).clone(isComplex), 'cols');
    for (const [j, exponent] of guess ? exponents.entries() : []) {
      scaleByPowerOfTwo(-exponent, (guess as Matrix).column(j));
    }
    // A real matrix fits the two parts of complex data one by one.
    const split = isComplex && !matrix.complex;
    const task = {
      matrix,
      damping,
      options,
      context,
      b: split ? splitParts(b) : b,
      guess: guess && split ? splitParts(guess) : guess,
    };
    const { methods, why } = named === 'auto' ? candidates(problem, context) : { methods: [named], why: '' };
    const { outcome, reason } = firstSuccess(
      methods.map((method, at) => ({
        why: at === 0 ? why : 'a fallback',
        run: () => ({ method, ...METHODS[method](task) }),
      })),
    );
    const { x: parts, ...account } = outcome;
    const x = split ? joinParts(parts) : parts;
    const { warning, ...residuals } = measureFit({ ...task, b }, { ...account, x });
    if (warning) {
      context.warn(warning.code, warning.message);
    }
    return {
      arrays: {
        x: toArray(matrix.toCaller(restoreColumns(x, exponents), 'cols'), [matrix.cols, ...problem.rhs.shape.slice(1)]),
      },
      report: {
        ...account,
        ...residuals,
        reason: named === 'auto' ? reason : undefined,
        unknowns: matrix.cols,
        cached,
      },
    };
  });
}
