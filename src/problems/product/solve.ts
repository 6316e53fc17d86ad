import type { SolveContext } from '../../core/context.js';
import { product } from '../../core/ndarray.js';
import { toArray, toMatrix } from '../../dense/convert.js';
import { scaleByPowerOfTwo } from '../../dense/vector.js';
import { adjointOf, applied, inField } from '../../operators/operator.js';
import { isStencil } from '../../operators/shape.js';
import type { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { warnOfIgnored } from '../../solvers/attempts.js';
import { normalizeColumns } from '../../solvers/structured.js';
import type { Solution, SolverOptions } from '../definition.js';
import { withMatrix } from '../shared/matrix/build.js';
import type { Product } from './definition.js';

/** Up to about a millisecond of work, sums are preferred to an FFT: they are exact on integers. */
const MOST_SUMMED_TERMS = 2 ** 21;
/** A diagonal along one line is one call of the BLAS, which takes as long as this many terms. */
const CALL_TERMS = 2000;

function summedTerms({ levels, count, p, q }: ToeplitzMatrix): number {
  const lengths = levels.map(({ rows, cols }) => Math.min(rows, cols));
  return count * product(lengths.slice(0, -1)) * (CALL_TERMS + lengths[lengths.length - 1] * p * q);
}

export function solve(problem: Product, options: SolverOptions, context: SolveContext): Solution {
  const idle = ['tolerance', 'maxIterations', 'restart'].filter((field) => field in options);
  warnOfIgnored(
    idle.map((field) => `/solver/${field}`),
    'a product',
    context,
  );
  return withMatrix(problem.matrix, '/problem/matrix', context, (matrix) => {
    const given = toMatrix(problem.x);
    const x = matrix.complex && !given.complex ? given.clone(true) : given;
    const exponents = normalizeColumns(x);
    const band = matrix.toeplitz?.trimmed();
    const summed = band !== undefined && (isStencil(band.levels) || summedTerms(band) * x.cols <= MOST_SUMMED_TERMS);
    const operator = inField(matrix.inCallerOrder(summed ? matrix.summed : matrix.operator), x.complex);
    const y = applied(problem.adjoint ? adjointOf(operator) : operator, x);
    for (const [j, exponent] of exponents.entries()) {
      scaleByPowerOfTwo(exponent + matrix.exponent, y.column(j));
    }
    return {
      arrays: { y: toArray(y, [y.rows, ...problem.x.shape.slice(1)]) },
      report: { method: summed ? 'stencil' : 'fft', iterations: 0, unknowns: x.rows, cached: false },
    };
  });
}
