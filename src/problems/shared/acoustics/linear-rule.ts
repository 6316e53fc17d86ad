/**
 * What a linear element adds to the edge rule. Its shape functions are combinations of 1, ξ, ζ and ξζ, in coordinates of
 * its plane. With X the foot of x, Y a point of an edge, M midway between them, and f_ν the slope of f across the edge:
 *
 *     S[f] = f(X) S[1] + Σ ∫ f_ν(M) R²φ(ikR)       K′[f] = −Σ (n_x·ν) ∫ f(Y) e^{ikR} + S[n_x·∇f]
 *     D[f] = f(X) D[1] − Σ h ∫ f_ν(M) e^{ikR}      H′[f] = Σ twist ∫ f(Y) e^{ikR}(ikR − 1)/R² − Σ (n_x·n) ∫ f_ν(Y) e^{ikR} + D[n_x·∇f]
 *
 * `layers` holds S, D, K′ and H′ of each monomial in turn, and in the end those of each shape function.
 */
import { AXES, CENTROID, NORMAL, SHAPES, UNKNOWNS } from './elements.js';
import type { Point } from './geometry.js';

/** Complex integrals over u, with s the distance along the edge: of R²φ times 1 and s, then of e^{ikR} times s and s², and likewise of its slope. */
export const moments = new Float64Array(12);

const [XI, ZETA, BOTH] = [8, 16, 24];
const [S, D, K, H] = [0, 2, 4, 6];
/** The gradients of ξ and ζ. */
const axes = new Float64Array(6);
/** Of the point: ξ and ζ of its foot and of its normal, its height h, and n_x·n. */
const seen = { footXi: 0.5, footZeta: 0.5, normalXi: 0.5, normalZeta: 0.5, height: 0.5, alignment: 0.5 };
const monomials = new Float64Array(32);

function along(axis: 0 | 3, x: number, y: number, z: number): number {
  return axes[axis] * x + axes[axis + 1] * y + axes[axis + 2] * z;
}

export function beginMonomials(point: Float64Array, elements: Float64Array, at: number, height: number): void {
  for (let i = 0; i < axes.length; i++) {
    axes[i] = elements[at + AXES + i];
  }
  const [centroid, normal] = [at + CENTROID, at + NORMAL];
  const [x, y, z] = [
    point[0] - elements[centroid],
    point[1] - elements[centroid + 1],
    point[2] - elements[centroid + 2],
  ];
  seen.footXi = along(0, x, y, z);
  seen.footZeta = along(3, x, y, z);
  seen.normalXi = along(0, point[3], point[4], point[5]);
  seen.normalZeta = along(3, point[3], point[4], point[5]);
  seen.height = height;
  seen.alignment = point[3] * elements[normal] + point[4] * elements[normal + 1] + point[5] * elements[normal + 2];
}

/** The edge runs along t, at the distance `across` from X in the direction ν. `sums` are its integrals for f = 1. */
export function addEdgeToMonomials(
  layers: Float64Array,
  sums: Float64Array,
  t: Point,
  nu: Point,
  across: number,
  outward: number,
  twist: number,
): void {
  const { footXi, footZeta, height, alignment } = seen;
  const [tXi, tZeta] = [along(0, t[0], t[1], t[2]), along(3, t[0], t[1], t[2])];
  const [nuXi, nuZeta] = [along(0, nu[0], nu[1], nu[2]), along(3, nu[0], nu[1], nu[2])];
  const [xi, zeta] = [footXi + across * nuXi, footZeta + across * nuZeta];
  // On the edge f = value + rise·s + bend·s², and f_ν = slope + warp·s. At X, f_ν is footSlope.
  const add = (
    to: number,
    value: number,
    rise: number,
    bend: number,
    slope: number,
    warp: number,
    footSlope: number,
  ): void => {
    const middle = (slope + footSlope) / 2;
    for (let part = 0; part < 2; part++) {
      const [wave, waveByS] = [sums[4 + part], moments[4 + part]];
      const steep = value * sums[6 + part] + rise * moments[8 + part] + bend * moments[10 + part];
      layers[to + S + part] += middle * moments[part] + (warp / 2) * moments[2 + part];
      layers[to + D + part] -= height * (middle * wave + (warp / 2) * waveByS);
      layers[to + K + part] -= outward * (value * wave + rise * waveByS + bend * moments[6 + part]);
      layers[to + H + part] += twist * steep - alignment * (slope * wave + warp * waveByS);
    }
  };
  add(XI, xi, tXi, 0, nuXi, 0, nuXi);
  add(ZETA, zeta, tZeta, 0, nuZeta, 0, nuZeta);
  const [slope, footSlope] = [nuXi * zeta + nuZeta * xi, nuXi * footZeta + nuZeta * footXi];
  add(BOTH, xi * zeta, xi * tZeta + zeta * tXi, tXi * tZeta, slope, nuXi * tZeta + nuZeta * tXi, footSlope);
}

/** Adds the terms that belong to no edge, and combines the monomials. */
export function weighByShapes(layers: Float64Array, elements: Float64Array, at: number): void {
  const { footXi, footZeta, normalXi, normalZeta } = seen;
  monomials.set(layers);
  // Each of S and D, by its two parts, gives the same of K′ and H′.
  for (let i = S; i < K; i++) {
    monomials[XI + i] += footXi * monomials[i];
    monomials[ZETA + i] += footZeta * monomials[i];
    monomials[BOTH + i] += footXi * footZeta * monomials[i];
    monomials[XI + K + i] += normalXi * monomials[i];
    monomials[ZETA + K + i] += normalZeta * monomials[i];
    monomials[BOTH + K + i] += normalXi * monomials[ZETA + i] + normalZeta * monomials[XI + i];
  }
  for (let shape = 0; shape < elements[at + UNKNOWNS]; shape++) {
    const weights = at + SHAPES + 4 * shape;
    for (let i = 0; i < 8; i++) {
      layers[8 * shape + i] =
        elements[weights] * monomials[i] +
        elements[weights + 1] * monomials[XI + i] +
        elements[weights + 2] * monomials[ZETA + i] +
        elements[weights + 3] * monomials[BOTH + i];
    }
  }
}
