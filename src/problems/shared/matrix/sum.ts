import { type Complex, complex, times } from '../../../core/complex.js';
import type { NdArray } from '../../../core/ndarray.js';
import { toMatrix } from '../../../dense/convert.js';
import { Matrix } from '../../../dense/matrix.js';
import { axpy, maxAbs, normalizeExponent, scale, scaleByPowerOfTwo, scaled } from '../../../dense/vector.js';
import type { Magnitudes } from '../../../operators/balance.js';
import { equilibrate, type Sides } from '../../../operators/balance.js';
import { diagonalOperator } from '../../../operators/operator.js';
import type { MatrixShape, ToeplitzShape } from '../../../operators/shape.js';
import { widestBand } from '../../../operators/shape.js';
import { type Balanced, StructuredMatrix } from '../../../operators/structured.js';
import { lowRankOperator, OperatorSum, type Term } from '../../../operators/sum.js';
import { ToeplitzMatrix } from '../../../operators/toeplitz-matrix.js';
import type { SumSpec } from './schema.js';

/**
 * Builds a `toeplitz-sum` from its terms' matrices, which it takes over. Every factor is scaled to entries near 1 and
 * the exponents are added up, so that no partial product can overflow.
 */
export function sumOf(spec: SumSpec, matrices: StructuredMatrix[], shape: MatrixShape): StructuredMatrix {
  const products: { carrier: Matrix; exponent: number }[] = [];
  /** The factors of one product. The first of them will carry its share of the common exponent. */
  const register = (factors: (Matrix | undefined)[], exponent = 0): void => {
    const present = factors.filter((factor) => factor !== undefined);
    const total = present.reduce((sum, factor) => sum + normalizeExponent(factor), exponent);
    if (present.every((factor) => maxAbs(factor) > 0)) {
      products.push({ carrier: present[0], exponent: total });
    }
  };
  const vectorOf = (array: NdArray | undefined): Matrix | undefined => array && toMatrix(array);
  const scalings = spec.terms.map((term) => ({ left: vectorOf(term.left), right: vectorOf(term.right) }));
  const diagonal = vectorOf(spec.diagonal);
  const [u, v] = [vectorOf(spec.lowRank?.u), vectorOf(spec.lowRank?.v)];
  for (const [index, { left, right }] of scalings.entries()) {
    register([matrices[index].toeplitz?.entries, left, right], matrices[index].exponent);
  }
  for (const factors of [[diagonal], [u, v]].filter(([first]) => first)) {
    register(factors);
  }
  const exponent = products.length > 0 ? Math.max(...products.map((entry) => entry.exponent)) : 0;
  for (const { carrier, exponent: own } of products) {
    scaleByPowerOfTwo(own - exponent, carrier);
  }

  const terms: Term[] = scalings.map((scaling, index) => ({ ...scaling, matrix: matrices[index].inCallerOrder() }));
  if (diagonal) {
    terms.push({ matrix: diagonalOperator(diagonal) });
  }
  if (u && v) {
    terms.push({ matrix: lowRankOperator(u, v) });
  }
  const operator = new OperatorSum(terms);
  const { approximant } = shape;
  const band = shape.band && widestBand(matrices.map((matrix) => matrix.band));
  const common = { structure: spec.structure, exponent, band };
  const balance = (sides: Sides): Balanced | undefined => {
    const envelopes = scalings.map(
      (scaling, index): Envelope => ({ ...scaling, size: maxAbs(matrices[index].toeplitz?.entries as Matrix) }),
    );
    for (let k = 0; u && v && k < u.cols; k++) {
      envelopes.push({ left: u.column(k), right: v.column(k), size: 1 });
    }
    const scales = equilibrate(shape.rows, shape.cols, sumMagnitudes(envelopes, diagonal), sides);
    if (scales === undefined) {
      return undefined;
    }
    const { rows, cols } = scales;
    const approximate = (toeplitz: ToeplitzShape): ToeplitzMatrix => {
      const rescaled = scalings.map(({ left, right }) => ({
        left: left ? scaled(rows, left) : rows,
        right: right ? scaled(cols, right) : cols,
      }));
      return meanToeplitz(toeplitz, matrices, rescaled, diagonal && scaled(rows, scaled(cols, diagonal)));
    };
    const balanced = new OperatorSum([{ left: rows, matrix: operator, right: cols }]);
    return {
      scales,
      matrix: new StructuredMatrix({
        ...common,
        operator: balanced,
        approximate: approximant && (() => approximate(approximant)),
      }),
    };
  };
  const approximate = approximant && ((): ToeplitzMatrix => meanToeplitz(approximant, matrices, scalings, diagonal));
  return new StructuredMatrix({ ...common, operator, approximate, balance });
}

/** No entry (i, j) of a term exceeds size·|left_i|·|right_j|. */
interface Envelope extends Pick<Term, 'left' | 'right'> {
  size: number;
}

function sumMagnitudes(envelopes: readonly Envelope[], diagonal: Matrix | undefined): Magnitudes {
  const moduli = (vector: Matrix | undefined, scale: Float64Array): Float64Array =>
    vector ? scale.map((factor, i) => factor * Math.max(Math.abs(vector.re(i)), Math.abs(vector.im(i)))) : scale;
  const raise = (sizes: Float64Array, factor: number, values: Float64Array): void => {
    for (let i = 0; i < sizes.length; i++) {
      sizes[i] = Math.max(sizes[i], factor * values[i]);
    }
  };
  return (rowScales, colScales) => {
    const rows = diagonal
      ? moduli(
          diagonal,
          rowScales.map((scale, i) => scale * colScales[i]),
        )
      : new Float64Array(rowScales.length);
    const cols = diagonal ? rows.slice() : new Float64Array(colScales.length);
    for (const { left, right, size } of envelopes) {
      const [down, across] = [moduli(left, rowScales), moduli(right, colScales)];
      raise(rows, size * maxAbs(new Matrix(across, across.length)), down);
      raise(cols, size * maxAbs(new Matrix(down, down.length)), across);
    }
    return { rows, cols };
  };
}

/** The sum with each diagonal scaling replaced by its mean over the cells, and without its low-rank part. */
function meanToeplitz(
  { levels, p, q, complex: isComplex }: ToeplitzShape,
  matrices: StructuredMatrix[],
  scalings: Pick<Term, 'left' | 'right'>[],
  diagonal: Matrix | undefined,
): ToeplitzMatrix {
  const mean = new ToeplitzMatrix(levels, p, q, isComplex);
  for (const [index, { left, right }] of scalings.entries()) {
    const { entries } = (matrices[index].toeplitz as ToeplitzMatrix).withLevels(levels, isComplex);
    const byEntry = entries.reshape(p * q, mean.count).transposed();
    const [leftMeans, rightMeans] = [componentMeans(left, p), componentMeans(right, q)];
    for (let entry = 0; entry < p * q; entry++) {
      scale(times(leftMeans[entry % p], rightMeans[Math.floor(entry / p)]), byEntry.column(entry));
    }
    axpy(1, byEntry.transposed().reshape(p, entries.cols), mean.entries);
  }
  const centre = mean.diagonalBlock;
  for (const [i, value] of (diagonal && p === q ? componentMeans(diagonal, p) : []).entries()) {
    centre.block(i, i, 1, 1).addToDiagonal(value);
  }
  return mean;
}

function componentMeans(vector: Matrix | undefined, components: number): Complex[] {
  return Array.from({ length: components }, (_, component) => {
    if (vector === undefined) {
      return complex(1);
    }
    let re = 0;
    let im = 0;
    for (let i = component; i < vector.rows; i += components) {
      re += vector.re(i);
      im += vector.im(i);
    }
    return times(components / vector.rows, complex(re, im));
  });
}
