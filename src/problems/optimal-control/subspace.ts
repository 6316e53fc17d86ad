import type { BandedLu } from '../../dense/banded.js';
import { Matrix } from '../../dense/matrix.js';
import { gemm } from '../../dense/multiply.js';
import { bandByProducts } from '../../methods/direct/banded.js';
import { Deflation } from '../../methods/krylov/deflation.js';
import type { AdjointableOperator } from '../../operators/operator.js';
import { applied } from '../../operators/operator.js';
import type { Optimality } from './optimality.js';

/** The deflation of the same spatial modes at every step of the state and the adjoint. Undefined if E is singular. */
export function subspaceOf(system: Optimality, modes: Matrix): Deflation | undefined {
  const basis = repeatedBasis(system, modes);
  const jacobian = system.jacobian();
  const spare = Matrix.zeros(system.order);
  const image: AdjointableOperator = {
    ...basis,
    apply(c: Matrix, y: Matrix): void {
      basis.apply(c, spare);
      jacobian.apply(spare, y);
    },
    applyAdjoint(x: Matrix, c: Matrix): void {
      jacobian.apply(x, spare);
      basis.applyAdjoint(spare, c);
    },
  };
  const factors = projectedBand(basis, image, 2 * modes.cols - 1);
  return factors.factor() ? new Deflation(basis, image, (c) => factors.solve(c)) : undefined;
}

/** W, never formed. Its columns go step by step, the adjoint's before the state's, which makes E a narrow band. */
function repeatedBasis(system: Optimality, modes: Matrix): AdjointableOperator {
  const { steps } = system.scheme.equation;
  const rank = modes.cols;
  const pairs = (x: Matrix, c: Matrix): [Matrix, Matrix][] => {
    const [y, p] = system.split(x);
    const bySteps = c.reshape(2 * rank, steps);
    return [p, y].map((block, at) => [block.reshape(modes.rows, steps), bySteps.rowRange(at * rank, rank)]);
  };
  return {
    rows: system.order,
    cols: 2 * rank * steps,
    complex: false,
    apply(c: Matrix, x: Matrix): void {
      for (const [values, coefficients] of pairs(x.clear(), c)) {
        gemm(1, 'N', modes, 'N', coefficients, 0, values);
      }
    },
    applyAdjoint(x: Matrix, c: Matrix): void {
      for (const [values, coefficients] of pairs(x, c)) {
        gemm(1, 'T', modes, 'N', values, 0, coefficients);
      }
    },
  };
}

/** E = WᵀAW. */
function projectedBand(basis: AdjointableOperator, image: AdjointableOperator, reach: number): BandedLu {
  const apply = (x: Matrix, y: Matrix): void => basis.applyAdjoint(applied(image, x), y);
  return bandByProducts({ cols: basis.cols, complex: false, apply }, { below: reach, above: reach });
}
