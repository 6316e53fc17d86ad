import type { SolveContext } from '../../core/context.js';
import { toArray, toMatrix } from '../../dense/convert.js';
import { scaleByPowerOfTwo } from '../../dense/vector.js';
import { adjointOf, applied, inField } from '../../operators/operator.js';
import { isStencil } from '../../operators/shape.js';
import { warnOfIgnored } from '../../solvers/attempts.js';
import { normalizeColumns } from '../../solvers/structured.js';
import type { Solution, SolverOptions } from '../definition.js';
import { withMatrix } from '../shared/matrix/build.js';
import type { Product } from './definition.js';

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
    const operator = inField(matrix.inCallerOrder(), x.complex);
    const y = applied(problem.adjoint ? adjointOf(operator) : operator, x);
    for (const [j, exponent] of exponents.entries()) {
      scaleByPowerOfTwo(exponent + matrix.exponent, y.column(j));
    }
    const method = matrix.toeplitz && isStencil(matrix.toeplitz.levels) ? 'stencil' : 'fft';
    return {
      arrays: { y: toArray(y, [y.rows, ...problem.x.shape.slice(1)]) },
      report: { method, iterations: 0, unknowns: x.rows, cached: false },
    };
  });
}
