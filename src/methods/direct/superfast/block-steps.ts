/** The steps on any matrix. The windows [p, q; p′, q′] and Θ are both matrices of polynomials, of twice a block's order. */
import { Matrix } from '../../../dense/matrix.js';
import { gemm } from '../../../dense/multiply.js';
import { Scratch } from '../../../dense/scratch.js';
import { scale } from '../../../dense/vector.js';
import { BlockDiagonal } from '../../../transforms/block-diagonal.js';
import type { Role, Steps } from './halving.js';
import type { Pivots } from './pivots.js';

const products = new Scratch();

/** The polynomials are in column-major order. */
export function generalSteps(p: number, isComplex: boolean, take: Steps['take']): Steps {
  const size = 2 * p;
  const roles = Array.from(
    { length: size * size },
    (_, at): Role => ({ upper: at % size >= p, second: at >= size * p }),
  );
  const times = (left: Float64Array, right: Float64Array, period: number): Float64Array => {
    const view = (data: Float64Array): Matrix => new Matrix(data, size, left.length / (2 * size), true);
    const product = view(products.take(left.length));
    new BlockDiagonal(view(left), size).multiply(view(right), product);
    return scale(1 / period, product).data;
  };
  return {
    complex: isComplex,
    roles,
    interleaved: true,
    take,
    advancedFrom: ({ second }, half) => (second ? half - 1 : half),
    joinedFrom: ({ upper }) => (upper ? 1 : 0),
    advance: times,
    join: (second, first, period) => times(first, second, period),
  };
}

/** The matrices of a polynomial's coefficients, one above another, from its polynomials one after another. */
function stacked(polynomials: Float64Array, m: number, target: Matrix): Matrix {
  const size = target.cols;
  for (let j = 0; j < size; j++) {
    const column = new Matrix(polynomials.subarray(j * size * m * target.width), m, size, target.complex);
    column.transposed(target.column(j).reshape(size, m));
  }
  return target;
}

function unstacked(source: Matrix, polynomials: Float64Array): void {
  const size = source.cols;
  const m = source.rows / size;
  for (let j = 0; j < size; j++) {
    const column = new Matrix(polynomials.subarray(j * size * m * source.width), m, size, source.complex);
    source.column(j).reshape(size, m).transposed(column);
  }
}

/** `take` for blocks, whose gains ρ and σ multiply from the right. */
export function blockLeaf(
  p: number,
  isComplex: boolean,
  leaf: number,
  pivots: Pivots,
  hermitian: boolean,
): Steps['take'] {
  const size = 2 * p;
  const [allWindows, allTheta, before] = [size, size, p].map((cols) => Matrix.zeros(leaf * size, cols, isComplex));
  const rotate = (first: Matrix, second: Matrix, rho: Matrix, sigma: Matrix): void => {
    const old = before.rowRange(0, first.rows).copyFrom(first);
    gemm(-1, 'N', second, 'N', rho, 1, first);
    gemm(-1, 'N', old, 'N', sigma, 1, second);
  };
  return (polynomials: Float64Array, m: number): void => {
    const windows = stacked(polynomials, m, allWindows.rowRange(0, m * size));
    const theta = allTheta.rowRange(0, m * size).clear();
    theta.block(0, 0, p, p).addToDiagonal(1);
    theta.block(theta.rows - p, p, p, p).addToDiagonal(1);
    let lu = pivots.factor(windows.block(0, p, p, p));
    for (let k = 0; k < m; k++) {
      const rows = (m - k) * size;
      const first = windows.block(k * size, 0, rows, p);
      const second = windows.block(0, p, rows, p);
      const rho = lu.solve(first.rowRange(0, p).clone());
      const sigma = pivots.factor(first.rowRange(rows - p)).solve(second.rowRange(rows - p).clone());
      rotate(first, second, rho, sigma);
      rotate(theta.block(0, 0, (k + 1) * size, p), theta.block(rows - size, p, (k + 1) * size, p), rho, sigma);
      lu = pivots.addBlock(second.rowRange(0, p), hermitian);
    }
    unstacked(theta, polynomials);
    pivots.report();
  };
}
