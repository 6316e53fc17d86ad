import { invalid, ProblemError } from '../../core/errors.js';
import { product } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { scaleRows } from '../../dense/vector.js';
import { CIRCULANT_WEIGHTS, circulantInverse } from '../../methods/preconditioners/circulant.js';
import { sineDiagonal, tauSymbol } from '../../methods/preconditioners/tau.js';
import { Convolution, wrappedSymbol } from '../../operators/convolution.js';
import { type AdjointableOperator, byColumns, type Operator } from '../../operators/operator.js';
import { squareLevel } from '../../operators/shape.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { BlockDiagonal } from '../../transforms/block-diagonal.js';
import { frequencyCounts } from '../../transforms/grid-transform.js';
import { type Inversion, invertSpectrum } from '../../transforms/invert-symbol.js';
import { sineRoundTrip } from '../../transforms/sine-transform.js';
import type { Sides } from './fields.js';
import type { Coefficient } from './two-sided-product.js';
import { type OneSided, twoSided } from './weights.js';

/** shift·I + the sum over the axes of diag(l)·T + diag(r)·Tᵀ. */
export interface ModelProblem<Value = Coefficient> {
  shift: number;
  axes: (Sides<Value> & { t: OneSided })[];
}

/** diag(s) times a model with constant coefficients. */
export interface AveragedModel extends ModelProblem<number> {
  /** 1/s, unless the coefficients were constant already. */
  reciprocals?: Matrix;
}

export type TransformPreconditioner = 'tau' | 'strang' | 't-chan';

/**
 * Divides each row by its diagonal entry, and then averages the coefficients. The division is what lets one constant
 * model serve a medium with jumps, or one whose diffusivity vanishes at a wall.
 */
export function averaged({ shift, axes }: ModelProblem): AveragedModel {
  const size = product(axes.map(({ t }) => t.column.length));
  const coefficients = axes.flatMap(({ left, right }) => [left, right]);
  const varies = coefficients.some((values) => typeof values !== 'number');
  const diagonal = new Float64Array(varies ? size : 1).fill(shift);
  for (const [k, values] of coefficients.entries()) {
    addMultiple(axes[k >> 1].t.column[0], values, diagonal);
  }
  if (diagonal.includes(0)) {
    throw invalid('/problem/diffusivity', 'must not be 0 for every derivative at one point of a steady problem.');
  }
  if (!varies) {
    return { shift, axes } as ModelProblem<number>;
  }
  for (let i = 0; i < size; i++) {
    diagonal[i] = 1 / diagonal[i];
  }
  const mean = (values: Coefficient): number => weightedSum(values, diagonal) / size;
  return {
    shift: mean(shift),
    axes: axes.map(({ t, left, right }) => ({ t, left: mean(left), right: mean(right) })),
    reciprocals: new Matrix(diagonal, size),
  };
}

function addMultiple(factor: number, values: Coefficient, sum: Float64Array): void {
  for (let i = 0; i < sum.length; i++) {
    sum[i] += factor * (typeof values === 'number' ? values : values[i]);
  }
}

function weightedSum(values: Coefficient, weights: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < weights.length; i++) {
    sum += weights[i] * (typeof values === 'number' ? values : values[i]);
  }
  return sum;
}

/**
 * `tau` sees only the symmetric part, and is the better one while that dominates. The skew part of the symbol stands to
 * it as |tan(απ/2)| · |l − r| / (l + r).
 */
export function suitablePreconditioner(axes: readonly Sides[], orders: readonly number[]): 'tau' | 'strang' {
  const skews = axes.map(({ left, right }, axis) =>
    left === right ? 0 : Math.abs((Math.tan((orders[axis] * Math.PI) / 2) * (left - right)) / (left + right)),
  );
  return Math.max(...skews) <= (axes.length === 1 ? 0.25 : 1) ? 'tau' : 'strang';
}

/** The Toeplitz matrix of each axis. The first takes the shift. */
export function axisMatrices({ shift, axes }: ModelProblem<number>): ToeplitzMatrix[] {
  return axes.map(({ t, left, right }, axis) => {
    const { column, row } = twoSided(t, left, right);
    column[0] += axis === 0 ? shift : 0;
    return ToeplitzMatrix.ofDiagonals(column, row);
  });
}

/** first[i] + second[j] + … over a row-major box, from lists of real or of complex numbers. */
export function outerSum(terms: readonly Float64Array[], isComplex = false): Matrix {
  const width = isComplex ? 2 : 1;
  const data = terms.reduceRight((inner, outer) => {
    const sums = new Float64Array((outer.length / width) * inner.length);
    for (let i = 0, at = 0; i < outer.length; i += width) {
      for (let j = 0; j < inner.length; j++) {
        sums[at++] = outer[i + (j & (width - 1))] + inner[j];
      }
    }
    return sums;
  });
  return new Matrix(data, 1, data.length / width, isComplex);
}

/** The inverse of the model with each axis's matrix replaced by its tau matrix or a circulant. */
export function transformInverse(
  model: ModelProblem<number>,
  name: TransformPreconditioner,
  inversion: Inversion,
): AdjointableOperator {
  const diagonal = model.axes.reduce((sum, { t, left, right }) => sum + t.column[0] * (left + right), model.shift);
  if (!Number.isFinite(diagonal + 1 / diagonal)) {
    throw new ProblemError('breakdown', 'The matrix leaves the range of double precision. Rescale the problem');
  }
  const matrices = axisMatrices(model);
  const sizes = matrices.map(({ rows }) => rows);
  const invert = (eigenvalues: Matrix): BlockDiagonal =>
    new BlockDiagonal(invertSpectrum(eigenvalues, inversion).inverse);
  if (name === 'tau') {
    const eigenvalues = matrices.map((matrix) => tauSymbol(matrix, sineRoundTrip(sizes)).entries.data);
    return sineDiagonal(sizes, false, invert(outerSum(eigenvalues)));
  }
  if (matrices.length === 1) {
    return circulantInverse(matrices[0], name, inversion) as AdjointableOperator;
  }
  const kept = frequencyCounts(sizes, false);
  const eigenvalues = matrices.map((matrix, axis) => {
    const asComplex = matrix.withLevels(matrix.levels, true);
    const symbol = wrappedSymbol(asComplex, [matrix.rows], product(sizes), CIRCULANT_WEIGHTS[name]);
    return symbol.entries.data.subarray(0, 2 * kept[axis]);
  });
  const levels = sizes.map((size) => squareLevel(size));
  return new Convolution(levels, sizes, false, invert(outerSum(eigenvalues, true)));
}

/** The inverse of diag(s)·S, from that of S. */
export function withRowScaling(inverse: Operator, { reciprocals }: AveragedModel): Operator {
  if (!reciprocals) {
    return inverse;
  }
  const scaled = reciprocals.like();
  return byColumns(inverse.rows, inverse.cols, (x, y) => {
    scaleRows(reciprocals, x, scaled);
    inverse.apply(scaled, y);
  });
}
