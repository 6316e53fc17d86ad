import type { SolveContext } from '../../core/context.js';
import { Lu } from '../../dense/lu.js';
import { Matrix } from '../../dense/matrix.js';
import type { TransformPreconditioner } from '../../equations/fractional/preconditioner.js';
import {
  averaged,
  axisMatrices,
  suitablePreconditioner,
  transformInverse,
  withRowScaling,
} from '../../equations/fractional/preconditioner.js';
import { byColumns, type Operator } from '../../operators/operator.js';
import { named } from '../../solvers/plan/attempt.js';
import type { Preconditioning } from '../../solvers/system.js';
import type { Equation } from './equation.js';
import type { Scheme } from './scheme.js';
import { toeplitzInverse } from './toeplitz-inverse.js';

/** The named preconditioner of σM + A. CG needs a `definite` one. */
export function precondition(
  scheme: Scheme,
  sigma: number,
  { orders, cells, refine }: Equation,
  asked: string,
  definite: boolean,
  context: SolveContext,
): Preconditioning {
  // A geometric mesh of one cell has no uniform nodes.
  const model = cells[0] > 1 ? averaged(scheme.model(sigma)) : undefined;
  const name = named(asked) ?? (model ? suitablePreconditioner(model, orders) : 'tau');
  let uniform: Operator | undefined;
  if (model) {
    const inverse =
      name === 'toeplitz'
        ? toeplitzInverse(axisMatrices(model)[0], context)
        : transformInverse(model, name as TransformPreconditioner, definite ? 'definite' : 'plain');
    uniform = withRowScaling(inverse, model);
  }
  const added = refine.left + refine.right > 0 ? scheme.addedBlock?.(sigma) : undefined;
  return { preconditioner: name, operator: added ? withAddedNodes(uniform, added, refine.left) : uniform };
}

/** Block diagonal: `uniform` on the uniform nodes, and an exact solve on those that were added at both ends. */
function withAddedNodes(uniform: Operator | undefined, block: Matrix, onLeft: number): Operator {
  const lu = new Lu(block);
  const added = Matrix.zeros(block.rows);
  const middle = uniform?.rows ?? 0;
  return byColumns(middle + block.rows, middle + block.rows, (x, y) => {
    added.data.set(x.data.subarray(0, onLeft));
    added.data.set(x.data.subarray(onLeft + middle), onLeft);
    lu.solve(added);
    y.data.set(added.data.subarray(0, onLeft));
    y.data.set(added.data.subarray(onLeft), onLeft + middle);
    uniform?.apply(x.rowRange(onLeft, middle), y.rowRange(onLeft, middle));
  });
}
