import { ProblemError } from '../../core/errors.js';
import { product } from '../../core/ndarray.js';
import { Matrix } from '../../dense/matrix.js';
import { scale, scaleRows } from '../../dense/vector.js';
import { CIRCULANT_WEIGHTS, circulantInverse } from '../../methods/preconditioners/circulant.js';
import { sineDiagonal, tauSymbol } from '../../methods/preconditioners/tau.js';
import { Convolution, wrappedSymbol } from '../../operators/convolution.js';
import { type AdjointableOperator, byColumns, type Operator } from '../../operators/operator.js';
import { squareLevel } from '../../operators/shape.js';
import { ToeplitzMatrix } from '../../operators/toeplitz-matrix.js';
import { BlockDiagonal } from '../../transforms/block-diagonal.js';
import { isSmooth } from '../../transforms/fft-length.js';
import { frequencyCounts } from '../../transforms/grid-transform.js';
import { type Inversion, invertSpectrum } from '../../transforms/invert-symbol.js';
import { sineRoundTrip } from '../../transforms/sine-transform.js';
import type { Coefficient } from './coefficient.js';
import type { Sides } from './fields.js';
import { type OneSided, twoSided } from './weights.js';

/** diag(left)·T + diag(right)·Tᵀ */
export interface ModelTerm<Value = Coefficient> extends Sides<Value> {
  readonly t: OneSided;
}

/** A fractional derivative, to which a second difference formula for it, and advection, may be added. */
export interface ModelAxis<Value = Coefficient> extends ModelTerm<Value> {
  blend?: ModelTerm<Value>;
  drift?: ModelTerm<Value>;
}

/** diag(shift) + the sum of the terms along all axes. */
export interface ModelProblem<Value = Coefficient> {
  shift: Value;
  axes: ModelAxis<Value>[];
}

function termsOf<Value>(axis: ModelAxis<Value>): ModelTerm<Value>[] {
  return [axis, axis.blend, axis.drift].filter((term) => term !== undefined);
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
  const terms = axes.flatMap(termsOf);
  if ([shift, ...terms.flatMap(({ left, right }) => [left, right])].every((values) => typeof values === 'number')) {
    return { shift, axes } as ModelProblem<number>;
  }
  const diagonal = new Float64Array(size);
  addMultiple(1, shift, diagonal);
  for (const { t, left, right } of terms) {
    addMultiple(t.column[0], left, diagonal);
    addMultiple(t.column[0], right, diagonal);
  }
  for (let i = 0; i < size; i++) {
    diagonal[i] = 1 / diagonal[i];
  }
  const mean = (values: Coefficient): number => weightedSum(values, diagonal) / size;
  const meanTerm = ({ t, left, right }: ModelTerm): ModelTerm<number> => ({ t, left: mean(left), right: mean(right) });
  return {
    shift: mean(shift),
    axes: axes.map(({ blend, drift, ...main }) => ({
      ...meanTerm(main),
      blend: blend && meanTerm(blend),
      drift: drift && meanTerm(drift),
    })),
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
 * it as |tan(απ/2)| · |l − r| / (l + r), and advection adds to that.
 */
export function suitablePreconditioner(
  { shift, axes }: ModelProblem<number>,
  orders: readonly number[],
): 'tau' | 'strang' {
  const skews = axes.map((axis, k) => {
    const left = axis.left + (axis.blend?.left ?? 0);
    const right = axis.right + (axis.blend?.right ?? 0);
    const own = left === right ? 0 : Math.abs((Math.tan((orders[k] * Math.PI) / 2) * (left - right)) / (left + right));
    return own + driftSkew(axis, shift);
  });
  return Math.max(...skews) <= (axes.length === 1 ? 0.25 : 1) ? 'tau' : 'strang';
}

/** The largest ratio of the odd symbol of advection, v·sin θ / h, to the even symbol of its whole axis. */
function driftSkew(axis: ModelAxis<number>, shift: number): number {
  const { drift } = axis;
  if (!drift || drift.t.column.length < 2) {
    return 0;
  }
  const speed = Math.abs((drift.left - drift.right) * (drift.t.column[1] - drift.t.superdiagonal));
  const even = spectrum(axis, 'tau');
  const odd = spectrum(axis, 'sines');
  let most = 0;
  for (let j = 0; j < even.length; j++) {
    most = Math.max(most, odd[j] / (shift + even[j]));
  }
  return speed * most;
}

/** Graded steps change only the shift, so what belongs to an axis is kept for as long as that object is. */
const spectra = new WeakMap<ModelAxis<number>, Record<string, Float64Array>>();

/** The eigenvalues of an axis without a shift, which for a circulant are complex; or sin θ at those of `tau`. */
function spectrum(axis: ModelAxis<number>, name: TransformPreconditioner | 'sines'): Float64Array {
  const compute = (): Float64Array => {
    const size = axis.t.column.length;
    if (name === 'sines') {
      return new Float64Array(size).map((_, j) => Math.sin((Math.PI * (j + 1)) / (size + 1)));
    }
    const matrix = axisMatrix(axis, 0);
    const symbol =
      name === 'tau'
        ? tauSymbol(matrix)
        : wrappedSymbol(matrix.withLevels(matrix.levels, true), [size], 1, CIRCULANT_WEIGHTS[name]);
    return symbol.entries.data;
  };
  const known = spectra.get(axis) ?? {};
  spectra.set(axis, known);
  known[name] ??= compute();
  return known[name];
}

function axisMatrix(axis: ModelAxis<number>, shift: number): ToeplitzMatrix {
  const [sum, ...others] = termsOf(axis).map(({ t, left, right }) => twoSided(t, left, right));
  for (const { column, row } of others) {
    addMultiple(1, column, sum.column);
    addMultiple(1, row, sum.row);
  }
  sum.column[0] += shift;
  return ToeplitzMatrix.ofDiagonals(sum.column, sum.row);
}

/** The Toeplitz matrix of each axis. The first takes the shift. */
export function axisMatrices({ shift, axes }: ModelProblem<number>): ToeplitzMatrix[] {
  return axes.map((axis, k) => axisMatrix(axis, k === 0 ? shift : 0));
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
  const diagonal = model.axes
    .flatMap(termsOf)
    .reduce((sum, { t, left, right }) => sum + t.column[0] * (left + right), model.shift);
  if (!Number.isFinite(diagonal + 1 / diagonal)) {
    throw new ProblemError('breakdown', 'The matrix leaves the range of double precision. Rescale the problem');
  }
  const sizes = model.axes.map(({ t }) => t.column.length);
  if (name !== 'tau' && sizes.length === 1 && !isSmooth(sizes[0])) {
    return circulantInverse(axisMatrices(model)[0], name, inversion) as AdjointableOperator;
  }
  const isComplex = name !== 'tau';
  const kept = isComplex ? frequencyCounts(sizes, false).map((count) => 2 * count) : sizes;
  const [first, ...others] = model.axes.map((axis, k) => spectrum(axis, name).subarray(0, kept[k]));
  const shift = isComplex ? Float64Array.of(model.shift, 0) : Float64Array.of(model.shift);
  // The inverse also carries the factor that a transform and its own inverse leave.
  const sums = scale(
    isComplex ? product(sizes) : sineRoundTrip(sizes),
    outerSum([outerSum([shift, first], isComplex).data, ...others], isComplex),
  );
  const inverse = new BlockDiagonal(invertSpectrum(sums, inversion).inverse);
  const levels = sizes.map((size) => squareLevel(size));
  return isComplex ? new Convolution(levels, sizes, false, inverse) : sineDiagonal(sizes, false, inverse);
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
