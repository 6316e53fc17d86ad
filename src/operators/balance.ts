/** Takes the units out of a matrix, by powers of two, which change no digit. */

import { modulus } from '../core/complex.js';
import { largest, smallest } from '../core/extremes.js';
import { Matrix } from '../dense/matrix.js';
import { maxAbs } from '../dense/vector.js';
import { ToeplitzMatrix } from './toeplitz-matrix.js';

/** The balanced matrix is diag(rows)·A·diag(cols). */
export interface Scales {
  rows: Matrix;
  cols: Matrix;
}

/** A fit keeps its meaning only if one side is left as it is. */
export type Sides = 'both' | 'rows' | 'cols';

/** The largest modulus, or a bound near it, in each row and each column, once these scales are applied. */
export type Magnitudes = (rows: Float64Array, cols: Float64Array) => { rows: Float64Array; cols: Float64Array };

/** Scales that could gain less than this in the condition number are not worth a second matrix. */
const LEAST_SPREAD = 2 ** 12;
/** Each sweep halves the logarithm of what is left. */
const MOST_SWEEPS = 16;

/** The ratio of the largest scale to the smallest. */
export function spreadOf({ data }: Matrix): number {
  return largest(data) / smallest(data);
}

/**
 * Scales towards a largest entry of 1 in every row and column, which are alike for a symmetric matrix. Returns nothing
 * for one that is about so already. Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in matrices".
 */
export function equilibrate(rows: number, cols: number, magnitudes: Magnitudes, sides: Sides): Scales | undefined {
  const scales = { rows: new Float64Array(rows).fill(1), cols: new Float64Array(cols).fill(1) };
  for (let sweep = 0, moved = true; sweep < MOST_SWEEPS && moved; sweep++) {
    const sizes = magnitudes(scales.rows, scales.cols);
    moved = false;
    for (const side of sides === 'both' ? (['rows', 'cols'] as const) : [sides]) {
      const [scale, size] = [scales[side], sizes[side]];
      for (let i = 0; i < scale.length; i++) {
        if (size[i] > 0 && (size[i] < 0.5 || size[i] > 2)) {
          scale[i] /= Math.sqrt(size[i]);
          moved = true;
        }
      }
    }
  }
  const [left, right] = [scales.rows, scales.cols].map((scale) => new Matrix(scale, scale.length));
  const spread = spreadOf(left) * spreadOf(right);
  if (!(spread >= LEAST_SPREAD && Number.isFinite(spread))) {
    return undefined;
  }
  for (const { data } of [left, right]) {
    data.set(data.map((scale) => 2 ** Math.round(Math.log2(scale))));
  }
  return { rows: left, cols: right };
}

/** One scale for each component of a block, which keeps the structure. */
export function balanceBlocks(
  matrix: ToeplitzMatrix,
  sides: Sides,
): { toeplitz: ToeplitzMatrix; scales: Scales } | undefined {
  const { p, q, levels, complex } = matrix;
  const byComponent =
    matrix.scalar || hasEvenDiagonal(matrix) ? undefined : equilibrate(p, q, blockMagnitudes(matrix), sides);
  if (byComponent === undefined) {
    return undefined;
  }
  const [left, right] = [byComponent.rows.data, byComponent.cols.data];
  const { data, width } = matrix.entries;
  const scaled = data.map((value, at) => {
    const entry = Math.floor(at / width);
    return left[entry % p] * value * right[Math.floor(entry / p) % q];
  });
  const rows = Matrix.tabulate(matrix.rows, 1, (i) => left[i % p]);
  const cols = Matrix.tabulate(matrix.cols, 1, (j) => right[j % q]);
  return { toeplitz: new ToeplitzMatrix(levels, p, q, complex, scaled), scales: { rows, cols } };
}

/** A quick way to see that no row or column is small, without a loop over all entries. */
function hasEvenDiagonal(matrix: ToeplitzMatrix): boolean {
  const centre = matrix.diagonalBlock;
  const least = maxAbs(matrix.entries) / Math.sqrt(LEAST_SPREAD);
  const diagonal = Array.from({ length: Math.min(matrix.p, matrix.q) }, (_, i) => modulus(centre.get(i, i)));
  return matrix.p === matrix.q && diagonal.every((size) => size > least);
}

function blockMagnitudes({ p, q, entries: { data, width } }: ToeplitzMatrix): Magnitudes {
  const parts = new Float64Array(p * q * width);
  for (let start = 0; start < data.length; start += parts.length) {
    for (let at = 0; at < parts.length; at++) {
      const size = Math.abs(data[start + at]);
      if (size > parts[at]) {
        parts[at] = size;
      }
    }
  }
  const sizeAt = (i: number, j: number): number =>
    Math.max(parts[(i + j * p) * width], parts[(i + j * p + 1) * width - 1]);
  // A matrix that is symmetric but for rounding must get the same scales on both sides.
  const sizes = Matrix.tabulate(p, q, (i, j) =>
    p === q && Math.abs(sizeAt(i, j) - sizeAt(j, i)) <= 1e-10 * sizeAt(i, j)
      ? Math.max(sizeAt(i, j), sizeAt(j, i))
      : sizeAt(i, j),
  );
  return (left, right) => {
    const [rows, cols] = [new Float64Array(p), new Float64Array(q)];
    for (let j = 0; j < q; j++) {
      for (let i = 0; i < p; i++) {
        const size = sizes.data[i + j * p] * (left[i] * right[j]);
        rows[i] = Math.max(rows[i], size);
        cols[j] = Math.max(cols[j], size);
      }
    }
    return { rows, cols };
  };
}
