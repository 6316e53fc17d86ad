import { gaussLegendre } from '../../../equations/quadrature.js';
import { CENTROID, CORNERS, DIAMETER, NORMAL, SIDES, UNKNOWNS } from './elements.js';
import { addEdgeToMonomials, beginMonomials, moments, weighByShapes } from './linear-rule.js';
import { phase, wave } from './phase.js';

/**
 * The four layer integrals of G = e^{ikR}/4πR over a flat element, for a point x that is near it or on it:
 *
 *     S = ∫ G      D = ∫ ∂G/∂n_y      K = ∫ ∂G/∂n_x      H = ∫ ∂²G/∂n_x∂n_y  (a finite part)
 *
 * Integrating along rays from the foot of x, and Stokes's theorem, turn them exactly into integrals along the edges.
 * With d the distance from x to an edge's line, the substitution R = d·cosh u makes those smooth however small d is.
 */

/** Where `edgeIntegrals` leaves S, D, K and H, as (real, imaginary) pairs: eight doubles for each unknown. */
export const layers = new Float64Array(32);

const { points: NODES, weights: WEIGHTS } = gaussLegendre(6);
/** Six points on a piece of u this long are good to about 2e-7. */
const PIECE = 1.5;
/** Below this |w|, (e^w − 1)/w is taken from its series. */
const SMALL_PHASE = 1e-4;
const growth = new Float64Array(NODES.length);

/** The point's six doubles are its place and its normal; the element starts at `elements[at]`. */
export function edgeIntegrals(point: Float64Array, elements: Float64Array, at: number, kRe: number, kIm: number): void {
  const [x, y, z] = [point[0], point[1], point[2]];
  const [mx, my, mz] = [point[3], point[4], point[5]];
  const [nx, ny, nz] = [elements[at + NORMAL], elements[at + NORMAL + 1], elements[at + NORMAL + 2]];
  const diameter = elements[at + DIAMETER];
  const centroid = at + CENTROID;
  const signed = (x - elements[centroid]) * nx + (y - elements[centroid + 1]) * ny + (z - elements[centroid + 2]) * nz;
  const height = Math.abs(signed) < 1e-10 * diameter ? 0 : Math.abs(signed);
  const sides = elements[at + SIDES];
  const side = height === 0 ? 0 : Math.sign(signed);
  const linear = elements[at + UNKNOWNS] > 1;
  layers.fill(0, 0, linear ? 32 : 8);
  if (linear) {
    beginMonomials(point, elements, at, side * height);
  }
  for (let edge = 0; edge < sides; edge++) {
    const from = at + CORNERS + 3 * edge;
    const to = at + CORNERS + 3 * ((edge + 1) % sides);
    const [px, py, pz] = [elements[from] - x, elements[from + 1] - y, elements[from + 2] - z];
    const [ex, ey, ez] = [elements[to] - x - px, elements[to + 1] - y - py, elements[to + 2] - z - pz];
    const length = Math.sqrt(ex * ex + ey * ey + ez * ez);
    const [tx, ty, tz] = [ex / length, ey / length, ez / length];
    // ν = t × n points out of the element, in its plane.
    const [vx, vy, vz] = [ty * nz - tz * ny, tz * nx - tx * nz, tx * ny - ty * nx];
    const across = px * vx + py * vy + pz * vz;
    const distance = Math.max(Math.sqrt(across * across + height * height), 1e-12 * diameter);
    const start = px * tx + py * ty + pz * tz;
    integrateEdge(start / distance, (start + length) / distance, distance, height, kRe, kIm, linear);
    const outward = mx * vx + my * vy + mz * vz;
    const twist = mx * (py * tz - pz * ty) + my * (pz * tx - px * tz) + mz * (px * ty - py * tx);
    for (let part = 0; part < 2; part++) {
      layers[part] += across * sums[part];
      layers[2 + part] += side * across * sums[2 + part];
      layers[4 + part] -= outward * sums[4 + part];
      layers[6 + part] += twist * sums[6 + part];
    }
    if (linear) {
      addEdgeToMonomials(layers, sums, [tx, ty, tz], [vx, vy, vz], across, outward, twist);
    }
  }
  if (linear) {
    weighByShapes(layers, elements, at);
  }
  const alignment = mx * nx + my * ny + mz * nz;
  const [squareRe, squareIm] = [alignment * (kRe * kRe - kIm * kIm), alignment * 2 * kRe * kIm];
  for (let s = 0; s < 8 * elements[at + UNKNOWNS]; s += 8) {
    layers[s + 4] -= alignment * layers[s + 2];
    layers[s + 5] -= alignment * layers[s + 3];
    layers[s + 6] += squareRe * layers[s] - squareIm * layers[s + 1];
    layers[s + 7] += squareRe * layers[s + 1] + squareIm * layers[s];
  }
}

const sums = new Float64Array(8);

/** e^{asinh s}, without cancellation. */
function exponentialOf(s: number): number {
  const root = Math.sqrt(s * s + 1);
  return s >= 0 ? s + root : 1 / (root - s);
}

/**
 * Sets `sums` to the integrals over u, from asinh(first) to asinh(last) and divided by 4π, of
 * ψR/(R + h), (e^{ikh} − ikhψ)/(R + h), e^{ikR} and e^{ikR}(ikR − 1)/R², where ψ = (e^{ikR} − e^{ikh})/(ik(R − h)).
 * For a `linear` element it sets the `moments` too.
 */
function integrateEdge(
  first: number,
  last: number,
  distance: number,
  height: number,
  kRe: number,
  kIm: number,
  linear: boolean,
): void {
  let base = exponentialOf(first);
  const ratio = exponentialOf(last) / base;
  const span = Math.log(ratio);
  const pieces = Math.max(1, Math.ceil(span / PIECE));
  const width = span / pieces;
  const stride = pieces === 1 ? ratio : Math.exp(width);
  for (let node = 0; 2 * node < NODES.length; node++) {
    growth[node] = Math.exp(width * NODES[node]);
    growth[NODES.length - 1 - node] = stride / growth[node];
  }
  wave(kRe, kIm, height);
  const [footRe, footIm] = [phase[0], phase[1]];
  const kSquare = kRe * kRe + kIm * kIm;
  sums.fill(0);
  if (linear) {
    moments.fill(0);
  }
  for (let piece = 0; piece < pieces; piece++, base *= stride) {
    for (let node = 0; node < NODES.length; node++) {
      const weight = WEIGHTS[node] * width * (0.25 / Math.PI);
      const exponential = base * growth[node];
      const r = 0.5 * distance * (exponential + 1 / exponential);
      wave(kRe, kIm, r);
      const waveRe = phase[0];
      const waveIm = phase[1];
      // w = ik(R − h)
      const wRe = -kIm * (r - height);
      const wIm = kRe * (r - height);
      const wSquare = kSquare * (r - height) * (r - height);
      let psiRe: number;
      let psiIm: number;
      if (wSquare < SMALL_PHASE * SMALL_PHASE) {
        const seriesRe = 1 + wRe / 2 + (wRe * wRe - wIm * wIm) / 6;
        const seriesIm = wIm / 2 + (wRe * wIm) / 3;
        psiRe = footRe * seriesRe - footIm * seriesIm;
        psiIm = footRe * seriesIm + footIm * seriesRe;
      } else {
        const inverse = 1 / wSquare;
        psiRe = ((waveRe - footRe) * wRe + (waveIm - footIm) * wIm) * inverse;
        psiIm = ((waveIm - footIm) * wRe - (waveRe - footRe) * wIm) * inverse;
      }
      const share = weight / (r + height);
      const steep = weight / (r * r);
      sums[0] += share * r * psiRe;
      sums[1] += share * r * psiIm;
      sums[2] += share * (footRe + height * (kIm * psiRe + kRe * psiIm));
      sums[3] += share * (footIm + height * (kIm * psiIm - kRe * psiRe));
      sums[4] += weight * waveRe;
      sums[5] += weight * waveIm;
      const slopeRe = steep * (waveRe * (-kIm * r - 1) - waveIm * kRe * r);
      const slopeIm = steep * (waveIm * (-kIm * r - 1) + waveRe * kRe * r);
      sums[6] += slopeRe;
      sums[7] += slopeIm;
      if (linear) {
        const along = 0.5 * distance * (exponential - 1 / exponential);
        // R²φ = R(e^{ikR} − 1)/(ik), or its series.
        const small = kSquare * r * r < SMALL_PHASE * SMALL_PHASE;
        const flatRe = weight * r * (small ? r * (1 - (kIm * r) / 2) : (waveIm * kRe - (waveRe - 1) * kIm) / kSquare);
        const flatIm = weight * r * (small ? (r * kRe * r) / 2 : -((waveRe - 1) * kRe + waveIm * kIm) / kSquare);
        addMoments(0, along, flatRe, flatIm);
        addMoments(4, along, along * weight * waveRe, along * weight * waveIm);
        addMoments(8, along, along * slopeRe, along * slopeIm);
      }
    }
  }
}

/** Adds a complex value to one moment, and `along` times it to the next. */
function addMoments(at: number, along: number, re: number, im: number): void {
  moments[at] += re;
  moments[at + 1] += im;
  moments[at + 2] += along * re;
  moments[at + 3] += along * im;
}
