import { BandedLu } from '../../dense/banded.js';
import { Matrix } from '../../dense/matrix.js';
import { gemm } from '../../dense/multiply.js';
import { Deflation } from '../../methods/krylov/deflation.js';
import type { AdjointableOperator } from '../../operators/operator.js';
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

/** E = WᵀAW. Columns that lie a whole band apart share no row, so one product gives them all. */
function projectedBand(basis: AdjointableOperator, image: AdjointableOperator, reach: number): BandedLu {
  const order = basis.cols;
  const width = 2 * reach + 1;
  const factors = new BandedLu(order, reach, reach, false);
  const { band } = factors;
  const [product, sums] = [Matrix.zeros(basis.rows), Matrix.zeros(order)];
  for (let first = 0; first < Math.min(width, order); first++) {
    image.apply(
      Matrix.tabulate(order, 1, (j) => (j % width === first ? 1 : 0)),
      product,
    );
    basis.applyAdjoint(product, sums);
    for (let j = first; j < order; j += width) {
      for (let i = Math.max(0, j - reach); i <= Math.min(order - 1, j + reach); i++) {
        band.set(i - j + reach, j, sums.re(i));
      }
    }
  }
  return factors;
}
