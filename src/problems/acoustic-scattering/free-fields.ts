/** The fields of plane waves, monopoles and wall waves, at packed points. */
import { toMatrix } from '../../dense/convert.js';
import type { Matrix } from '../../dense/matrix.js';
import { gemm } from '../../dense/multiply.js';
import { POINT_LENGTH } from '../shared/acoustics/elements.js';
import { type Point, pointsOf } from '../shared/acoustics/geometry.js';
import { phase, wave } from '../shared/acoustics/phase.js';
import type { Scattering } from './schema.js';

const WAVES_AT_ONCE = 64;

/** Σ_w a_ws·exp(iκ_w·x) at packed points. */
export function wallPressure(
  { wavenumbers, amplitudes }: NonNullable<Scattering['wallWaves']>,
  points: Float64Array,
): Matrix {
  const weights = toMatrix(amplitudes).clone(true);
  const vectors = pointsOf(wavenumbers.data);
  const field = weights.like(points.length / POINT_LENGTH);
  for (let first = 0; first < vectors.length; first += WAVES_AT_ONCE) {
    const some = vectors.slice(first, first + WAVES_AT_ONCE);
    const waves = field.like(field.rows, some.length);
    for (const [j, vector] of some.entries()) {
      addPlaneWave(vector, 1, 0, points, waves.column(j).data);
    }
    gemm(1, 'N', waves, 'N', weights.rowRange(first, some.length), 1, field);
  }
  return field;
}

/** Adds p + α·∂p/∂n, with α = i·coupling. p = exp(ik·d·x), so ∂p/∂n = ik(d·n)p. */
export function addPlaneWave(
  [dx, dy, dz]: Point,
  k: number,
  coupling: number,
  points: Float64Array,
  out: Float64Array,
): void {
  for (let from = 0, to = 0; from < points.length; from += POINT_LENGTH, to += 2) {
    wave(k, 0, dx * points[from] + dy * points[from + 1] + dz * points[from + 2]);
    const factor = 1 - coupling * k * (dx * points[from + 3] + dy * points[from + 4] + dz * points[from + 5]);
    out[to] += factor * phase[0];
    out[to + 1] += factor * phase[1];
  }
}

/** Likewise for p = exp(ikR)/4πR, so ∂p/∂n = (ik − 1/R)(∂R/∂n)p. */
export function addMonopole(
  [x, y, z]: Point,
  k: number,
  coupling: number,
  points: Float64Array,
  out: Float64Array,
): void {
  for (let from = 0, to = 0; from < points.length; from += POINT_LENGTH, to += 2) {
    const dx = points[from] - x;
    const dy = points[from + 1] - y;
    const dz = points[from + 2] - z;
    const r = Math.sqrt(dx * dx + dy * dy + dz * dz);
    const slope = (coupling * (dx * points[from + 3] + dy * points[from + 4] + dz * points[from + 5])) / r;
    const factorRe = (1 - slope * k) / (4 * Math.PI * r);
    const factorIm = -slope / (4 * Math.PI * r * r);
    wave(k, 0, r);
    out[to] += factorRe * phase[0] - factorIm * phase[1];
    out[to + 1] += factorRe * phase[1] + factorIm * phase[0];
  }
}
