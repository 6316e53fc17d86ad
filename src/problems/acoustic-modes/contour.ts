import { type Complex, modulus } from '../../core/complex.js';
import type { Matrix } from '../../dense/matrix.js';
import { multiply } from '../../dense/multiply.js';
import { eigen, svd } from '../../dense/spectral.js';
import { scale } from '../../dense/vector.js';

/** Singular values below this share of the largest integrand are noise. A cut relative to σ₁ would keep it in an empty contour. */
const NOISE = 1e-11;

export interface Candidate {
  /** The eigenvalue, in coordinates in which the contour is the unit circle. */
  zeta: Complex;
  shape: Matrix;
}

/**
 * The eigenpairs inside a contour, from the moments S_m = ∮ ζ^m A⁻¹V dζ/2πi for m < 2K, which stand side by side.
 * Asakura, Sakurai, Tadano, Ikegami and Kimura, "A numerical method for nonlinear eigenvalue problems using contour
 * integrals".
 */
export function candidatesInside(probes: Matrix, moments: Matrix, largestIntegrand: number): Candidate[] {
  const width = probes.cols;
  const size = moments.cols / 2;
  const projected = multiply(probes, moments, 'T');
  const hankel = (shift: number): Matrix => {
    const blocks = probes.like(size, size);
    for (let row = 0; row < size; row += width) {
      blocks.rowRange(row, width).copyFrom(projected.columns(row + shift * width, size));
    }
    return blocks;
  };
  const { u, values, vh } = svd(hankel(0));
  const rank = values.filter((value) => value > NOISE * largestIntegrand).length;
  const whitened = vh.rowRange(0, rank).adjoint();
  for (let j = 0; j < rank; j++) {
    scale(1 / values[j], whitened.column(j));
  }
  const pairs = eigen(multiply(u.columns(0, rank), multiply(hankel(1), whitened), 'C'));
  const shapes = multiply(moments.columns(0, size), multiply(whitened, pairs.vectors));
  return pairs.values.map((zeta, j) => ({ zeta, shape: shapes.column(j) })).filter(({ zeta }) => modulus(zeta) < 1);
}
